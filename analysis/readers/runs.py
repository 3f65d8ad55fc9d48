"""Runs that stand side by side in one table, each with a time column of its own."""

from analysis.readers.layout import Layout, own_name
from analysis.readers.naming import is_time_name
from analysis.readers.rows import Row
from analysis.readers.time_column import group_of

_PLAIN = str.maketrans(":()[]", "     ")


def runs_of(layout: Layout) -> tuple[list[str], tuple[Row, ...]]:
    """The name of each column's run, or nothing, and the rows above that name no run.

    A run is named in its columns, as in `Run 1:Time`, or starts where a time's name comes again.
    """
    names = [own_name(layout, place) for place in range(len(layout.columns))]
    time = next((name for name in names if is_time_name(name)), None)
    starts = [place for place, name in enumerate(names) if name == time]
    if len(starts) < 2:
        return [group_of(name) for name in names], layout.preamble
    starts = [place - starts[0] for place in starts] if _repeats(names, starts) else starts
    above = layout.preamble
    cells = [*above[-1].cells, *[""] * len(names)] if above else [""] * len(names)
    titles = [" ".join(cells[place].translate(_PLAIN).split()) for place in starts]
    if all(titles) and len(set(titles)) == len(titles):
        above = above[:-1]
    else:
        titles = [f"Run {number}" for number in range(1, len(starts) + 1)]
    owners = (max(0, sum(start <= place for start in starts) - 1) for place in range(len(names)))
    return [titles[owner] for owner in owners], above


def _repeats(names: list[str], starts: list[int]) -> bool:
    """Whether the columns before the first time stand before each later one too."""
    return all(names[start - starts[0] : start] == names[: starts[0]] for start in starts)
