"""Write a case's simulated registry: `python -m benchmarks.study_data KIND SIZE FOLDER`."""

import shutil
import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from vaxstudy.simulate import Scenario, simulate


def children(folder: Path, size: int, one_stratum: bool, retested: float) -> None:
    """A test for each child in 24 provinces, and a second for some. A sixth are cases. VE 50%."""
    rng, start = np.random.default_rng(1), np.datetime64("2021-09-01")
    alike = (rng.random(size) < 0.5) & one_stratum

    def drawn(values: list[str], chances: list[float] | None = None) -> np.ndarray:
        return np.where(alike, values[0], rng.choice(values, size, p=chances))

    ids = np.char.add("P", np.arange(size).astype(str))
    day, age = np.where(alike, 120, rng.integers(0, 242, size)), rng.integers(3, 18, size)
    first = np.where(rng.random(size) < 0.7, rng.integers(-40, 200, size), 9999)
    doses = [first, first + rng.integers(21, 45, size), first + rng.integers(150, 400, size)]
    is_case = rng.random(size) < np.where(day - first >= 14, 1 / 9, 1 / 5)
    dies = is_case & (rng.random(size) < 0.001)
    weights = 1 / np.arange(1, 25)
    persons = {
        "person_id": ids,
        "age": age,
        "sex": drawn(["female", "male"]),
        "region": drawn([f"province {n}" for n in range(24)], list(weights / weights.sum())),
        "comorbidity": drawn(["false", "true"], [0.9, 0.1]),
        "death_date": np.where(dies, start + day + 10, np.datetime64("NaT", "D")),
        "died_of_disease": dies,
    }
    tests = {
        "person_id": ids,
        "sample_date": start + day,
        "test_type": drawn(["antigen", "pcr"]),
        "result": np.where(is_case, "positive", "negative"),
    }
    again = np.flatnonzero((rng.random(size) < retested) & ~is_case & (day < 234))
    later = rng.integers(day[again] + 8, 242)
    is_found = rng.random(again.size) < np.where(later - first[again] >= 14, 1 / 9, 1 / 5)
    second = {
        "person_id": ids[again],
        "sample_date": start + later,
        "test_type": rng.choice(["antigen", "pcr"], again.size),
        "result": np.where(is_found, "positive", "negative"),
    }
    tests = {name: np.concatenate([values, second[name]]) for name, values in tests.items()}
    vaccinations = pd.concat(
        pd.DataFrame(
            {
                "person_id": ids,
                "dose_date": start + days,
                "product": np.where(
                    age < 12, "BBIBP-CorV", rng.choice(["BNT162b2", "mRNA-1273"], size)
                ),
            }
        )[days <= np.where(dies, day, 270)]
        for days in doses
    )
    folder.mkdir()
    for name, table in {"persons": persons, "tests": tests, "vaccinations": vaccinations}.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)


def registry(folder: Path, size: int) -> None:
    simulate(folder, size, 1, Scenario(events_per_person=0))
    (folder / "events.csv").unlink()


def shuffle(file: Path) -> None:
    """Sorted identifiers would flatter every join."""
    with duckdb.connect() as connection:
        connection.read_csv(str(file), all_varchar=True).to_table("records")
        connection.sql("from records order by hash(records)").write_csv(str(file))


def frequent_tester(folder: Path, size: int) -> None:
    registry(folder / "plain", size)
    shutil.copytree(folder / "plain", folder / "data")
    persons, tests = (pd.read_csv(folder / "data" / f"{t}.csv") for t in ("persons", "tests"))
    rng, count = np.random.default_rng(1), 20_000
    many = tests.sample(count, random_state=1).assign(
        person_id=persons["person_id"][persons["healthcare_worker"]].iloc[0],
        test_id=[f"often{n}" for n in range(count)],
        result=rng.choice(["negative", "positive"], count, p=[0.999, 0.001]),
    )
    many.to_csv(folder / "data" / "tests.csv", mode="a", header=False, index=False)


if __name__ == "__main__":
    kind, size, folder = sys.argv[1], int(sys.argv[2]), Path(sys.argv[3])
    if kind.startswith("children"):
        retested = 0.205 if kind.endswith("retested") else 0
        children(folder / "data", size, kind.endswith("one-stratum"), retested)
    elif kind == "with-events":
        simulate(folder / "data", size, 1, Scenario(events_per_person=10))
    elif kind == "frequent-tester":
        frequent_tester(folder, size)
    elif kind == "registry":
        registry(folder / "data", size)
        registry(folder / "tenth", size // 10)
    else:
        assert kind == "booster"
        registry(folder / "data", size)
        simulate(folder / "booster", size, 1, Scenario(programme="booster"))
        (folder / "booster" / "events.csv").unlink()
    for file in folder.glob("*/*.csv"):
        shuffle(file)
