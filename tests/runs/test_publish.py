"""A folder shows one whole run, at whatever moment the process that replaces it dies."""

import errno
import os
from itertools import count
from pathlib import Path

import pytest

from vaxstudy import InputError
from vaxstudy.results.publishing import aside

pytestmark = pytest.mark.slow

OLD = {"a": "old", "figures/b": "old", "figures/gone": "old", "mine.txt": "the user's"}
NEW = {"a": "new", "figures/b": "new", "more/added": "new", "mine.txt": "the user's"}
STEPS = ("replace", "link", "symlink", "unlink", "rmdir", "mkdir")


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def seen(out):
    return {name: (out / name).read_text() for name in OLD | NEW if (out / name).exists()}


def publish(out):
    with aside(out) as folders:
        fill(folders.new, {name: text for name, text in NEW.items() if text == "new"})
        folders.publish(ours=["a", "figures/b", "figures/gone", "more/added"])


def killed_at(step, out, links):
    """Publish in a child that dies just before its file operation of this number."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    steps = count()

    def fatal(name, operation):
        def wrapped(*arguments, **options):
            if next(steps) == step:
                os._exit(9)
            if name == "symlink" and not links:
                raise OSError(errno.EPERM, "no links here")
            if name == "replace" and links == "windows" and Path(arguments[1]).is_dir():
                raise PermissionError(errno.EACCES, "Access is denied")
            return operation(*arguments, **options)

        return wrapped

    try:
        for name in STEPS:
            setattr(os, name, fatal(name, getattr(os, name)))
        publish(out)
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("links", [True, False, "windows"])
def test_a_kill_at_any_step_leaves_one_whole_run(tmp_path, links):
    outcomes = []
    for step in count():
        out = tmp_path / str(step)
        fill(out, OLD)
        status = killed_at(step, out, links)
        at_death = seen(out)
        with aside(out):
            pass
        assert status in (0, 9) and seen(out) in (OLD, NEW)
        assert at_death == seen(out) or links is not True
        assert not any(path.is_symlink() for path in out.rglob("*"))
        outcomes.append(seen(out) == NEW)
        publish(out)
        assert seen(out) == NEW
        if status == 0:
            break
    assert outcomes == sorted(outcomes) and outcomes.count(False) > 5 < outcomes.count(True)


def test_a_full_disk_leaves_the_old_results(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    fill(tmp_path, OLD)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        publish(tmp_path)
    assert seen(tmp_path) == OLD
    assert not list(Path(tmp_path).glob(".vaxstudy-work"))


def test_a_second_command_is_refused(tmp_path):
    with aside(tmp_path) as first:
        fill(first.new, {"a": "first"})
        with pytest.raises(InputError, match="Another vaxstudy command"):
            publish(tmp_path)
        first.publish()
    assert seen(tmp_path) == {"a": "first"}
