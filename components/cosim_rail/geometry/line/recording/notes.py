"""What was assumed while a recording was read."""

from dataclasses import dataclass, field

from cosim import InputError, warn


@dataclass
class Notes:
    source: str
    assumptions: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """For the one sensible reading."""
        is_a_name = "_" in text.partition(" ")[0]
        self.assumptions.append(text if is_a_name else text[:1].upper() + text[1:])

    def warn(self, text: str) -> None:
        """For a guess, or for something dropped."""
        self.note(text)
        warn(f"{self.source}: {text}")

    def error(self, line: int, text: str) -> InputError:
        return InputError(f"{self.source}:{line}: {text}")


def metres(value: float) -> str:
    """With every digit that a chainage needs."""
    return f"{round(float(value), 5) + 0.0:,.10g}"
