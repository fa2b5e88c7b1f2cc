"""A fault that a file repeats along the line would crowd out the other warnings."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from cosim import warn
from cosim.warning import Doubt, listening

_SHOWN = 4
_NUMBER = re.compile(r"-?\d[\d.e+-]*")


@contextmanager
def few_of_each_warning() -> Iterator[None]:
    """Of warnings that differ only in their numbers, the first few and a count."""
    heard: list[Doubt] = []
    with listening(heard.append):
        yield
    kinds = defaultdict(list)
    for doubt in heard:
        kinds[_NUMBER.sub("", doubt.message)].append(doubt)
    for doubts in kinds.values():
        for index, (message, key) in enumerate(doubts[:_SHOWN], start=1):
            more = len(doubts) - _SHOWN if index == _SHOWN else 0
            warn(f"{message} There are {more} more like this." if more else message, *key)
