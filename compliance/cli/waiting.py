"""The line that a terminal shows while the command is busy."""

import sys
import threading
from typing import TYPE_CHECKING

from compliance.base.progress import Stage
from compliance.base.wording import printable

if TYPE_CHECKING:
    from rich.progress import Progress

# Quick work shows nothing, so that nothing flickers.
PATIENCE_SECONDS = 1.0


class WaitingLine:
    """Appears on standard error once the command has been silent for a while, and leaves no trace."""

    def __init__(self) -> None:
        self._display: Progress | None = None
        self._timer: threading.Timer | None = None

    def show(self, stage: Stage | None) -> None:
        if stage is None:
            self._clear()
        elif sys.stderr and sys.stderr.isatty():
            display = self._display or self._begin()
            count = "" if stage.total is None else f": {stage.done:,} of {stage.total:,}"
            display.update(display.task_ids[0], description=" ".join(printable(stage.doing + count).split()))

    def _begin(self) -> "Progress":
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        console = Console(file=sys.stderr)
        self._display = Progress(
            SpinnerColumn("line"),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            refresh_per_second=4,
            disable=not console.is_interactive,
        )
        self._display.add_task("", total=None)
        self._timer = threading.Timer(PATIENCE_SECONDS, self._display.start)
        self._timer.daemon = True
        self._timer.start()
        return self._display

    def _clear(self) -> None:
        if self._timer and self._display:
            self._timer.cancel()
            self._timer.join()
            if self._display.live.is_started:
                self._display.stop()
        self._timer = self._display = None
