"""A progress bar for a terminal."""

from typing import TextIO

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn


class Bar:
    def __init__(self, stream: TextIO) -> None:
        columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        self._progress = Progress(
            *columns, console=Console(file=stream), transient=True, redirect_stdout=False, redirect_stderr=False
        )
        self._tasks: dict[str, TaskID] = {}

    def update(self, label: str, done: int, total: int | None) -> None:
        if label not in self._tasks:
            for task in self._tasks.values():
                self._progress.remove_task(task)
            self._tasks = {label: self._progress.add_task(label, total=total)}
        self._progress.update(self._tasks[label], completed=done, total=total)
        self._progress.start()

    def hide(self) -> None:
        """Until the next update."""
        if self._progress.live.is_started:
            self._progress.stop()
