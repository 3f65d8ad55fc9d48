"""Results for a notebook. Each shows as a table, and its `chart()` is a Plotly figure."""

from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.stats.agreement import Agreement


def _figure(x: str, y: str) -> Any:
    from plotly.graph_objects import Figure

    return Figure(layout={"template": "simple_white", "xaxis_title": x, "yaxis_title": y})


def _tachogram(time_s: Any, interval_ms: Any) -> Any:
    figure = _figure("Time (s)", "Interval (ms)")
    return figure.add_scatter(x=time_s, y=interval_ms, mode="lines+markers")


class Rates(pd.DataFrame):
    """A row for each method and window, with the columns of `latido estimate`."""

    @property
    def _constructor(self) -> type["Rates"]:
        return Rates

    def chart(self) -> Any:
        """Each method's rates, at the middles of their windows."""
        vital = " and ".join(self["vital"].unique()).replace("_", " ").capitalize()
        figure = _figure("Time (s)", f"{vital} (/min)")
        for method, own in self.groupby("method", sort=False):
            middle_s = (own["start_s"] + own["end_s"]) / 2
            figure.add_scatter(
                x=middle_s, y=own["value"], name=escape(method), mode="lines+markers"
            )
        return figure


class BeatTimes(pd.DataFrame):
    """A row for each beat. `interval_ms` is since the beat before, and NaN if it is unusable."""

    @property
    def _constructor(self) -> type["BeatTimes"]:
        return BeatTimes

    def chart(self) -> Any:
        """The intervals through time."""
        return _tachogram(self["time_s"], self["interval_ms"])


class Variability(dict[str, Any]):
    """What `latido hrv` prints. An index is None if it cannot be computed; `reasons` says why."""

    beats: BeatTimes

    def frame(self) -> pd.DataFrame:
        """The plain values, as one row."""
        return pd.DataFrame([{k: v for k, v in self.items() if not isinstance(v, dict | list)}])

    def chart(self) -> Any:
        """The intervals that the indices are of."""
        return self.beats.chart()

    def _repr_html_(self) -> str:
        shown = {k: v for k, v in self.frame().iloc[0].items() if v is not None} | self["reasons"]
        table = pd.Series(shown, dtype=object).to_frame("value")
        return str(table.to_html(float_format="{:.4g}".format))


@dataclass(frozen=True, repr=False)
class BlandAltman:
    """Has every field of `Agreement`, such as `bias.estimate`, `upper_limit.ci` and `mae`."""

    agreement: Agreement
    test: Floats = field(compare=False)
    reference: Floats = field(compare=False)

    def __getattr__(self, name: str) -> Any:
        if name == "agreement":  # while it is being copied
            raise AttributeError(name)
        return getattr(self.agreement, name)

    def frame(self) -> pd.DataFrame:
        """The bias and the limits with their 95% intervals, and the errors."""
        rows = {}
        for name in ("bias", "lower_limit", "upper_limit"):
            found = getattr(self, name)
            rows[name] = (found.estimate, *(found.ci or (None, None)))
        rows |= {
            name: (getattr(self, name), None, None) for name in ("mae", "rmse", "mape", "pearson")
        }
        return pd.DataFrame.from_dict(rows, "index", float, ["estimate", "ci_low", "ci_high"])

    def chart(self) -> Any:
        """The Bland-Altman plot, with the intervals as bands."""
        figure = _figure("Mean of test and reference", "Test minus reference")
        x, y = (self.test + self.reference) / 2, self.test - self.reference
        figure.add_scatter(x=x, y=y, mode="markers", name="pairs")
        for name, (value, low, high) in self.frame().iloc[:3].dropna(how="all").iterrows():
            text = f"{name.replace('_', ' ')} {value:.2f}"
            figure.add_hline(value, annotation_text=text, line_width=1.5, opacity=1)
            if np.isfinite([low, high]).all():
                figure.add_hrect(low, high, fillcolor="grey", opacity=0.15, line_width=0)
        return figure

    def _sentences(self) -> list[str]:
        whose = f" from {self.subjects} subjects" if self.subjects else ""
        return [f"{self.n} pairs{whose}. Intervals: {self.interval_label}.", *self.notes]

    def __repr__(self) -> str:
        return "\n".join([self.frame().round(3).to_string(na_rep=""), *self._sentences()])

    def _repr_html_(self) -> str:
        said = "".join(f"<p>{escape(each)}</p>" for each in self._sentences())
        return f"{self.frame().round(3).to_html(na_rep='')}{said}"
