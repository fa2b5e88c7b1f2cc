"""How a finding with several parts shows in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from html import escape

from cosim.results.table import DataTable

Part = str | DataTable


class Displayed(ABC):
    @abstractmethod
    def _parts(self) -> Iterable[Part]:
        """Lines of text and tables, in order."""

    def __repr__(self) -> str:
        return "\n".join(map(str, self._parts()))

    def _repr_html_(self) -> str:
        return "".join(
            f"<p>{escape(part)}</p>" if isinstance(part, str) else part._repr_html_()
            for part in self._parts()
        )
