"""Our side of a case: `python -m benchmarks.study_runs WORK STUDY DATA FOLDER`.

But for `matching`, it times the command as a user types it, and imports nothing of ours itself.
"""

import csv
import json
import math
import os
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import ROOT

LEVELS = ("full", "dose2_month3", "dose2_14_plus", "days_7_59")
RELEASE_1 = "81a055a"

Report = dict[str, object]


def command(*words: str | Path, **environment: str) -> float:
    """Its seconds."""
    start = time.perf_counter()
    called = [sys.executable, "-m", "vaxstudy", *words]
    subprocess.run(called, env=os.environ | environment, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def matching(study: str, data: Path, scratch: Path) -> Report:
    """From eligible tests to matched sets, with dbt's own work on those models."""
    import vaxstudy

    steps: list[tuple[str, float]] = []
    run = vaxstudy.run(
        study, data, scratch, only="main", progress=lambda s: steps.append((s, time.perf_counter()))
    )
    models = {path.stem for path in ROOT.glob("models/test_negative/2_matching/*.sql")}
    models |= {"matched_sets"}
    seconds = sum(end - start for (s, start), (_, end) in pairwise(steps) if s.split()[1] in models)
    return {"seconds": seconds, "answer": {"log pairs": math.log(run.table("samples")["sets"][0])}}


def whole(study: str | Path, data: Path, scratch: Path, *flags: str, **environment: str) -> Report:
    places = "--data", data, "--out", scratch / "out", "--memory-limit", "4GB"
    seconds = command("run", study, *places, *flags, **environment)
    with (scratch / "out" / "estimates.csv").open(encoding="utf-8-sig") as file:
        ratios = [
            float(row["ratio"])
            for row in csv.DictReader(file)
            if (row["analysis"], row["product"], row["subgroup"]) == ("main", "all", "all")
            and row["exposure"] in LEVELS
            and row["status"] == "ok"
        ]
    return {"seconds": seconds, "answer": {"log ratio": math.log(ratios[0])} if ratios else {}}


def main(study: str | Path, data: Path, scratch: Path, **environment: str) -> Report:
    return whole(study, data, scratch, "--only", "main", **environment)


def first_ever(study: str, data: Path, scratch: Path) -> Report:
    """With no parse of dbt's to reuse."""
    return main(study, data, scratch, XDG_CACHE_HOME=str(scratch / "cache"))


def rerun(study: str, data: Path, scratch: Path) -> Report:
    """The second run into a folder, with another model on the same matched sets."""
    text, file = (ROOT / "studies" / f"{study}.yml").read_text("utf-8"), scratch / "study.yml"
    changed = text.replace("title: Any infection\n", "title: Any infection\n    adjust_for: age\n")
    assert changed != text
    for version in (text, changed):
        file.write_text(version, "utf-8")
        report = main(file, data, scratch)
    return report


def release_1(study: str, data: Path, scratch: Path) -> Report:
    """Its code from the repository's history, on the libraries that are installed."""
    archive = subprocess.run(["git", "archive", RELEASE_1], check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-x", "-C", scratch], input=archive.stdout, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", scratch / "analysis_py"], check=True)
    return main(study, data, scratch, PYTHONPATH=str(scratch / "analysis_py"))


def importing_dbt(*_: object) -> Report:
    """The fastest of five, as so short a time is mostly noise."""
    times = []
    for _round in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", "import dbt.cli.main"], check=True)
        times.append(time.perf_counter() - start)
    return {"seconds": min(times), "answer": {}}


def again(study: str, data: Path, scratch: Path) -> Report:
    """`main`, on a machine that has run a study of this design before."""
    main(study, data, scratch)
    return whole(study, data, scratch, "--only", "main", "--fresh")


if __name__ == "__main__":
    work, study, name, folder = sys.argv[1:]
    works = (matching, whole, main, first_ever, rerun, release_1, importing_dbt, again)
    with TemporaryDirectory(dir=folder) as scratch:
        chosen = next(one for one in works if one.__name__ == work)
        print(json.dumps(chosen(study, Path(folder, name), Path(scratch))))
