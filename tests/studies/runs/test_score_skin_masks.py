import io

import numpy as np
import pytest
from PIL import Image

from analysis.traces.face.skin import skin_mask


def upload(pixels, kind="PNG"):
    Image.fromarray(pixels).save(file := io.BytesIO(), kind)
    file.name = f"mask.{kind}"
    file.seek(0)
    return file


@pytest.fixture
def face(pi, study, add, session, session_files, work, run_of):
    video = add(session, session_files[0], "face")
    work()
    url = f"/api/v1/studies/{study.slug}/runs/{run_of(video).pk}/skin-masks/"
    return video, url, np.array(Image.open(io.BytesIO(pi.get(url, {"time_s": 3}).content)))


def test_masks_are_scored_on_the_frame_that_was_handed_out(pi, face):
    video, url, frame = face
    skin = skin_mask(frame, "skin_rgb")
    half = skin & (np.cumsum(skin).reshape(skin.shape) <= skin.sum() // 2)
    painted = np.dstack([frame, half * np.uint8(255)])
    for pixels in (half * np.uint8(255), half.astype(np.uint8), painted):
        found = pi.post(url, {"time_s": 3, "mask": upload(pixels)}, format="multipart").json()
        own = next(each for each in found["scores"] if each["mask"] == "skin_rgb")
        assert [own[x] for x in ("precision", "recall", "f")] == pytest.approx(
            [0.5, 1, 2 / 3], 0.01
        )
    form, page = {"form": "mask", "time_s": 3}, video.get_absolute_url()
    assert "0.667" in pi.post(page, form | {"mask": upload(painted)}, format="multipart").text
    assert pi.post(page, form | {"download": ""}, format="multipart")["Content-Type"] == "image/png"


def test_what_is_no_mask_of_that_frame_is_refused_with_its_cause(pi, face):
    _, url, frame = face
    for mask, time_s, cause in (
        (upload(frame[:40, :50]), 0, "is 50x40 pixels"),
        (upload(frame), 0, "many shades"),
        (upload(frame * 0), 0, "marks no skin"),
        (upload(frame, "GIF"), 0, "PNG, JPEG"),
        (upload(frame), 900, "Choose a frame from 0"),
    ):
        response = pi.post(url, {"time_s": time_s, "mask": mask}, format="multipart")
        assert response.status_code == 400 and cause in response.text
