"""A study of faces leads with its agreement, and adds nothing to it."""

from studies.dashboard.agreement import summarise

__all__ = ["summarise"]
