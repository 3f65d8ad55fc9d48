import json

import pytest

from studies.dashboard.overview import overview
from studies.dashboard.scores import scores
from studies.jobs import summaries
from studies.jobs.execution import execute
from studies.jobs.models import Job


@pytest.fixture
def followed(study, work, monkeypatch):
    """The dashboard from stored shares, once it has proved equal to one that is built afresh."""

    def built(large_from):
        with monkeypatch.context() as patch:
            patch.setattr(summaries, "LARGE_FROM_SESSIONS", large_from)
            return json.loads(json.dumps([overview(study), scores(study)]))

    def dashboard():
        work()
        built(1)
        for job in Job.objects.filter(status="queued"):
            execute(job.pk)
        found = built(1)
        assert found == built(1000)
        return found[0]

    return dashboard
