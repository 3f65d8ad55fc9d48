"""S3 storage that reads a file in ranges. The stock one downloads a whole video to give a byte."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage
from storages.utils import clean_name

from analysis._ranged import RangedFile
from studies.jobs.failures import StorageUnavailable

_FIRST_BLOCK_BYTES, _LARGEST_BLOCK_BYTES = 64 << 10, 4 << 20
_NOT_FOUND, _PAST_THE_END = 404, 416
_PATIENCE = Config(connect_timeout=5, read_timeout=30, retries={"total_max_attempts": 3})


@contextmanager
def _outages_named() -> Iterator[None]:
    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        raise StorageUnavailable(type(error).__name__) from error


class StreamingS3Storage(S3Storage):
    """Whatever goes wrong with the service is `StorageUnavailable`."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.client_config: Config = _PATIENCE.merge(self.client_config)

    def _open(self, name: str, mode: str = "rb") -> Any:
        if mode != "rb":
            return super()._open(name, mode)
        stored = self.bucket.Object(self._normalize_name(clean_name(name)))
        return File(io.BufferedReader(_Ranges(stored)), name)

    _save = _outages_named()(S3Storage._save)
    delete = _outages_named()(S3Storage.delete)
    exists = _outages_named()(S3Storage.exists)
    listdir = _outages_named()(S3Storage.listdir)
    size = _outages_named()(S3Storage.size)


class _Ranges(RangedFile):
    """Fetches a block at a time. Blocks double while the reading goes straight on."""

    def __init__(self, stored: Any) -> None:
        self._stored = stored
        self._block, self._block_start = b"", 0
        self._fetch()

    def readinto(self, buffer: Any) -> int:
        if self.position >= self.size:
            return 0
        if not 0 <= self.position - self._block_start < len(self._block):
            self._fetch()
        first = self.position - self._block_start
        piece = self._block[first : first + len(buffer)]
        buffer[: len(piece)] = piece
        self.position += len(piece)
        return len(piece)

    @_outages_named()
    def _fetch(self) -> None:
        # A demuxer skips the sound between frames, which is still reading on.
        goes_on = 0 <= self.position - self._block_start <= 2 * len(self._block)
        wanted = max(_FIRST_BLOCK_BYTES, min(2 * len(self._block) * goes_on, _LARGEST_BLOCK_BYTES))
        try:
            reply = self._stored.get(Range=f"bytes={self.position}-{self.position + wanted - 1}")
        except ClientError as error:
            status = error.response["ResponseMetadata"]["HTTPStatusCode"]
            if status == _NOT_FOUND and not self.size:
                raise FileNotFoundError(self._stored.key) from None
            if status == _PAST_THE_END and not self.size:  # an empty file
                return
            raise
        self._block, self._block_start = reply["Body"].read(), self.position
        self.size = int(reply.get("ContentRange", f"/{len(self._block)}").rpartition("/")[2])
