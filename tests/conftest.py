"""Runs that many tests read. Each is made once, even when pytest has several workers."""

import pytest
from filelock import FileLock

import vaxstudy
from vaxstudy.simulate import simulate
from vaxstudy.study import presets


def pytest_collection_modifyitems(items):
    """dbt's tests take minutes on one core, so they start while the other has work."""
    items.sort(key=lambda item: item.path.name != "test_dbt_project.py")


@pytest.fixture(scope="session")
def once(tmp_path_factory, worker_id):
    """`once(name, make)` returns a folder that `make(folder)` has filled."""
    base = tmp_path_factory.getbasetemp()
    base = base if worker_id == "master" else base.parent

    def made(name, make):
        folder, done = base / name, base / f"{name}.done"
        with FileLock(base / f"{name}.lock"):
            if not done.exists():
                folder.mkdir(exist_ok=True)
                make(folder)
                done.touch()
        return folder

    return made


@pytest.fixture(scope="session")
def registry(once):
    """The simulated registry of `vaxstudy demo`."""
    return once("registry", lambda folder: simulate(folder, 200_000, seed=1))


@pytest.fixture(scope="session")
def demo(once, registry):
    """Every analysis of every preset. Copy its folder before changing anything."""
    return vaxstudy.open(once("demo", lambda out: vaxstudy.run(list(presets()), registry, out)))


@pytest.fixture(scope="session", autouse=True)
def _own_cache(once):
    """The workers share dbt's parses, and leave the user's cache alone."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(once("cache", lambda _: None)))
        yield
