from studies.intake import batches
from studies.privacy.invariants import breaches
from tests.studies.intake.test_upload_with_tus import CONTENT, append, begin

API = "/api/v1/studies/trial/"


def test_its_last_row_leaves_the_preview_too(enrol, study, pi):
    pi.patch(f"{API}subjects/{enrol('P2').subject_id}/", {"consent": "withdrawn"})
    batch = pi.post(f"{API}imports/").json()["id"]
    files = {"manifest.csv": b"subject,session,kind,file\nP1,rest,rate,own.csv", "own.csv": CONTENT}
    for name, content in files.items():
        append(pi, begin(pi, len(content), filename=name, batch=batch)["Location"], 0, content)
    for edits, is_listed in (({}, True), ({"line 2": {"subject": "P2"}}, False)):
        pi.post(f"{API}imports/{batch}/check/", {"edits": edits})
        batches.work_on(batch)
        assert ("own.csv" in pi.get(f"{API}imports/{batch}/").text) == is_listed
    assert not [line for line in breaches(study) if "withdrawn" in line]
