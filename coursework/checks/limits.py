"""Keeping a check's process within its time and memory, and ending it when whoever started it has gone.

Time is that of the processor, so that a busy or shared machine costs no marks.
"""

import contextlib
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable

MEMORY_MB, LEAST_MEMORY_MB = 4096, 500
PATIENCE = 10  # On the clock, a check may take this many times its processor time.
GRACE_SECONDS, WATCH_SECONDS = 5, 0.2


def longest_wait(seconds: float) -> float:
    return PATIENCE * seconds + GRACE_SECONDS


def impose(seconds: float, memory: int, parent: int, out_of_time: Callable[[], None]) -> None:
    """On this process. The system's own limit on time is for a loop that never lets the watching thread run."""
    start, deadline = time.process_time(), time.monotonic() + 2 * longest_wait(seconds)

    def watch() -> None:
        while (sys.platform == "win32" or os.getppid() == parent) and time.monotonic() < deadline:
            if time.process_time() > start + seconds:
                out_of_time()
                os._exit(0)
            time.sleep(WATCH_SECONDS)
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if sys.platform != "win32":
        import resource

        limits = {resource.RLIMIT_CPU: math.ceil(start + seconds) + GRACE_SECONDS, resource.RLIMIT_CORE: 0}
        if sys.platform == "linux":  # macOS counts the address space that its libraries only reserve.
            limits[resource.RLIMIT_DATA] = memory * 2**20
        for kind, limit in limits.items():
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(kind, (limit, resource.getrlimit(kind)[1]))
