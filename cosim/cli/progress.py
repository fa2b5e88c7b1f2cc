"""The progress bar and the closing summary of `cosim run`."""

import logging
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from cosim.master.run import Summary, simulate
from cosim.scenario.loader import Scenario
from cosim.scenario.schema import Placement


class _ShowOnce(logging.Handler):
    """Prints each message once, since several workers may say the same."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self._shown:
            self._shown.add(message)
            self._console.out(message, highlight=False)


def run_with_progress(scenario: Scenario, out: Path | None, placement: Placement) -> None:
    console = Console(stderr=True)
    log = logging.getLogger("cosim")
    log.setLevel(logging.INFO)
    log.addHandler(_ShowOnce(console))
    progress = Progress(
        BarColumn(),
        TextColumn("{task.completed:.2f} of {task.total:g} s"),
        TimeRemainingColumn(),
        console=console,
        auto_refresh=False,
        transient=True,
        disable=not console.is_terminal,
    )
    task = progress.add_task("", total=scenario.time.stop)

    def show(time: float) -> None:
        if time == 0:
            log.info("Stepping %s", ", ".join(scenario.members))
        progress.update(task, completed=time, refresh=True)

    with progress:
        summary = simulate(scenario, out, placement, show)
    print(_summary_text(scenario, summary))


def _summary_text(scenario: Scenario, summary: Summary) -> str:
    stop, wall = scenario.time.stop, summary.wall_seconds
    # Workers overlap, so their times can add up to more than the wall time.
    total = max(wall, sum(summary.busy_seconds.values()))
    shares = summary.busy_seconds | {
        "master and messages": total - sum(summary.busy_seconds.values())
    }
    width = max(map(len, shares))
    return "\n".join(
        [
            f"Simulated {stop:g} s in {wall:.2f} s ({scenario.time.steps} steps): "
            f"real-time factor {stop / wall:.3g}",
            *(f"  {name:<{width}} {100 * part / total:3.0f} %" for name, part in shares.items()),
            f"Result: {summary.out}",
        ]
    )
