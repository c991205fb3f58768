"""Work that a copy of this process does meanwhile, on another core.

A small run is nearly all Python, so threads cannot share it, and a new process would spend longer on its imports.
"""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from photic.kernels.compiling import on_first_compilation
from photic.kernels.threads import thread_count

_Outcome = TypeVar("_Outcome")
_this_thread = threading.local()


@contextmanager
def forks_allowed() -> Iterator[None]:
    """For the command line. Another program's process is not Photic's to copy."""
    _this_thread.may_fork = True
    try:
        yield
    finally:
        _this_thread.may_fork = False


def _may_fork(inputs: Container[Path]) -> bool:
    """A copy would wait for ever for another thread's lock, and would share its place in an input that is open."""
    if not getattr(_this_thread, "may_fork", False) or sys.platform != "linux" or thread_count() < 2:
        return False
    files = Path("/proc/self/fd")
    alone = threading.active_count() == 1 and files.is_dir()
    return alone and not any(each.resolve() in inputs for each in files.iterdir())


@contextmanager
def meanwhile(work: Callable[[], _Outcome], inputs: Container[Path]) -> Iterator[Callable[[], _Outcome | None]]:
    """Start `work`, and give a function that waits for its outcome. If that is None, the caller must do it after all.

    `inputs` are the files that it reads. Whatever else the work changes or prints is lost.
    """
    if not _may_fork(inputs):
        yield lambda: None
        return
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def work_and_send() -> None:
        receiver.close()
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        with on_first_compilation(lambda: os._exit(0)):  # or both processes would compile the same kernels
            sender.send(work())

    def outcome() -> _Outcome | None:
        with suppress(EOFError, OSError):
            received: _Outcome = receiver.recv()
            return received
        return None

    copy = multiprocessing.get_context("fork").Process(target=work_and_send, daemon=True)
    with sender, suppress(OSError):  # the system may have no room for another process
        copy.start()
    try:
        yield outcome
    finally:
        receiver.close()
        if copy.pid is not None:
            copy.kill()
            copy.join()
