"""Draws for Hypothesis that make each sequence independent of the others.

Its own repeat an earlier sequence with small changes, or pad one with the simplest step. It still
shrinks what these find.
"""

import random

from hypothesis.internal.conjecture.providers import AVAILABLE_PROVIDERS, HypothesisProvider

_SHARE_OF_RULES_LEFT_OUT = (0, 254)  # the bounds within which it draws that, for each sequence


def independent(seed):
    """The name of a backend with that seed."""
    source = random.Random(seed)

    class Draws(HypothesisProvider):
        def draw_boolean(self, p=0.5):
            return source.random() < p

        def draw_integer(self, min_value=None, max_value=None, **more):
            is_share = (min_value, max_value) == _SHARE_OF_RULES_LEFT_OUT
            return source.randint(min_value, max_value // 2 if is_share else max_value)

    AVAILABLE_PROVIDERS["independent"] = Draws
    return "independent"
