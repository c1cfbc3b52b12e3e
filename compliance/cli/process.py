"""The process around a command: its settings, its progress and its answer to Ctrl-C."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from compliance.base import progress
from compliance.cli.waiting import WaitingLine

INTERRUPTED = 130
# Imports and page layout make very many objects that stay. At the usual 700, walking them takes a third of the time.
COLLECTOR_THRESHOLDS = (400_000, 5, 5)
FOR_ONE_REPORT = (4_000_000, 5, 5)
FOR_A_SERVER = (50_000, 10, 10)
# After each system call, a request waits this long for a thread that is calculating. The usual is ten times as much.
SECONDS_OF_A_TURN = 0.0005
# NumPy would start a thread for each core, and pydantic would search every package for plug-ins. Neither helps here.
LIBRARY_SETTINGS = {"OPENBLAS_NUM_THREADS": "1", "PYDANTIC_DISABLE_PLUGINS": "__all__"}


class _Watch:
    """Shows progress, and raises a Ctrl-C again at each stage.

    A library may swallow Ctrl-C or call it an error, which must not end up as a finding in a report.
    """

    def __init__(self) -> None:
        self.line = WaitingLine()
        self.is_interrupted = False

    def interrupt(self, number: int, frame: FrameType | None) -> None:
        self.is_interrupted = True
        raise KeyboardInterrupt

    def hear(self, stage: progress.Stage | None) -> None:
        if self.is_interrupted:
            raise KeyboardInterrupt
        self.line.show(stage)


@contextmanager
def managed_process() -> Iterator[None]:
    """Tune the process for one command, show its progress, and end it cleanly on Ctrl-C."""
    watch = _Watch()
    thresholds = gc.get_threshold()
    handler = signal.getsignal(signal.SIGINT)
    gc.set_threshold(*(FOR_ONE_REPORT if sys.argv[1:2] == ["report"] else COLLECTOR_THRESHOLDS))
    for name, value in LIBRARY_SETTINGS.items():
        os.environ.setdefault(name, value)
    listens = handler is signal.default_int_handler and threading.current_thread() is threading.main_thread()
    if listens:
        signal.signal(signal.SIGINT, watch.interrupt)
    try:
        with progress.heard_by(watch.hear):
            yield
    finally:
        if listens:
            signal.signal(signal.SIGINT, signal.SIG_IGN if watch.is_interrupted else handler)
        watch.line.show(None)
        # Python would otherwise walk every object several times on its way out.
        gc.freeze()
        gc.set_threshold(*thresholds)
        if watch.is_interrupted:
            print("Interrupted.", file=sys.stderr)
            sys.exit(INTERRUPTED)


@contextmanager
def running_until_stopped() -> Iterator[None]:
    """For a command that is meant to end with Ctrl-C, or when the system asks it to."""
    import multiprocessing

    progress.pause()
    gc.set_threshold(*FOR_A_SERVER)
    sys.setswitchinterval(SECONDS_OF_A_TURN)
    # Python's own helper frees the locks of workers that were killed, and would warn the user that it had to.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker:UserWarning")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield
    # Python would wait for an audit to end. A save that this cuts short is taken back.
    for worker in multiprocessing.active_children():
        worker.kill()
