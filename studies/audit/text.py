"""Text that either database can hold. PostgreSQL refuses a NUL, or half of a surrogate pair."""

import re
from functools import partial
from typing import Any

from analysis._messages import edited

UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def storable(value: Any) -> Any:
    """A text, or JSON with texts in it, without such characters. Anything else stays as it is."""
    if isinstance(value, str):
        return edited(value, partial(UNSTORABLE.sub, ""))
    if isinstance(value, dict):
        return {storable(key): storable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [storable(each) for each in value]
    return value
