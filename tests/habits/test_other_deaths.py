"""What Aalen-Johansen risks are told of an extract's deaths."""

import numpy as np
import pandas as pd
import pytest
import yaml

from habits.replay import Replay
from habits.worlds import COHORT, NEVER, dates
from vaxstudy.analyses.runner import fit_all

pytestmark = pytest.mark.slow

RISKS = {"outcomes": "death", "days": [60], "levels": "full"}
STUDY = COHORT | {
    "format": 2,
    "outcomes": COHORT["outcomes"] | {"death": {"event": "death", "within_days_of_positive": 30}},
    "analyses": {
        "main": RISKS | {"model": "aalen_johansen"},
        "censoring": RISKS | {"model": "kaplan_meier"},
        "infection": RISKS | {"model": "aalen_johansen", "outcomes": "infection"},
    },
}


def extract(deaths):
    """A third are infected, of whom half die of it. Another third die of something else."""
    random, person = np.random.default_rng(1), np.arange(3000)
    day, dose = random.integers(0, 175, 3000), random.integers(0, 400, 3000)
    is_ill = person % 3 == 0
    died = np.select([person % 6 == 0, person % 3 == 1], [day + 5, day], NEVER)
    known = {
        "all": died,
        "none": np.full(3000, NEVER),
        "of the disease": np.where(is_ill, died, NEVER),
        "until May": np.where(died < 75, died, NEVER),
    }[deaths]
    ids = pd.DataFrame({"person_id": [f"p{number}" for number in person]})
    persons = ids.assign(birth_year=1940, sex="female", death_date=dates(known))
    doses = ids.assign(dose_date=dates(dose), product="BNT162b2")[dose < died.clip(max=180)]
    tests = ids.assign(sample_date=dates(day), result="positive")[is_ill]
    return {"persons": persons.dropna(axis=1, how="all"), "vaccinations": doses, "tests": tests}


@pytest.mark.parametrize(
    ("deaths", "flag"),
    [
        ("all", None),
        ("none", "no_other_deaths"),
        ("of the disease", "no_other_deaths"),
        ("until May", "records_end_early"),
    ],
)
def test_missing_deaths_are_flagged(compiled, tmp_path, deaths, flag):
    # An outcome of death would itself ask for the deaths to be whole.
    names = ["main", "censoring"] if deaths in ("all", "of the disease") else ["infection"]
    analyses = {name: STUDY["analyses"][name] for name in names}
    analyses = {"main": analyses.pop(names[0])} | analyses
    (tmp_path / "old.yml").write_text(yaml.safe_dump(STUDY | {"analyses": analyses}))
    replay = Replay(compiled, tmp_path / "old.yml", extract(deaths), tmp_path)
    results = fit_all(replay, replay.plans, lambda step: None, found=replay.checked.found)
    ours = {"no_other_deaths", "records_end_early", "competing_infection"}
    for name, wanted in zip(analyses, [{flag} - {None}, {"competing_infection"}], strict=False):
        [row] = results.rows("risks", analysis=name)
        assert ours & set((row["flags"] or "").split(", ")) == wanted
