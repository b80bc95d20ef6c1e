"""Running the command without the cost of starting Python."""

import io
import os
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

import pytest

from fbasmon.cli.app import build_app, invoke

# Loaded later, a command would keep whatever a test had patched at that moment.
build_app()


def fbasmon(*arguments, cwd, env=None, stdin=""):
    """Run the command as `tests.support.fbasmon` does, but in this process."""
    argv, stdout, stderr = ["fbasmon", *map(str, arguments)], io.StringIO(), io.StringIO()
    with (
        chdir(cwd),
        patch.dict(os.environ, env or {}),
        patch.multiple(sys, argv=argv, stdin=io.TextIOWrapper(io.BytesIO(stdin.encode()))),
        redirect_stdout(stdout),
        redirect_stderr(stderr),
        pytest.raises(SystemExit) as ended,
    ):
        invoke()
    return CompletedProcess(argv, ended.value.code or 0, stdout.getvalue(), stderr.getvalue())
