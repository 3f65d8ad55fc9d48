"""Opening a video safely: by content, from a file object, and only in known containers."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis._messages import Message
from analysis.errors import InputError

if TYPE_CHECKING:
    from av.container import InputContainer
    from av.video.stream import VideoStream

ALLOWED = Message("MP4, MOV, AVI, MKV, WebM, MPEG-TS, MPG or WMV")
ENDINGS = (
    *(".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm"),
    *(".mts", ".m2ts", ".mpg", ".mpeg", ".wmv"),
)

_HEAD_BYTES = 1024
_QUICKTIME_ATOMS = (b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip")
_ASF_HEADER = bytes.fromhex("3026b2758e66cf11a6d900aa0062ce6c")
_TS_PACKETS = ((0, 188), (4, 192))  # where the first sync byte lies, and how far apart they are
_PICTURE_BRANDS = (b"heic", b"heix", b"mif1", b"avif")
_PICTURE_SIGNATURES = (b"\xff\xd8\xff", b"\x89PNG", b"GIF8", b"II*\0", b"MM\0*")


def as_path(path: Path | str) -> Path:
    """A path as it is given, since a subclass may read its bytes from somewhere else."""
    return path if isinstance(path, Path) else Path(path)


def read_head(path: Path) -> bytes:
    """The first bytes of a file, enough to tell its container."""
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(
            Message(
                "{0} cannot be read ({1}). Check its name and permissions.",
                path.name,
                error.strerror,
            )
        ) from None


def is_picture(head: bytes) -> bool:
    """Whether these first bytes are a still image's."""
    branded = head[4:8] == b"ftyp" and head[8:12] in _PICTURE_BRANDS
    return branded or head.startswith(_PICTURE_SIGNATURES) or head[8:12] == b"WEBP"


def container_of(head: bytes) -> str | None:
    """`mp4`, `mov`, `avi`, `matroska`, `webm`, `mpegts`, `mpeg`, `asf`, or else None."""
    if is_picture(head):
        return None
    # An atom starts with its length, which text such as "the free ..." does not resemble.
    if head[4:8] in _QUICKTIME_ATOMS and (b"\0" in head[:16] or head[4:8] == b"mdat"):
        return "mp4" if head[4:8] == b"ftyp" and head[8:10] != b"qt" else "mov"
    if head[:4] == b"RIFF" and head[8:12] == b"AVI ":
        return "avi"
    if head[:4] == b"\x1a\x45\xdf\xa3":
        return "webm" if b"webm" in head[:64] else "matroska"
    if head[:4] == b"\0\0\1\xba":
        return "mpeg"
    if head.startswith(_ASF_HEADER):
        return "asf"
    # The sync byte is a G, with which rows of text may start too.
    if b"\0" in head and any(head[at::size][:5] == b"GGGGG" for at, size in _TS_PACKETS):
        return "mpegts"
    return None


@contextmanager
def open_video(path: Path) -> Iterator[tuple["InputContainer", "VideoStream"]]:
    """The container and its main video stream.

    The demuxer is named rather than guessed and may open nothing else, so a playlist or a
    reference to another file is never followed.
    """
    import av

    head = read_head(path)
    if not head:
        raise InputError(Message("{0} is empty. Copy or export the video again.", path.name))
    if is_picture(head):
        raise still_image(path)
    name = container_of(head)
    if name is None:
        raise InputError(
            Message("{0} is not a video that Latido reads. Use {1}.", path.name, ALLOWED)
        )
    options: dict[str, Any] = {"container_options": {"protocol_whitelist": "none"}}
    if av.__version__.startswith("18."):  # later ones forgive a tag that is not UTF-8 unasked
        options["metadata_errors"] = "ignore"
    with path.open("rb") as file:
        try:
            container = av.open(file, "r", format=name, **options)
        except (av.FFmpegError, OSError, ValueError):
            raise damaged(path) from None
        with container:
            cover = av.stream.Disposition.attached_pic
            streams = [each for each in container.streams.video if not each.disposition & cover]
            if not streams and container.streams.audio:
                raise InputError(
                    Message("{0} holds sound but no video. Choose the video file.", path.name)
                )
            if not streams:
                raise damaged(path)
            if streams[0].codec_context is None:
                raise InputError(
                    Message(
                        "{0} uses a codec that Latido cannot decode. Export it as H.264.", path.name
                    )
                )
            yield container, streams[0]


def damaged(path: Path) -> InputError:
    """The error for a file from which no frame can be had."""
    return InputError(
        Message(
            "{0} is damaged or was cut off, and no frame of it can be read. Copy it from the "
            "camera again.",
            path.name,
        )
    )


def still_image(path: Path) -> InputError:
    """The error for a single picture."""
    return InputError(Message("{0} is a still image. Choose a video, in {1}.", path.name, ALLOWED))
