"""Calm periods: at least a minute of quiet sleep with no abrupt movement."""

from collections.abc import Iterable, Sequence

Stretch = tuple[float, float]

SHORTEST_CALM_S = 60.0
SLACK_S = 0.5  # a clip of a minute is often a few frames short of one

_SEAM_S = 2.0  # between two files of one night


def calm_periods(
    filmed: Iterable[Sequence[float]],
    movements: Iterable[Sequence[float]],
    quiet_sleep: Iterable[Sequence[float]] | None = None,
) -> list[Stretch]:
    """The filmed stretches between movements; with labels, only those parts in quiet sleep."""
    still = between_movements(filmed, movements)
    if quiet_sleep is not None:
        still = shared(still, united(quiet_sleep))
    return [
        (start_s, end_s) for start_s, end_s in still if end_s - start_s >= SHORTEST_CALM_S - SLACK_S
    ]


def between_movements(
    filmed: Iterable[Sequence[float]], movements: Iterable[Sequence[float]]
) -> list[Stretch]:
    """The filmed stretches in which nothing moved, however short."""
    edges_s = [-float("inf"), *(edge for pair in united(movements) for edge in pair), float("inf")]
    return shared(united(filmed, _SEAM_S), list(zip(edges_s[::2], edges_s[1::2], strict=True)))


def united(stretches: Iterable[Sequence[float]], within_s: float = 1e-6) -> list[Stretch]:
    """The stretches in order, joined where they overlap or nearly touch."""
    found: list[Stretch] = []
    for start_s, end_s in sorted(map(tuple, stretches)):
        if found and start_s <= found[-1][1] + within_s:
            found[-1] = (found[-1][0], max(found[-1][1], end_s))
        else:
            found.append((start_s, end_s))
    return found


def shared(first: Sequence[Stretch], second: Sequence[Stretch]) -> list[Stretch]:
    """What two lists of stretches, each in order and without overlap, have in common."""
    found, one, other = [], 0, 0
    while one < len(first) and other < len(second):
        start_s, end_s = max(first[one][0], second[other][0]), min(first[one][1], second[other][1])
        if start_s < end_s:
            found.append((start_s, end_s))
        one, other = (one + 1, other) if first[one][1] < second[other][1] else (one, other + 1)
    return found
