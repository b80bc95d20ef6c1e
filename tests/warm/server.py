"""Forks a process for each client, until its standard input is closed."""

import gc
import marshal
import os
import pkgutil
import runpy
import select
import signal
import socket
import sys
import time
from contextlib import suppress
from importlib import import_module

import fbasmon
from fbasmon.engine import process
from tests.warm import WORKERS


def warm_up():
    for module in pkgutil.walk_packages(fbasmon.__path__, "fbasmon."):
        if module.name != "fbasmon.__main__":
            import_module(module.name)
    import_module("requests")
    import_module("apprise").Apprise.instantiate("json://localhost")
    templates = import_module("fbasmon.report.renderer")._theme().environment
    for name in templates.list_templates():
        templates.get_template(name)
    process.subprocess = WORKERS
    gc.freeze()


def accept(listener):
    """Return the next client, in a process of its own."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    is_warm = False
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        if not is_warm:
            warm_up()
            is_warm = True
        client, _ = listener.accept()
        if not os.fork():
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            listener.close()
            return client
        client.close()
    os._exit(0)


def main():
    client = accept(socket.socket(fileno=int(sys.argv[1])))
    streams = socket.recv_fds(client, 1, 3)[1]
    with client.makefile("rb") as request:
        (kind, program, *arguments), directory, environment = marshal.load(request)
    alive, held = os.pipe()
    if child := os.fork():
        for descriptor in (held, *streams):
            os.close(descriptor)
        # The pipe ends with the child, and the socket with the client.
        if alive not in select.select([alive, client], [], [])[0]:
            os.kill(child, signal.SIGKILL)
        with suppress(OSError):
            client.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        os._exit(0)
    client.close()
    for number, descriptor in enumerate(streams):
        os.dup2(descriptor, number)
        os.close(descriptor)
    # The server's own streams remember whether their files could seek.
    sys.stdin, sys.stdout, sys.stderr = sys.__stdin__, sys.__stdout__, sys.__stderr__ = (
        os.fdopen(0, closefd=False),
        os.fdopen(1, "w", closefd=False),
        os.fdopen(2, "w", buffering=1, errors="backslashreplace", closefd=False),
    )
    os.chdir(directory)
    os.environ.clear()
    os.environ.update(environment)
    time.tzset()
    sys.argv = [program, *arguments]
    if kind == "-m":
        runpy.run_module(program, run_name="__main__")
    else:
        exec(program, {"__name__": "__main__"})


if __name__ == "__main__":
    main()
