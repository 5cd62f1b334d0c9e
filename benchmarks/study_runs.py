"""Our side of a case: `python -m benchmarks.study_runs WORK STUDY DATA FOLDER`."""

import json
import math
import sys
import time
from itertools import pairwise
from pathlib import Path
from tempfile import mkdtemp

import vaxstudy
from vaxstudy.study.shipped import ROOT

LEVELS = ("full", "dose2_month3", "dose2_14_plus", "days_7_59")


def matching(study: str, data: Path, out: Path) -> dict[str, object]:
    """From eligible tests to matched sets, with dbt's own work on those models."""
    steps: list[tuple[str, float]] = []
    run = vaxstudy.run(
        study, data, out, only="main", progress=lambda s: steps.append((s, time.perf_counter()))
    )
    models = {path.stem for path in ROOT.glob("models/test_negative/2_matching/*.sql")}
    models |= {"matched_sets"}
    seconds = sum(end - start for (s, start), (_, end) in pairwise(steps) if s.split()[1] in models)
    return {"seconds": seconds, "answer": {"log pairs": math.log(run.table("samples")["sets"][0])}}


def whole(study: str, data: Path, out: Path, only: list[str]) -> dict[str, object]:
    run = vaxstudy.run(study, data, out, only=only, memory_limit="4GB")
    main = run.estimates.query("analysis == 'main' and product == subgroup == 'all'")
    return {"answer": {"log ratio": math.log(main["ratio"][main["exposure"].isin(LEVELS)].iloc[0])}}


if __name__ == "__main__":
    work, study, name, folder = sys.argv[1:]
    places = Path(folder, name), Path(mkdtemp(dir=folder))
    if work == "matching":
        print(json.dumps(matching(study, *places)))
    else:
        print(json.dumps(whole(study, *places, ["main"] if work == "main" else [])))
