"""Each label's colour, which is the same on every page."""

from analysis.labels.spans import UNSCORABLE
from studies.annotation.models import Scheme

_SERIES = 6  # the design tokens `series-1` and on


def colours_of(scheme: Scheme) -> dict[str, str]:
    """From each category's key to a design token's name or, past those, a CSS colour.

    Unscorable is grey. A scale runs from the first series' colour to the second's.
    """
    keys = [key for key in scheme.category_names() if key != UNSCORABLE]

    def colour(place: int) -> str:
        if scheme.is_ordered and len(keys) > 2:
            share = round(100 * place / (len(keys) - 1))
            return f"color-mix(in oklch decreasing hue, var(--series-2) {share}%, var(--series-1))"
        return f"series-{place + 1}" if place < _SERIES else f"oklch(0.65 0.13 {place * 137 % 360})"

    return {key: colour(place) for place, key in enumerate(keys)} | {UNSCORABLE: "edge"}
