"""What a method is."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from analysis._messages import Message, with_and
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
    """What a method is asked: what to measure, in whom, and in which windows.

    Attributes:
        spans: The windows, in seconds of the recording's own time.
        vital: `heart_rate` or `breathing_rate`.
        population: `adult`, `infant` or `neonate`.
        band_per_min: The lowest and highest rate worth searching for, per minute.

    Raises:
        InputError: The population is unknown.
    """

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

    Attributes:
        name: Unique within its kind, but for [versions](plugins.md#versions). A second one, or
            the name of a built-in method, is left out with a warning.
        kind: The kind of recording that it reads, as for `estimate`.
        title: Its name on pages and in reports.
        vitals: What it measures: `heart_rate`, `breathing_rate` or both.
        parameters (dataclass): An instance of a frozen dataclass, which holds the defaults.
            Declare each field with `parameter`.
        citation: Its source, for a report's Methods.
        description: A sentence in the past tense, for the same.
        run (function): A pure function of the data, a `Request` and the parameters, that returns
            `Estimates`. The data are a camera's `Trace` or a reference's `Signal`, and never
            anything of another recording. Other methods share their arrays: do not change them.
        extras (function): Given the parameters and a vital, returns which of a trace's costly
            measurements, `skin` and `shifts`, `run` reads. With None, both are made.
        outside: A sentence on how far it looks outside a window, for a report's Methods.
        version: Change it whenever the outputs change. Latido adds a hash of a plug-in's code.

    Examples:
        >>> from dataclasses import dataclass
        >>> import numpy as np
        >>> from analysis.plugins import OK, Estimates, Method, Request, Spans, Trace, parameter
        >>> @dataclass(frozen=True)
        ... class Parameters:
        ...     per_min: float = parameter(70.0, "The rate to guess", least=30)
        >>> def guess(trace, request, parameters):
        ...     rows = [(parameters.per_min, 0.0, OK) for _ in request.spans]
        ...     return Estimates.from_rows(request.spans, rows)
        >>> method = Method(
        ...     "guess", "face", "A guess", ("heart_rate",), Parameters(), "", "It guessed.", guess
        ... )
        >>> trace = Trace.from_colours(np.arange(600) / 30, np.full((600, 3), 128.0))
        >>> request = Request(Spans(np.array([0.0]), np.array([20.0])))
        >>> method.configured({"per_min": 65}).estimate(trace, request).value
        array([65.])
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
        """Change some parameters.

        Args:
            changes: New values by name. They may be given as text.

        Returns:
            (Method): A copy with those values.

        Raises:
            InputError: It has no such parameter, or the value is not allowed.
        """
        return replace(self, parameters=with_changes(self.parameters, changes, self.name))

    def estimate(self, data: Data, request: Request) -> Estimates:
        """Run the method, and hold it to answering for exactly the windows asked about.

        Args:
            data (Trace | Signal): The recording.
            request: What to measure.

        Returns:
            What `run` gave.

        Raises:
            InputError: The method does not measure that vital.
            ValueError: `run` answered for other windows.
        """
        if request.vital not in self.vitals:
            raise InputError(
                Message(
                    "The {0} method '{1}' measures {2}, not {3}.",
                    self.kind,
                    self.name,
                    with_and(self.vitals),
                    request.vital,
                )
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
