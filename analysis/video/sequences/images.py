"""A folder or zip of images as one video."""

import io
import os
import tempfile
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO

from analysis._messages import Message
from analysis.errors import InputError
from analysis.video import frame_times
from analysis.video.container import ENDINGS, damaged
from analysis.video.limits import VideoLimits
from analysis.video.sequences.sequence import Image, ImageSequence, Read, frame_of, full_scale

IMAGE_ENDINGS = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff")
LEAST_IMAGES = 10  # fewer are somebody's photographs, unless they were named as a video

_FORMATS = ("PNG", "JPEG", "BMP", "TIFF")
_MOST_OTHERS = 10  # files in a zip of frames that are not frames
_MOST_STRAYS = 0.05  # the share of images that may be of another series, such as a thumbnail
_MOST_THREADS = 8
_MOST_PIXELS_AHEAD = 20_000_000
_MOST_TABLE_BYTES = 100_000_000
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class _Store:
    """The files of a folder or zip, with their sizes."""

    sizes: dict[str, int]
    read: Callable[[str], bytes]


def is_image(name: str) -> bool:
    """By its name. Hidden files, such as those that macOS adds, are not."""
    return name.lower().endswith(IMAGE_ENDINGS) and not name.rpartition("/")[2].startswith(".")


def are_frames(names: Iterable[str]) -> bool:
    """Whether the files of one folder are mainly a video's frames."""
    listed = list(names)
    has_video = any(name.lower().endswith(ENDINGS) for name in listed)
    return sum(map(is_image, listed)) >= LEAST_IMAGES and not has_video


def is_zip_of_frames(path: Path) -> bool:
    """Whether a zip holds one folder of frames, and little else."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = list(_members(archive))
    except _ZIP_FAULTS:
        return False
    images = list(filter(is_image, names))
    is_one = len({name.rpartition("/")[0] for name in images}) == 1
    is_workbook = "[Content_Types].xml" in names or "mimetype" in names
    few_others = len(names) - len(images) <= _MOST_OTHERS
    return is_one and few_others and are_frames(names) and not is_workbook


def frames_in(folder: Path) -> dict[str, int]:
    """The size of each image and table of times in a folder, or in its one folder of images."""
    sizes, inner = [], []
    for entry in os.scandir(folder):
        if entry.is_dir():
            inner += [] if entry.name.startswith((".", "__")) else [entry.name]
        elif is_of_frames(entry.name) and entry.is_file():
            sizes.append((entry.name, entry.stat().st_size))
    found = dict(sorted(sizes))
    if len(inner) == 1 and not any(map(is_image, found)) and not (folder / inner[0]).is_symlink():
        found |= {f"{inner[0]}/{x}": size for x, size in frames_in(folder / inner[0]).items()}
    return found


def read_among(names: Iterable[str]) -> list[str]:
    """Those of a folder's or zip's files that are read: one series, and its table of times."""
    listed = list(filter(is_of_frames, names))
    tables = [name for name in listed if not is_image(name)]
    return [*max(_series_in(listed), key=len, default=[]), *tables[:1]]


def pack(folder: Path, file: IO[bytes]) -> None:
    """Write a folder's frames as a zip. The same frames give the same bytes."""
    with zipfile.ZipFile(file, "w") as archive:
        for name in frames_in(folder):
            member = zipfile.ZipInfo(name)
            member.create_system = 3
            archive.writestr(member, (folder / name).read_bytes())


@contextmanager
def open_images(path: Path, limits: VideoLimits) -> Iterator[ImageSequence]:
    """The images in the order of their numbers, timed by a table or else by their names."""
    with _opened(path) as store:
        limits.check_bytes(path, sum(store.sizes.values()))
        names, notes = _one_series(path, store)
        names, timing = frame_times.in_order(path.name, names)
        stamps_s = _tabled(path, store, len(names))

        def decoded(name: str) -> Image | None:
            return _decoded(path, store, name, limits)

        tried = (names[0], names[len(names) // 2], *names[1:10])
        samples = list(islice((x for x in map(decoded, tried) if x is not None), 2))
        if not samples:
            raise damaged(path)
        white, (height, width) = (
            max(full_scale(path.name, x) for x in samples),
            samples[0].shape[:2],
        )

        def frame(place: int) -> Read:
            image = decoded(names[place])
            if image is None:
                return None
            return frame_of(image, white, is_bgr=True), store.sizes[names[place]]

        threads = min(_MOST_THREADS, limits.cores or os.cpu_count() or 1)
        ahead = max(2, min(4 * threads, _MOST_PIXELS_AHEAD // (width * height)))
        with ThreadPoolExecutor(threads, "images") as pool:

            def read(places: range) -> Iterator[Read]:
                waiting = deque(pool.submit(frame, place) for place in places[:ahead])
                for place in places[ahead:]:
                    waiting.append(pool.submit(frame, place))
                    yield waiting.popleft().result()
                yield from (each.result() for each in waiting)

            yield ImageSequence(
                "images",
                PurePosixPath(names[0]).suffix[1:].lower(),
                frame_of(samples[0], white).format.name,
                len(names),
                (width, height),
                read,
                timing.stamps_s if stamps_s is None else stamps_s,
                timing.numbers,
                timing.start_time,
                (*notes, *(timing.warnings if stamps_s is None else ())),
            )


def is_of_frames(name: str) -> bool:
    """Whether a file among frames is one of them, or the table of their times."""
    last = name.rpartition("/")[2]
    return is_image(name) or bool(frame_times.TABLE_NAME.fullmatch(last) and last[0] != ".")


def _members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    listed = (x for x in archive.infolist() if not x.is_dir())
    return {x.filename: x for x in listed if not x.filename.startswith("__MACOSX/")}


@contextmanager
def _opened(path: Path) -> Iterator[_Store]:
    if path.is_dir():
        yield _Store(frames_in(path), lambda name: (path / name).read_bytes())
        return
    try:
        archive = zipfile.ZipFile(path)
    except _ZIP_FAULTS:
        raise damaged(path) from None
    with archive:
        members = {name: each for name, each in _members(archive).items() if is_of_frames(name)}
        plain = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED  # others are inflated without a bound
        if any(x.flag_bits & 1 or x.compress_type not in plain for x in members.values()):
            raise InputError(
                Message(
                    "{0} has a password or an unusual compression. Make a plain zip.", path.name
                )
            )

        def read(name: str) -> bytes:
            with archive.open(members[name]) as file:
                return file.read(members[name].file_size)

        yield _Store({name: each.file_size for name, each in members.items()}, read)


def _series_in(names: Iterable[str]) -> list[list[str]]:
    series: dict[tuple[str, str], list[str]] = {}
    for name in filter(is_image, names):
        series.setdefault((name.rpartition("/")[0], frame_times.pattern_of(name)), []).append(name)
    return list(series.values())


def _one_series(path: Path, store: _Store) -> tuple[list[str], tuple[str, ...]]:
    series = _series_in(store.sizes)
    if not series:
        raise InputError(
            Message(
                "{0} holds no PNG, JPEG, BMP or TIFF images. Choose the folder of the frames.",
                path.name,
            )
        )
    names = max(series, key=len)
    strays = [name for each in series if each is not names for name in each]
    if len(strays) > max(1, _MOST_STRAYS * len(names)):
        raise InputError(
            Message(
                "{0} holds more than one series of images, such as {1} and {2}. Give each series "
                "a folder of its own.",
                path.name,
                names[0],
                strays[0],
            )
        )
    return names, tuple(
        Message("{0}: images named unlike the frames were left out, such as {1}.", path.name, name)
        for name in strays[:1]
    )


def _tabled(path: Path, store: _Store, count: int) -> Image | None:
    """The times in a table among the images, or beside them."""
    inside = next((name for name in store.sizes if not is_image(name)), None)
    if inside is None:
        beside = frame_times.table_beside(path)
        return frame_times.times_for(path.name, count, beside) if beside else None
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, inside.replace("\\", "/").rpartition("/")[2][-100:])
        try:
            if store.sizes[inside] > _MOST_TABLE_BYTES:
                raise ValueError
            table.write_bytes(store.read(inside))
        except _ZIP_FAULTS:
            raise InputError(
                Message("{0}: {1} is damaged or too large.", path.name, table.name)
            ) from None
        return frame_times.times_for(path.name, count, table)


def _decoded(path: Path, store: _Store, name: str, limits: VideoLimits) -> Image | None:
    """Grey or BGR, in its own depth. Its size is checked before any pixel is unpacked."""
    import cv2
    import numpy as np
    import PIL.Image

    if store.sizes[name] > 16 * limits.most_pixels + 1_000_000:
        return None
    try:
        data = store.read(name)
        size = PIL.Image.open(io.BytesIO(data), formats=_FORMATS).size
    except PIL.Image.DecompressionBombError:
        raise InputError(
            Message(
                "{0} has frames far over the limit of {1:,} pixels. Export it at a lower "
                "resolution.",
                path.name,
                limits.most_pixels,
            )
        ) from None
    except (*_ZIP_FAULTS, SyntaxError):
        return None
    limits.check_frame(path, *size)
    try:
        return cv2.imdecode(
            np.frombuffer(data, np.uint8), cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH
        )
    except cv2.error:
        return None
