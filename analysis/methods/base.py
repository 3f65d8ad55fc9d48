"""What a method is."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from analysis._messages import Message
from analysis.errors import InputError
from analysis.estimates import Estimates
from analysis.methods.parameters import with_changes
from analysis.traces.trace import EXTRAS
from analysis.vitals import HEART_RATE, POPULATIONS, band_per_min
from analysis.windows import Spans

Data = TypeVar("Data")
Parameters = TypeVar("Parameters")

RECOMMENDED = "recommended"


@dataclass(frozen=True)
class Request:
    """What to measure, in whom, and in which windows of the recording's own time."""

    spans: Spans
    vital: str = HEART_RATE
    population: str = "adult"

    def __post_init__(self) -> None:
        if self.population not in POPULATIONS:
            raise InputError(
                Message(
                    "The population must be one of {0}, not '{1}'.",
                    ", ".join(POPULATIONS),
                    self.population,
                )
            )

    @property
    def band_per_min(self) -> tuple[float, float]:
        """The rates worth searching for."""
        return band_per_min(self.population, self.vital)


@dataclass(frozen=True)
class Method(Generic[Data, Parameters]):
    """A way to turn one kind of recording into rates.

    `run` is pure. It gets the recording's data (a `Trace` for a camera, a `Signal` for a
    reference) and never anything from another recording. `parameters` is an instance of a frozen
    dataclass that holds the defaults. `description` is a sentence for a report's methods text.
    `extras` says which of a trace's costly measurements `run` reads for a vital; all, if None.
    `outside` is a sentence on how far it looks outside a window, for the same text.
    `version` changes whenever the outputs do. The registry adds a hash of a plug-in's code to it.
    """

    name: str
    kind: str
    title: str
    vitals: tuple[str, ...]
    parameters: Parameters
    citation: str
    description: str
    run: Callable[[Data, Request, Parameters], Estimates]
    extras: Callable[[Parameters, str], Collection[str]] | None = None
    outside: str = ""
    version: str = field(default="1", kw_only=True)

    @property
    def recommended(self) -> bool:
        """Whether this is the method that its kind runs by default."""
        return self.name == RECOMMENDED

    def configured(self, changes: Mapping[str, Any]) -> "Method[Data, Parameters]":
        """This method with some parameters changed. Values may be given as text."""
        return replace(self, parameters=with_changes(self.parameters, changes, self.name))

    def estimate(self, data: Data, request: Request) -> Estimates:
        """Run the method, and hold it to answering for exactly the windows asked about."""
        if request.vital not in self.vitals:
            raise InputError(
                f"The {self.kind} method '{self.name}' measures {' and '.join(self.vitals)}, "
                f"not {request.vital}."
            )
        if not len(request.spans):
            return Estimates.refused(request.spans, "too_short")
        estimates = self.run(data, request, self.parameters)
        if list(estimates.spans) != list(request.spans):
            raise ValueError(f"The method '{self.name}' answered for other windows than asked.")
        return estimates


def extras_for(methods: Iterable[Method[Any, Any]], vital: str) -> frozenset[str]:
    """The costly measurements that a trace needs if only these methods will read it."""
    return frozenset().union(
        *(each.extras(each.parameters, vital) if each.extras else EXTRAS for each in methods)
    )
