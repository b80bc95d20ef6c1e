"""The `fbasmon` command."""

import gc
import sys

_OBJECTS_PER_COLLECTION = 300_000  # loading makes many, and none of them is garbage


def main() -> None:
    """Run the command line."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        if sys.argv[1:2] in (["analyze"], ["advise"], ["rollout"]):
            # Loading libraries is half of an analysis, and the worker's can load beside ours.
            from fbasmon.engine.process import reserve

            reserve()
        from fbasmon.cli.app import invoke

        invoke()
    except KeyboardInterrupt:  # while loading, before Typer can catch it
        sys.exit(130)
    finally:
        gc.freeze()  # spares the interpreter a last search for cycles on its way out
