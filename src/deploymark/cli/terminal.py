"""Tables and a progress bar for a terminal. The only importer of rich, which the action's image does not hold."""

from collections.abc import Callable
from typing import TextIO

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from deploymark.report.view import View


def draw(view: View, stream: TextIO, clean: Callable[[str], str]) -> None:
    console = Console(file=stream, highlight=False)
    for table in view.tables:
        drawn = Table(
            title=table.title or None, title_justify="left", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False
        )
        for name in table.header:
            drawn.add_column(name, overflow="fold", no_wrap=name == "Id")
        for row in table.rows:
            drawn.add_row(*(Text(clean(cell)) for cell in row))  # A plain str would be read as rich's markup.
        console.print(drawn, "")
    console.print(Text(view.headline, style="bold"))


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
