from itertools import permutations

from studies.recordings.models import Recording
from tests.costly_files import empty_segment
from tests.studies.intake.test_upload_with_tus import send


def test_a_record_in_segments_ends_whole(pi, enrol, tmp_path):
    (folder := tmp_path / "record").mkdir()
    empty_segment(folder / "night.hea")
    for number, order in enumerate(permutations(["night.hea", "part.hea", "part.dat"])):
        session = enrol(f"S{number}")
        for name in (*order, "layout.hea"):
            assert send(pi, session, name, (folder / name).read_bytes()).status_code == 204
        recording = Recording.objects.get(session=session)
        names = [recording.name, *(each.name for each in recording.companions.all())]
        assert names == ["night.hea", "layout.hea", "part.dat", "part.hea"], order
