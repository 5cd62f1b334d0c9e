"""The process of `dbt_worker`, which a command can start before it has imported anything heavy."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_waiting: list[subprocess.Popen[bytes]] = []


def environment() -> dict[str, str]:
    """The user's own dbt settings are for their own projects."""
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("DBT_") or name.startswith("DBT_ENV_")
    }


def take() -> subprocess.Popen[bytes]:
    """A worker that imports dbt, and then waits to be told of a project."""
    if _waiting:
        return _waiting.pop()
    worker = [sys.executable, "-P", str(Path(__file__).with_name("dbt_worker.py"))]
    pipe = subprocess.PIPE
    return subprocess.Popen(worker, stdin=pipe, stdout=pipe, stderr=pipe, env=environment())


def release() -> None:
    """End the worker that was started early, if nothing has taken it."""
    while _waiting:
        with _waiting.pop() as process:
            process.kill()


@contextmanager
def started_early() -> Iterator[None]:
    _waiting.append(take())
    try:
        yield
    finally:
        release()
