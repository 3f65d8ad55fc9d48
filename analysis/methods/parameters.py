"""Parameters of methods: declared once, then read by forms, the API and the command line."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from analysis._messages import Message, joined
from analysis.errors import InputError

Value = TypeVar("Value", bool, int, float, str)
Parameters = TypeVar("Parameters")

_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def parameter(
    default: Value,
    help: str,
    *,
    choices: tuple[str, ...] = (),
    least: float | None = None,
    most: float | None = None,
) -> Value:
    """Declare a field of a method's parameters, for the study's form, the API and `--set`.

    Args:
        default (bool | int | float | str): Its usual value, whose type is the field's type.
        help: What it does, with its unit, for the form.
        choices: The texts that are allowed. With none, any is.
        least: The lowest number that is allowed.
        most: The highest.

    Returns:
        (Field): A dataclass field with that default.

    Examples:
        >>> from dataclasses import dataclass
        >>> from analysis.plugins import parameter
        >>> @dataclass(frozen=True)
        ... class Parameters:
        ...     low_hz: float = parameter(0.7, "The filter's lower edge, in Hz", least=0.1, most=2)
        >>> Parameters()
        Parameters(low_hz=0.7)
    """
    return field(
        default=default, metadata={"help": help, "choices": choices, "least": least, "most": most}
    )


@dataclass(frozen=True)
class ParameterInfo:
    """One parameter, with its present value as `default`."""

    name: str
    default: bool | int | float | str
    help: str = ""
    choices: tuple[str, ...] = ()
    least: float | None = None
    most: float | None = None

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        if self.choices:
            return Message("one of {0}", ", ".join(self.choices))
        if isinstance(self.default, bool):
            return Message("true or false")
        if isinstance(self.default, str):
            return Message("text")
        words = [
            Message("a whole number") if isinstance(self.default, int) else Message("a number")
        ]
        if self.least is not None:
            words.append(Message("from {0:g}", self.least))
        if self.most is not None:
            words.append(Message("up to {0:g}", self.most))
        return joined(words)

    def parse(self, given: Any) -> bool | int | float | str:
        """`given` as this parameter's type. Raises `ValueError` if it is not allowed."""
        text = str(given).strip()
        if isinstance(self.default, bool):
            if text.lower() not in _SWITCHES:
                raise ValueError(text)
            return _SWITCHES[text.lower()]
        if isinstance(self.default, str):
            if self.choices and text not in self.choices:
                raise ValueError(text)
            return text
        number = float(text)
        too_low = self.least is not None and number < self.least
        too_high = self.most is not None and number > self.most
        if not math.isfinite(number) or too_low or too_high:
            raise ValueError(text)
        if isinstance(self.default, int):
            if not number.is_integer():
                raise ValueError(text)
            return int(number)
        return number


def describe(parameters: Any) -> list[ParameterInfo]:
    """The fields of a parameters dataclass."""
    keys = ("help", "choices", "least", "most")
    return [
        ParameterInfo(
            each.name,
            getattr(parameters, each.name),
            **{key: each.metadata[key] for key in keys if key in each.metadata},
        )
        for each in fields(parameters)
    ]


def with_changes(parameters: Parameters, changes: Mapping[str, Any], owner: str) -> Parameters:
    """A copy of `parameters` with checked changes. `owner` names the method in messages."""
    known = {info.name: info for info in describe(parameters)}
    parsed = {}
    for name, given in changes.items():
        if name not in known:
            has = Message("It has: {0}.", ", ".join(known)) if known else Message("It has none.")
            raise InputError(
                Message("The method '{0}' has no parameter '{1}'. {2}", owner, name, has)
            )
        try:
            parsed[name] = known[name].parse(given)
        except ValueError:
            raise InputError(
                Message(
                    "The parameter '{0}' of '{1}' must be {2}, not '{3}'.",
                    name,
                    owner,
                    known[name].allowed,
                    given,
                )
            ) from None
    return replace(parameters, **parsed)  # type: ignore[type-var]
