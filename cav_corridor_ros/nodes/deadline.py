"""Ends a process that hangs inside a library, with the status that it had earned."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

SIGEV_THREAD = 2
CLOCK_MONOTONIC = 1


class _SigEvent(ctypes.Structure):
    _fields_ = (
        ("value", ctypes.c_void_p),
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("rest", ctypes.c_byte * 48),
    )


@contextmanager
def exit_if_stuck(seconds: int, status: int) -> Iterator[None]:
    """A POSIX timer calls `_exit(status)`. It holds on Linux only.

    No Python thread or handler can run while the library holds the interpreter's lock, and a fatal signal
    would be reported as a crash.
    """
    if sys.platform != "linux":
        yield
        return
    sys.stdout.flush()
    librt, timer = ctypes.CDLL("librt.so.1"), ctypes.c_void_p()
    leave = ctypes.cast(ctypes.CDLL(None)._exit, ctypes.c_void_p)
    event = _SigEvent(value=status, notify=SIGEV_THREAD, function=leave)
    if librt.timer_create(CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)):
        yield
        return
    librt.timer_settime(timer, 0, (ctypes.c_long * 4)(0, 0, seconds, 0), None)
    try:
        yield
    finally:
        librt.timer_delete(timer)
