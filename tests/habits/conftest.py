from itertools import count

import pytest
import yaml

import vaxstudy
from habits.registry import clean
from habits.replay import Replay, models
from needs import dbt

COHORT = {
    "name": "cohort",
    "population": {},
    "design": "rolling_cohort",
    "period": {"start": "2021-02-01", "end": "2021-07-31"},
    "matching": {"exact": ["region"]},
    "exposure": {"vaccinated": {"dose": "1+"}},
    "outcomes": {"infection": {"event": "positive_test"}},
    "analyses": {"main": {"model": "cox", "outcomes": "infection"}},
}


@pytest.fixture(scope="session")
def compiled(once):
    def make(folder):
        registry = clean(30)
        registry.defaults["tests"] = {"pathogen": "covid"}
        study, data = registry.write(folder)
        (folder / "cohort.yml").write_text(yaml.safe_dump(COHORT))
        vaxstudy.compile([study, folder / "cohort.yml"], folder / "project", data)
        status, said = dbt(folder / "project", "compile")
        assert status == 0, said

    return models(once("replay", make) / "project")


@pytest.fixture
def replay(compiled, tmp_path):
    """Writes a registry and a study, and builds the marts. `edit` may change the data folder."""
    numbers = count()

    def replay(registry, edit=None, **study):
        folder = tmp_path / str(next(numbers))
        file, data = registry.write(folder, **study)
        if edit:
            edit(data)
        return Replay(compiled, file, data, folder / "scratch")

    return replay
