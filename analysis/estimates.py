"""What every method returns: for each window a rate, or the reason why there is none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis._messages import Message
from analysis.arrays import Bools, Floats, Texts
from analysis.windows import LONGEST_WINDOW_S, Spans

OK = "ok"
"""The status of a window that has a value."""

REASONS = {
    "no_face": Message("No face was found"),
    "no_skin": Message("The mask found no skin"),
    "no_finger": Message("No finger covers the lens"),
    "no_chest": Message("The chest and shoulders are out of view"),
    "no_pixels": Message("The method needs a video, and this is a table of colour means"),
    "motion": Message("Too much movement"),
    "flicker": Message("The light flickers"),
    "not_blood": Message("The rhythm does not have a pulse's colour"),
    "rivals": Message("Two rhythms compete"),
    "camera_moves": Message("The whole picture moves, as if the camera swayed"),
    "dark": Message("Too dark"),
    "saturated": Message("Overexposed or clipped"),
    "no_colour": Message("The method needs colour, and the video is grey"),
    "gap": Message("Frames or samples are missing"),
    "flat": Message("The signal is flat"),
    "noisy": Message("The signal is too noisy"),
    "impossible": Message("The rate is outside the possible range"),
    "artefact": Message("The beat is out of step with its neighbours"),
    "low_quality": Message("The signal is too weak to trust"),
    "low_rate": Message("Too few frames or samples a second"),
    "no_signal": Message("No rhythm was found"),
    "pause": Message("Breathing seems to pause"),
    "calibration": Message("The method was calibrated on the reference here"),
    "no_calibration": Message("The method needs a reference for a calm period's first minute"),
    "too_short": Message("The recording or window is too short"),
    "too_long": Message("The recording is too long to be one window"),
    "excluded": Message("Excluded by an investigator"),
    "method_failed": Message("The method broke on this recording"),
}
"""Each status that a refused window may have, with the words that pages show for it."""


@dataclass(frozen=True)
class Waveform:
    """The pulse waveform (BVP) or breathing waveform from which a method read its rates.

    Attributes:
        time_s: Each sample's time, in seconds of the recording.
        value: The samples, in any unit. NaN marks a gap.
    """

    time_s: Floats
    value: Floats


@dataclass(frozen=True)
class Estimates:
    """What a method returns: for each window a rate, or the reason why there is none.

    Attributes:
        spans: The windows that were asked for.
        value: Rates per minute. A value is NaN exactly where the status is not `ok`.
        quality: The method's signal quality index (SQI) for each window, from 0 to 1.
        status: `OK`, or a key of `REASONS`.
        waveform: For the session's page to draw.
        region: The trace's region in which it measured, for that page to outline on the video.

    Raises:
        ValueError: The arrays differ in length, a value contradicts its status, or a quality
            is out of range.

    Examples:
        >>> import numpy as np
        >>> from analysis.plugins import OK, Estimates, Spans
        >>> spans = Spans(np.array([0.0, 20.0]), np.array([20.0, 40.0]))
        >>> Estimates.from_rows(spans, [(71.5, 0.9, OK), (140.0, 0.1, "low_quality")]).value
        array([71.5,  nan])
    """

    spans: Spans
    value: Floats
    quality: Floats
    status: Texts
    waveform: Waveform | None = None
    region: str = ""  # where in the picture a camera method measured

    def __post_init__(self) -> None:
        if not len(self.spans) == len(self.value) == len(self.quality) == len(self.status):
            raise ValueError("Estimates need one value, quality and status for each window.")
        if np.any(np.isfinite(self.value) != self.ok):
            raise ValueError("A window has a value if its status is 'ok', and NaN otherwise.")
        if not np.all((self.quality >= 0) & (self.quality <= 1)):
            raise ValueError("Quality must lie between 0 and 1.")

    @property
    def ok(self) -> Bools:
        """Which windows got a value."""
        return np.asarray(self.status == OK)

    @classmethod
    def from_rows(
        cls,
        spans: Spans,
        rows: Sequence[tuple[float, float, str]],
        waveform: Waveform | None = None,
    ) -> "Estimates":
        """Build estimates a window at a time.

        Args:
            spans: The windows.
            rows: For each, its rate per minute, its quality and its status.
            waveform: What the rates were read from.

        Returns:
            The estimates, in which a refused window's value is NaN.
        """
        status = np.array([row[2] for row in rows], dtype=np.str_)
        value = np.array([row[0] if row[2] == OK else np.nan for row in rows], dtype=float)
        quality = np.array([row[1] for row in rows], dtype=float)
        return cls(spans, value, quality, status, waveform)

    @classmethod
    def refused(cls, spans: Spans, reason: str) -> "Estimates":
        """Refuse every window for the same reason.

        Args:
            spans: The windows.
            reason: A key of `REASONS`.

        Returns:
            Estimates with no values, and a quality of 0.
        """
        return cls.from_rows(spans, [(np.nan, 0.0, reason)] * len(spans))


def too_long(spans: Spans) -> Estimates | None:
    """The refusal of a whole recording that is too long to have one rate, if this is one."""
    is_too_long = len(spans) == 1 and spans.end_s[0] - spans.start_s[0] > 1.01 * LONGEST_WINDOW_S
    return Estimates.refused(spans, "too_long") if is_too_long else None
