"""Plain data with NumPy arrays and dates, as bytes that are quick to read and can run no code."""

import datetime
from typing import Any

import msgpack
import numpy as np
from django.utils.functional import Promise

_ARRAY, _DATE, _TIME = range(3)


def pack(value: Any) -> bytes:
    return bytes(msgpack.packb(value, default=_encoded))


def unpack(packed: bytes | memoryview) -> Any:
    """Tuples come back as lists, and arrays cannot be written to."""
    return msgpack.unpackb(packed, ext_hook=_decoded, strict_map_key=False)


def _encoded(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        return msgpack.ExtType(_ARRAY, pack([value.dtype.str, value.shape, value.tobytes()]))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, datetime.date):
        code = _TIME if isinstance(value, datetime.datetime) else _DATE
        return msgpack.ExtType(code, value.isoformat().encode())
    if isinstance(value, Promise):
        return str(value)
    raise TypeError(f"A {type(value).__name__} cannot be stored as plain data.")


def _decoded(code: int, data: bytes) -> Any:
    if code == _ARRAY:
        dtype, shape, numbers = msgpack.unpackb(data)
        return np.ndarray(shape, dtype, numbers)
    return (datetime.datetime if code == _TIME else datetime.date).fromisoformat(data.decode())
