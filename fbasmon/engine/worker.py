"""The child process: it reads jobs, and writes back what they yield."""

import ctypes
import gc
import math
import os
import pickle
import signal
import sys
from importlib import import_module

from fbasmon.util.errors import FbasmonError

_LIBRARIES = ("fbasmon.analysis.diagrams.network", "fbasmon.analysis.centrality.intactness")
_SET_PARENT_DEATH_SIGNAL = 1  # from <linux/prctl.h>
_LONGEST_ALARM = 2**31 - 1
_OBJECTS_PER_COLLECTION = 200_000  # flattening a diagram makes millions, and none is in a cycle


def main() -> None:
    """Serve jobs until the parent closes the pipe. The parent reads any traceback's last line."""
    # A native call cannot notice that the parent was killed, so the kernel has to.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def reply(*message: object) -> None:
        replies.write(pickle.dumps(message))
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
            reply("imprecise", str(error))
        else:
            reply("done")
