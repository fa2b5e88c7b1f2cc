"""The progress bar and the closing summary of `cosim run`."""

import logging
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from cosim.jit.debugger import wants_plain_python
from cosim.master.run import Summary, simulate
from cosim.scenario.loader import Scenario
from cosim.scenario.schema import Placement

_MESSAGES_REMEMBERED = 10_000


class _ShowOnce(logging.Handler):
    """Prints each message once, since several workers may say the same."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = "Warning: " * (record.levelno >= logging.WARNING) + record.getMessage()
        if message not in self._shown:
            if len(self._shown) < _MESSAGES_REMEMBERED:
                self._shown.add(message)
            self._console.out(message, highlight=False)


def run_with_progress(
    scenario: Scenario, out: Path | None, placement: Placement | None, resume: bool
) -> None:
    console = Console(stderr=True)
    log = logging.getLogger("cosim")
    log.setLevel(logging.INFO)
    log.addHandler(_ShowOnce(console))
    stepping = f"Stepping {', '.join(scenario.members)}"
    progress = Progress(
        BarColumn(),
        TextColumn("{task.completed:.2f} of {task.total:g} s"),
        TimeRemainingColumn(),
        console=console,
        auto_refresh=False,
        transient=True,
        disable=not console.is_terminal or wants_plain_python(),  # it would draw over a debugger
    )
    task = progress.add_task("", total=scenario.time.duration)

    def show(time: float) -> None:
        log.info("%s", stepping)
        progress.update(task, completed=time - scenario.time.start, refresh=True)

    with progress:
        summary = simulate(scenario, out, placement, resume, show)
    print(_summary_text(summary) if summary.steps else f"Result: {summary.out}")


def _summary_text(summary: Summary) -> str:
    stop, wall = summary.simulated_seconds, summary.wall_seconds
    # Workers overlap, so their times can add up to more than the wall time.
    total = max(wall, sum(summary.busy_seconds.values()))
    shares = summary.busy_seconds | {
        "master and messages": total - sum(summary.busy_seconds.values())
    }
    width = max(map(len, shares))
    return "\n".join(
        [
            f"Simulated {stop:g} s in {wall:.2f} s ({summary.steps} steps): "
            f"real-time factor {stop / wall:.3g}",
            *(f"  {name:<{width}} {100 * part / total:3.0f} %" for name, part in shares.items()),
            *[f"Warnings: {summary.warnings}, shown above"] * bool(summary.warnings),
            f"Result: {summary.out}",
        ]
    )
