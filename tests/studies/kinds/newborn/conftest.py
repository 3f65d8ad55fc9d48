import pytest

from studies.jobs.execution import execute
from studies.jobs.models import Job
from studies.runs.models import plain_choice
from studies.runs.services import save_settings, settings_of
from tests.night_files import write_night


@pytest.fixture
def cot(tmp_path_factory):
    return write_night(tmp_path_factory.getbasetemp())


@pytest.fixture
def choose(study):
    def methods(*names):
        settings = settings_of(study)
        settings.population, settings.windows_s = "neonate", [25]
        settings.methods = [plain_choice("breathing", name) for name in names]
        save_settings(settings)

    methods("recommended")
    return methods


@pytest.fixture
def night(choose, session, add, work, cot):
    """The analysed video and monitor."""
    recordings = add(session, cot[0], "breathing"), add(session, cot[1], "respiration")
    work()
    return recordings


@pytest.fixture
def do_job():
    def finish(reply):
        assert reply.status_code == 202, reply.text
        execute(reply.json()["id"])
        job = Job.objects.get(pk=reply.json()["id"])
        assert job.status == "succeeded", job.error
        return job

    return finish
