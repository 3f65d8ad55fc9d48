"""The diary's clock and participant."""

from tests.studies.diary.conftest import ana, clock  # noqa: F401
