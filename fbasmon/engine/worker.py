"""The child process: it reads a task and then jobs, and writes back what they yield."""

import ctypes
import math
import os
import pickle
import signal
import sys
from importlib import import_module

from fbasmon.util.errors import FbasmonError

_LIBRARIES = ("fbasmon.analysis.centrality.intactness", "fbasmon.analysis.diagrams.network")
_SET_PARENT_DEATH_SIGNAL = 1  # from <linux/prctl.h>
_LONGEST_ALARM = 2**31 - 1


def main() -> None:
    """Serve jobs until the parent closes the pipe."""
    # A native call cannot notice that the parent was killed, so the kernel has to.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def reply(*message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    for library in _LIBRARIES:
        import_module(library)
    reply("ready")
    seconds = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        signal.alarm(min(math.ceil(seconds) + 5, _LONGEST_ALARM))
    task = None
    while True:
        compute, *new_task = pickle.load(sys.stdin.buffer)
        task = new_task[0] if new_task else task
        try:
            for name, value in compute(task):
                reply("value", name, value)
        except MemoryError:
            reply("out of memory")
        except FbasmonError as error:
            reply("failed", "precision", str(error))
        except Exception as error:
            reply("failed", "error", f"the computation failed ({error!r}); please report this")
        else:
            reply("done")
