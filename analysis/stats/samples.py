"""Callers' columns as checked arrays: numbers, labels, and pairs grouped by subject."""

import math
import re
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis._messages import Message, joined
from analysis.arrays import Bools, Floats, Ints
from analysis.errors import InputError
from analysis.stats.results import counted

LARGEST_VALUE = 1e30
SMALLEST_VALUE = 1e-30
"""Between these two, the fourth powers of ratios still fit a float."""
ROUNDING = 1e-12
"""A spread below this share of the values' size is rounding error."""


@dataclass(frozen=True)
class Factor:
    """A column of labels, as positions in `levels`."""

    name: str
    codes: Ints
    levels: tuple[str, ...]


def as_numbers(values: ArrayLike, name: str, dimensions: int = 1) -> Floats:
    """A copy as floats. None, NaN and infinity become NaN, which means missing."""
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(Message("The {0} must be numbers: {1}", name, error)) from error
    if numbers.size == 0 and numbers.ndim < dimensions:
        numbers = numbers.reshape((0,) * dimensions)
    if numbers.ndim != dimensions:
        raise InputError(
            Message(
                "The {0} must have {1}, not {2}.",
                name,
                counted(dimensions, "dimension"),
                numbers.ndim,
            )
        )
    sizes = np.abs(numbers)
    if sizes.min(initial=1) >= SMALLEST_VALUE and sizes.max(initial=1) <= LARGEST_VALUE:
        return numbers
    endless = np.isinf(numbers)
    numbers[endless] = sizes[endless] = np.nan
    if (sizes > LARGEST_VALUE).any():
        raise InputError(
            Message(
                "The {0} reach {1:g}, past the limit of {2:g}. If that is a code for a missing "
                "value, leave it empty instead.",
                name,
                np.nanmax(sizes),
                LARGEST_VALUE,
            )
        )
    numbers[sizes < SMALLEST_VALUE] = 0.0
    return numbers


def as_labels(labels: ArrayLike) -> NDArray[Any]:
    """Labels as an array in which they keep their types and can be compared."""
    if isinstance(labels, np.ndarray):
        return labels
    array = np.array(labels, dtype=object)
    if hasattr(labels, "isna"):  # pandas' own missing value cannot be compared
        array[np.asarray(labels.isna())] = None
    return array


def as_codes(labels: ArrayLike, name: str) -> tuple[Ints, tuple[str, ...]]:
    """Number the labels in natural order (S2 before S10), and give their names.

    None, NaN and blank text are missing, and get -1.
    """
    array = as_labels(labels)
    if array.ndim != 1:
        raise InputError(Message("The {0} must be one column of labels.", name))
    if array.size == 0:
        return np.zeros(0, dtype=np.int64), ()
    # Equal labels mostly come in runs, so only the head of each run is looked up.
    starts = np.flatnonzero(np.r_[True, array[1:] != array[:-1]])
    lengths = np.diff(starts, append=array.size)
    if array.dtype.kind in "iu":
        numbers, places = np.unique(array[starts], return_inverse=True)
        return np.repeat(places, lengths), tuple(map(str, numbers.tolist()))
    heads = array[starts].tolist()
    name_of = {head: _label_name(head) for head in set(heads)}
    names = tuple(sorted(set(name_of.values()) - {""}, key=_natural_order))
    position = {label: index for index, label in enumerate(names)}
    codes = np.array([position.get(name_of[head], -1) for head in heads], dtype=np.int64)
    return np.repeat(codes, lengths), names


def renumbered(codes: Ints) -> Ints:
    """The same grouping, numbered from 0 with no gaps."""
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


def require_same_length(columns: dict[str, Sized]) -> None:
    """Refuse columns that cannot be the rows of one table."""
    if len({len(column) for column in columns.values()}) > 1:
        lengths = joined((joined((len(column), name)) for name, column in columns.items()), ", ")
        raise InputError(Message("The columns must be equally long, but there are {0}.", lengths))


def require_choice(value: str, allowed: tuple[str, ...], name: str) -> None:
    """Refuse an option that is not one of those allowed."""
    if value not in allowed:
        raise InputError(
            Message("The {0} must be one of {1}, not {2}.", name, ", ".join(allowed), repr(value))
        )


def size_of(values: Floats) -> float:
    """The largest magnitude, against which rounding error is judged."""
    least, most = (each.reduce(values, None, initial=0.0) for each in (np.fmin, np.fmax))
    return float(max(-least, most))


def varies(values: Floats, size: float | None = None) -> bool:
    """Whether the values differ by more than the rounding error of numbers of that size."""
    size = size_of(values) if size is None else size
    return values.size > 1 and float(np.ptp(values)) > ROUNDING * size


def tied(values: Floats, size: float) -> Floats:
    """The values rounded so that those equal but for rounding error, as 0.3 - 0.1 and 0.2, tie."""
    return np.round(values, 12 - math.ceil(math.log10(size))) if size else values


def complete_rows(
    values: ArrayLike, labels: Sequence[tuple[str, ArrayLike]]
) -> tuple[Floats, list[Factor], tuple[str, ...]]:
    """The rows with a value and every label, those labels as factors, and a note on the rest."""
    numbers = as_numbers(values, Message("values"))
    kept = ~np.isnan(numbers)
    coded = [(name, *as_codes(column, name)) for name, column in labels]
    for name, codes, _ in coded:
        require_same_length({Message("values"): numbers, Message("labels for {0}", name): codes})
        kept &= codes >= 0
    factors = []
    for name, codes, levels in coded:
        present = np.flatnonzero(np.bincount(codes[kept]))
        factors.append(Factor(name, renumbered(codes[kept]), tuple(levels[i] for i in present)))
    left_out = int((~kept).sum())
    notes = (
        (Message("Left out {0} with a missing value.", counted(left_out, "row")),)
        if left_out
        else ()
    )
    return numbers[kept], factors, notes


def cell_means(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Floats:
    """The mean value in each cell of a table; NaN where there is none."""
    cells, size = rows * shape[1] + columns, shape[0] * shape[1]
    sums, counts = np.bincount(cells, values, size), np.bincount(cells, minlength=size)
    return np.divide(sums, counts, out=np.full(size, np.nan), where=counts > 0).reshape(shape)


@dataclass(frozen=True)
class Pairs:
    """Complete pairs. `subject` counts from 0; without subjects, each pair is its own."""

    test: Floats
    reference: Floats
    subject: Ints
    kept: Bools
    """Which of the caller's rows these are."""

    @property
    def n(self) -> int:
        return self.test.size

    @cached_property
    def subjects(self) -> int:
        return int(self.subject.max(initial=-1)) + 1

    @cached_property
    def differences(self) -> Floats:
        return self.test - self.reference

    @cached_property
    def means(self) -> Floats:
        return (self.test + self.reference) / 2

    @cached_property
    def size(self) -> float:
        return max(size_of(self.test), size_of(self.reference))

    @property
    def left_out(self) -> int:
        return self.kept.size - self.n

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on the rows that were left out, and on there being none left."""
        notes = []
        if self.left_out:
            notes.append(
                Message("Left out {0} with a missing value.", counted(self.left_out, "row"))
            )
        if not self.n:
            notes.append(Message("There are no complete pairs, so nothing can be computed."))
        return tuple(notes)


def as_columns(
    test: ArrayLike, reference: ArrayLike, subjects: ArrayLike | None
) -> tuple[Floats, Floats, Ints]:
    """Test values, reference values and subject codes, with incomplete rows still in."""
    x, y = (
        as_numbers(test, Message("test values")),
        as_numbers(reference, Message("reference values")),
    )
    columns: dict[str, Sized] = {Message("test values"): x, Message("reference values"): y}
    codes = np.arange(x.size)
    if subjects is not None:
        columns[Message("subjects")] = codes = as_codes(subjects, Message("subjects"))[0]
    require_same_length(columns)
    return x, y, codes


def complete_pairs(test: Floats, reference: Floats, codes: Ints) -> Pairs:
    """The rows that have both values and a subject."""
    kept = ~np.isnan(test) & ~np.isnan(reference) & (codes >= 0)
    if kept.all():  # `as_codes` leaves no number unused
        return Pairs(test, reference, codes, kept)
    return Pairs(test[kept], reference[kept], renumbered(codes[kept]), kept)


def as_pairs(test: ArrayLike, reference: ArrayLike, subjects: ArrayLike | None = None) -> Pairs:
    """The complete pairs among a caller's columns."""
    return complete_pairs(*as_columns(test, reference, subjects))


def _label_name(label: Any) -> str:
    if label is None or label != label:
        return ""
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return str(label).strip()


def _natural_order(name: str) -> tuple[int, float, list[Any], str]:
    if re.fullmatch(r"-?[0-9]{1,18}(\.[0-9]+)?", name):
        return 0, float(name), [], name
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return 1, 0.0, [int(part) if index % 2 else part for index, part in enumerate(parts)], name
