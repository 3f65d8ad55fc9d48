"""Many rows, or their ids, a part at a time."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

AT_A_TIME = 500


def in_turn(items: Iterable[Item]) -> Iterator[list[Item]]:
    """As many at a time as any database takes in one query."""
    every = list(items)
    return (every[first : first + AT_A_TIME] for first in range(0, len(every), AT_A_TIME))
