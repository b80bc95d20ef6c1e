"""Runs `fbasmon` commands, and sends each SIGKILL at a chosen step. It is a program of its own.

A step is an action that changes the disk or starts a process, or the moment right after a file was
opened for writing. A timer would spend most of its kills on imports, where nothing is at stake.
Each line of input is `[directory, arguments, step]`; each answer is `[exit code, steps taken]`.
"""

import json
import os
import signal
import sys
from importlib import import_module
from multiprocessing import RawValue
from pathlib import Path
from tempfile import TemporaryDirectory

from jinja2 import Environment

from fbasmon import cli
from fbasmon.app import run as monitor
from fbasmon.engine import process
from fbasmon.settings import Settings
from tests import warm
from tests.support import tier, write_nodes

ACTIONS = {"os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.fork", "subprocess.Popen"}


def run(arguments, fatal_step, steps):
    own = os.getpid()

    def step(*_):
        sys.setprofile(None)
        steps.value += 1
        if steps.value == fatal_step:
            os.kill(own, signal.SIGKILL)

    def audit(event, details):
        if os.getpid() != own:
            return
        if event in ACTIONS:
            step()
        elif event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR):
            sys.setprofile(lambda _, kind, __: kind == "c_return" and step())

    sys.addaudithook(audit)
    sys.argv = ["fbasmon", *arguments]
    cli.main()


def warm_up():
    """Import all that a run needs and compile its templates, so that no fork has to."""
    compiled, compile_template = {}, Environment.compile

    def compile_once(environment, source, *arguments):
        if source not in compiled:
            compiled[source] = compile_template(environment, source, *arguments)
        return compiled[source]

    Environment.compile = compile_once
    process.subprocess = warm.WORKERS
    import_module("fbasmon.cli.commands.run")
    with TemporaryDirectory() as name:
        source = write_nodes(Path(name, "nodes.json"), tier(4, 3))
        monitor.run(Settings(source=(str(source),), data=Path(name, "d"), site=Path(name, "s")))


def serve():
    sys.dont_write_bytecode = True
    warm_up()
    for line in sys.stdin:
        directory, arguments, fatal_step = json.loads(line)
        steps = RawValue("i")
        if not (child := os.fork()):
            os.chdir(directory)
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return run(arguments, fatal_step, steps)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        print(json.dumps([code, steps.value]), flush=True)
    return None


if __name__ == "__main__":
    serve()
