"""The science of Latido: arrays and frozen dataclasses in and out, with no Django.

`estimate`, `beats`, `hrv_indices` and `agree` do what the commands do; see `api.notebook`. They
are imported on first use, so that the commands start without pandas.
"""

from typing import TYPE_CHECKING, Any

from analysis.moved import forward_old_paths

if TYPE_CHECKING:
    from analysis.api.notebook import agree, beats, estimate, hrv_indices

__all__ = ["agree", "beats", "estimate", "hrv_indices"]
__version__ = "0.2.0"

forward_old_paths()


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'analysis' has no attribute '{name}'")
    from analysis.api import notebook

    return getattr(notebook, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
