"""What makes a run start sooner must change nothing else."""

import pytest

from vaxstudy.cli import main
from vaxstudy.warehouse import dbt_process
from vaxstudy.warehouse.dbt import Dbt
from vaxstudy.warehouse.engines import Options
from vaxstudy.warehouse.profiles import Profile

pytestmark = pytest.mark.slow


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache/vaxstudy/parsed"


def built(folder, number):
    """The number that a project of one model writes, given it late."""
    profile = Profile("duckdb", {"path": ":memory:"})
    files = {
        "dbt_project.yml": "{name: one, version: '1.0', profile: vaxstudy}",
        "models/one.sql": (
            "{% if execute %}{% do run_query(\"copy (select \" ~ var('n') ~ \") to 'n.csv'\") %}"
            "{% endif %} select 1 as one"
        ),
    }
    with Dbt(folder, profile, files) as dbt:
        dbt.invoke("build", {"n": number}, lambda _: None, stay=False)
    return int((folder / "n.csv").read_text().split()[-1])


def test_a_kept_parse_serves_other_variables_and_a_damaged_one_is_replaced(cache, tmp_path):
    assert built(tmp_path / "first", 1) == 1
    [kept] = cache.iterdir()
    first = kept.stat().st_ino
    assert built(tmp_path / "second", 2) == 2
    assert kept.stat().st_ino == first, "dbt parsed it again"
    kept.write_bytes(b"damaged")
    assert built(tmp_path / "third", 3) == 3
    assert kept.stat().st_size > 1000


def test_a_cache_that_others_can_write_to_is_not_used(cache, tmp_path):
    cache.mkdir(parents=True)
    cache.chmod(0o777)
    assert built(tmp_path / "project", 4) == 4
    assert not any(cache.iterdir())


def test_a_command_that_never_builds_leaves_no_dbt_behind(tmp_path, monkeypatch):
    started, take = [], dbt_process.take
    monkeypatch.setattr(dbt_process, "take", lambda: started.append(take()) or started[-1])
    assert main(["run", "no_such_study", "--data", str(tmp_path), "--out", "out"]) == 2
    assert [process.poll() is not None for process in started] == [True]


@pytest.mark.parametrize(
    ("limit", "database"),
    [("4GB", "2700MB"), ("4 gib", "2951MB"), ("1GB", "700MB"), ("150MB", "150MB")],
)
def test_the_database_leaves_room_for_the_rest_of_the_run(limit, database):
    assert Options(memory_limit=limit).database_memory() == database
