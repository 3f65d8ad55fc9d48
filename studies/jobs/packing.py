"""Plain data with NumPy arrays, dates and messages, as bytes that can run no code."""

import datetime
from typing import Any

import msgpack
import numpy as np
from django.utils.functional import Promise

from analysis._messages import Message

_ARRAY, _DATE, _TIME, _MESSAGE = range(4)
# Types are matched exactly, or a message would pass for a plain string.
_PLAIN: dict[Any, Any] = {
    tuple: list,
    list: list,
    dict: dict,
    str: str.__str__,
    int: int,
    float: float,
}


def pack(value: Any) -> bytes:
    return bytes(msgpack.packb(value, default=_encoded, strict_types=True))


def unpack(packed: bytes | memoryview) -> Any:
    """Tuples come back as lists, and arrays cannot be written to."""
    return msgpack.unpackb(packed, ext_hook=_decoded, strict_map_key=False)


def _encoded(value: Any) -> Any:
    if isinstance(value, Message):
        return msgpack.ExtType(_MESSAGE, pack([value.template, list(value.arguments)]))
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        return msgpack.ExtType(_ARRAY, pack([value.dtype.str, list(value.shape), value.tobytes()]))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, datetime.date):
        code = _TIME if isinstance(value, datetime.datetime) else _DATE
        return msgpack.ExtType(code, value.isoformat().encode())
    if isinstance(value, Promise):
        return str.__str__(str(value))
    for base, plain in _PLAIN.items():
        if isinstance(value, base):
            return plain(value)
    raise TypeError(f"A {type(value).__name__} cannot be stored as plain data.")


def _decoded(code: int, data: bytes) -> Any:
    if code == _MESSAGE:
        template, arguments = unpack(data)
        return Message.of_texts(template, tuple(arguments))
    if code == _ARRAY:
        dtype, shape, numbers = msgpack.unpackb(data)
        return np.ndarray(shape, dtype, numbers)
    return (datetime.datetime if code == _TIME else datetime.date).fromisoformat(data.decode())
