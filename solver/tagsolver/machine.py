"""The memory that this process can have."""

import os
import sys
from contextlib import suppress
from pathlib import Path

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory() -> int:
    """In bytes: all that is installed, or less where the process or its container is limited."""
    limits = [sys.maxsize]
    if sys.platform == "win32":
        import ctypes

        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which starts with its own size and then has the total
        with suppress(AttributeError):
            if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
                limits.append(status[1])
    else:
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        with suppress(OSError, ValueError):
            limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        for name in CONTAINER_LIMITS:
            with suppress(OSError, ValueError):
                limits.append(int(Path(name).read_bytes()))
    return min(limit for limit in limits if limit > 0)
