from tests.studies.privacy.lab import lab  # noqa: F401
