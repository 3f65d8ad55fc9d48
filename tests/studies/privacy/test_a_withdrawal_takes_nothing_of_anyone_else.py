import io
import os
import uuid
import zipfile
from datetime import timedelta

import pandas as pd
from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from studies.audit.models import AuditEntry
from studies.core.models import Session, Study, Subject
from studies.core.services import create_study, save_session, save_subject
from studies.intake.models import uploads_folder
from studies.jobs.models import Job
from studies.privacy import ownerless
from studies.privacy.remains import SWEEP_TOPIC
from studies.recordings import files
from studies.reports import review
from tests.installation import PASSWORD
from tests.markers import holding
from tests.samples import write_rates

# What holds results of the whole study, and so is made again.
OF_EVERYONE = ("jobs", "reports", "sessions")


def rows():
    """Every row, but for those in apps that hold results of the whole study."""
    models = (x for x in apps.get_models() if x._meta.app_label not in OF_EVERYONE)
    return {
        (model._meta.label, row[0]): row
        for model in models
        for row in model._base_manager.values_list("pk", *(x.attname for x in model._meta.fields))
    }


def test_rows_that_were_there_before_they_came_stay_as_they_were(lab, people, add, tmp_path):
    elsewhere = create_study(Study(name="Other"), people["pi"])
    namesake = save_subject(Subject(study=elsewhere, code="P13", age=30))
    session = save_session(Session(subject=namesake, name="rest"))
    add(session, write_rates(tmp_path / "LEAVER.csv", [60]), "rate", remembered_from="LEAVER.csv")
    stayer, session = lab.enrol("P14", "STAYER")
    lab.do("patch", f"subjects/{stayer}/", age=50, sex="female")
    lab.measure(session, "STAYER")
    review.sign(review.freeze(lab.study, people["pi"]), people["pi"], PASSWORD, "approval")
    lab.do("post", "versions/")
    lab.do("post", "versions/2/comments/", text="About STAYER")
    lab.work()
    before = rows()

    leaver, session = lab.enrol("P13", "SECRET")
    lab.do("patch", f"subjects/{leaver}/", age=40)
    lab.measure(session, "LEAVER")
    lab.do("post", "versions/")
    lab.do("post", "versions/3/comments/", text="About SECRET")
    lab.withdraw(leaver)

    after = rows()
    assert [key for key, row in before.items() if after.get(key) != row] == []
    assert [x.number for x in lab.study.report_versions.order_by("number")] == [1, 2]
    assert "still in signed versions" not in AuditEntry.objects.get(action="erased").changes
    assert holding("SECRET") == []
    assert not lab.study.files.filter(recordings__name__startswith="LEAVER").exists()


def test_copies_and_strays_go_at_once_and_a_worker_looks_again(lab, settings):
    leaver = lab.enrol("P13")[0]
    (settings.DATA_DIR / "backups").mkdir()
    own, users = (settings.DATA_DIR / f"backups/1-{x}.zip" for x in ("before-migrating", "mine"))
    own.touch()
    users.touch()
    default_storage.save(stray := f"studies/{lab.study.pk}/subjects/999/a", ContentFile(b"a"))
    lab.withdraw(leaver)
    assert not own.exists() and users.exists() and not default_storage.exists(stray)
    assert Job.objects.filter(topic__startswith=SWEEP_TOPIC).count() == 1


def test_what_may_still_be_written_is_left_for_an_hour(lab, tmp_path):
    (tmp_path / "new").write_text("new")
    file = files.store(lab.study, tmp_path / "new")
    default_storage.save(key := f"studies/{lab.study.pk}/{'ab' * 32}/original", ContentFile(b"a"))
    uploads_folder().mkdir(exist_ok=True)
    (part := uploads_folder() / uuid.uuid4().hex).touch()

    def found(grace):
        kinds = ownerless.stored_files, ownerless.in_storage
        return [
            *(x for kind in kinds for x in kind(lab.study, grace)),
            *ownerless.in_uploads(grace),
        ]

    assert found(ownerless.GRACE) == []
    assert found(timedelta(0)) == [file, key.removesuffix("/original"), part]
    for path in (part, default_storage.path(key)):
        os.utime(path, (0, 0))
    assert found(ownerless.GRACE) == [key.removesuffix("/original"), part]


def test_the_shared_export_numbers_visits_and_keeps_an_infants_age(lab, pi, measure):
    for name in ("rest", "walk"):
        measure("A", [61, 72], [60, 70], name=name, age=0.46, conditions={"on 3/4": "yes"})
    archive = zipfile.ZipFile(io.BytesIO(pi.get("/api/v1/studies/trial/deidentified/").content))
    assert set(pd.read_csv(archive.open("windows.csv")).session) == {"V001", "V002"}
    assert pd.read_csv(archive.open("subjects.csv")).age.tolist() == [0.4]
    assert b"on #/#" in archive.read("README.txt")
