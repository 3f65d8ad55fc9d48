"""Parsing a file in a process of its own, so that the worst it can do is end that process.

A native parser that runs out of memory aborts, and no `except` catches that.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from analysis.errors import InputError, Question

MOST_BYTES = 1536 << 20
MOST_S = 120

Result = TypeVar("Result")


class Overwhelmed(Exception):
    """The parser crashed, or went past its memory or its time."""


def isolated(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a module-level function in a new process. Its `InputError` is raised here.

    Only our own objects are pickled, never a file's bytes. Linux alone bounds the memory.
    """
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            timeout=MOST_S,
            env={
                **os.environ,
                "OPENBLAS_NUM_THREADS": "1",
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            },
            check=True,
        )
    except subprocess.SubprocessError as error:
        raise Overwhelmed from error
    outcome: Result | InputError = pickle.loads(done.stdout)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _answer() -> None:
    if sys.platform == "linux":
        import resource

        allowed = resource.getrlimit(resource.RLIMIT_DATA)[1]
        most = MOST_BYTES if allowed == resource.RLIM_INFINITY else min(allowed, MOST_BYTES)
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a dump would hold the file's contents
    reply, sys.stdout = sys.stdout.buffer, sys.stderr  # a library may print
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        outcome = function(*arguments)
    except Question as error:
        outcome = Question(str(error), error.option, error.choices)
    except InputError as error:
        outcome = InputError(str(error))
    pickle.dump(outcome, reply)
    reply.flush()


if __name__ == "__main__":
    _answer()
