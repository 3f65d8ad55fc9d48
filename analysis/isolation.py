"""Parsing a file in a process of its own, so that the worst it can do is end that process.

A native parser that runs out of memory aborts, and no `except` catches that. A child that has
stayed small is kept for the next file, since starting one takes far longer than most files do.
"""

import atexit
import faulthandler
import io
import os
import pickle
import stat
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from analysis._ranged import RangedFile
from analysis.errors import InputError, Question

MOST_BYTES = 1536 << 20
MOST_S = 120

_KEPT_BYTES = 300 << 20
_KEPT_S = 30
_RELAYED_BYTES = 1 << 20
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OPENCV_FOR_THREADS_NUM": "1"}  # each has a stack

_DONE, _WANTS_BYTES, _ENTERED, _LEFT = range(4)  # what a child tells its parent

Result = TypeVar("Result")

_idle: dict[int, list["_Child"]] = defaultdict(list)  # by process, as a fork may not use them
_to_parent: IO[bytes] | None = None  # set in a child


class Overwhelmed(Exception):
    """The parser crashed, or went past its memory or its time."""


def isolated(
    function: Callable[..., Result],
    *arguments: Any,
    most_result_bytes: int | None = None,
    refusal: InputError | None = None,
) -> Result:
    """Call a module-level function in another process. Its `InputError` is raised here.

    Only our own objects are pickled, never a file's bytes. Linux alone bounds the memory. A path
    that is on no disk, such as a bucket's, has its bytes passed on by this process.

    `refusal` is raised in place of `Overwhelmed`. Of nested calls, which share one process, the
    innermost that was running gives it.
    """
    if _to_parent:
        _send(_to_parent, (_ENTERED, refusal))
        try:
            return function(*arguments)
        except MemoryError:
            raise refusal or MemoryError from None
        finally:
            _send(_to_parent, (_LEFT, None))
    child = _rested_child() or _Child()
    child.refusals = [refusal]
    try:
        outcome, is_small = child.call(function, arguments, most_result_bytes)
    except BaseException as error:
        child.end()
        if isinstance(error, Overwhelmed) and (given := list(filter(None, child.refusals))):
            raise given[-1] from None
        raise
    if is_small:
        _idle[os.getpid()].append(child)
    else:
        child.end()
    if isinstance(outcome, InputError):
        raise outcome
    result: Result = outcome
    return result


class _Child:
    def __init__(self) -> None:
        path = os.pathsep.join(filter(None, sys.path))
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": path},
        )
        self.used_at = time.time()
        self.refusals: list[InputError | None] = []

    def call(self, function: Any, arguments: tuple[Any, ...], most: int | None) -> tuple[Any, bool]:
        given = [_for_a_child(place, each) for place, each in enumerate(arguments)]
        with ExitStack() as stack:
            files: dict[int, IO[bytes]] = {}
            news, reply = self._exchange((function, given, most))
            while news == _WANTS_BYTES:
                place, start, count = reply
                if place not in files:
                    files[place] = stack.enter_context(arguments[place].open("rb"))
                files[place].seek(start)
                news, reply = self._exchange(files[place].read(min(count, _RELAYED_BYTES)))
        self.used_at = time.time()
        return reply[0], reply[1]

    def _exchange(self, message: Any) -> Any:
        assert self.process.stdin and self.process.stdout
        try:
            _send(self.process.stdin, message)
            while (heard := pickle.load(self.process.stdout))[0] in (_ENTERED, _LEFT):
                if heard[0] == _ENTERED:
                    self.refusals.append(heard[1])
                else:
                    self.refusals.pop()
            return heard
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise Overwhelmed from error

    def end(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:
            pass


def _rested_child() -> _Child | None:
    with suppress(IndexError):
        while child := _idle[os.getpid()].pop():
            if time.time() - child.used_at < _KEPT_S and child.process.poll() is None:
                return child
            child.end()
    return None


@atexit.register
def _end_idle_children() -> None:
    while child := _rested_child():
        child.end()


def _for_a_child(place: int, argument: Any) -> Any:
    if type(argument) is type(Path()):
        return argument.absolute()
    if isinstance(argument, Path):
        return _Remote(place, argument.name, argument.stat().st_size)
    return argument


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


class _Remote(RangedFile):
    """In a child, the bytes of one argument, which it asks its parent for."""

    def __init__(self, place: int, name: str, size: int) -> None:
        self.place, self.name, self.size = place, name, size

    def __reduce__(self) -> tuple[Any, ...]:
        return _RemotePath.of, (self.place, self.name, self.size)

    def readinto(self, buffer: Any) -> int:
        assert _to_parent
        _send(_to_parent, (_WANTS_BYTES, (self.place, self.position, len(buffer))))
        piece = pickle.load(sys.stdin.buffer)
        buffer[: len(piece)] = piece
        self.position += len(piece)
        return len(piece)


class _RemotePath(type(Path())):  # type: ignore[misc]
    place: int
    size: int

    @classmethod
    def of(cls, place: int, name: str, size: int) -> "_RemotePath":
        path = cls(name)
        path.place, path.size = place, size
        return path

    def open(self, mode: str = "rb") -> IO[bytes]:
        return io.BufferedReader(_Remote(self.place, self.name, self.size))

    def stat(self, **options: Any) -> os.stat_result:
        return os.stat_result((stat.S_IFREG, 0, 0, 1, 0, 0, self.size, 0, 0, 0))


def _serve() -> None:
    """A child's life. It ends itself when idle or overdue, so a dead parent leaves none behind."""
    global _to_parent
    if sys.platform == "linux":
        import resource

        allowed = resource.getrlimit(resource.RLIMIT_DATA)[1]
        most = MOST_BYTES if allowed == resource.RLIM_INFINITY else min(allowed, MOST_BYTES)
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a dump would hold the file's contents
    _to_parent = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library may print
    while True:
        faulthandler.dump_traceback_later(2 * _KEPT_S, exit=True)
        sys.stdin.buffer.peek(1)  # type: ignore[union-attr]
        faulthandler.dump_traceback_later(MOST_S, exit=True)  # fires even if the GIL is held
        _send(_to_parent, (_DONE, (_outcome(*pickle.load(sys.stdin.buffer)), _has_stayed_small())))


def _outcome(function: Any, arguments: list[Any], most: int | None) -> Any:
    try:
        outcome = function(*arguments)
    except Question as error:
        outcome = Question(str(error), error.option, error.choices)
    except InputError as error:
        outcome = InputError(str(error))
    if most is not None and len(pickle.dumps(outcome)) > most:
        raise MemoryError
    return outcome


def _has_stayed_small() -> bool:
    if sys.platform == "linux":  # where getrusage starts from the parent's peak
        peak_kb = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[:1]
        return bool(peak_kb) and 1024 * int(peak_kb[0]) < _KEPT_BYTES
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < _KEPT_BYTES
    return False
