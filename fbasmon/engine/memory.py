"""How much memory a process can ask for."""

import os
import sys

_SHARE_OF_ADDRESS_SPACE = 4  # a worker holds up to three managers, besides its libraries


def reservable(megabytes: int) -> int:
    """Return the bytes that one diagram manager may reserve within this budget.

    A reservation that the machine or `ulimit -v` refuses aborts the process, used or not.
    """
    limits = [megabytes << 20]
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        if (addresses := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(addresses // _SHARE_OF_ADDRESS_SPACE)
    return min(limits)
