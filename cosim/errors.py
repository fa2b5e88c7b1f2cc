"""The errors that users see. Each message stands alone, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """The input is wrong and nothing was started (exit status 2)."""


class RunError(Exception):
    """The run failed after it started (exit status 1). The results so far are kept."""


class OutOfRange(RunError):
    """A model has left the range that it covers. The results up to there are sound."""


class StopRun(Exception):
    """Raised in `step`, with the outputs set, to end the run at `time` without a failure."""

    def __init__(self, time: float, reason: str = "it asked to stop") -> None:
        super().__init__(reason)
        self.time = time


class SettingError(ValueError):
    """One setting is wrong. `key` is its path below the settings that raise the error."""

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key = key


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest choice, or else lists them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if not by_lower_case:
        return "There are none to choose from."
    nearest = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    if nearest:
        return f'Did you mean "{by_lower_case[nearest[0]]}"?'
    names = sorted(by_lower_case.values())
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
