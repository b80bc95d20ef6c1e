"""The `fbasmon` command."""

import sys


def main() -> None:
    """Run the command line."""
    try:
        if sys.argv[1:2] in (["analyze"], ["advise"], ["rollout"]):
            # Loading libraries is half of an analysis, and the worker's can load beside ours.
            from fbasmon.engine.process import reserve

            reserve()
        from fbasmon.cli.app import invoke

        invoke()
    except KeyboardInterrupt:  # while loading, before Typer can catch it
        sys.exit(130)
