"""What some tests need from the machine. Without it they skip, except in CI, where they fail."""

import json
import os
import re
import shutil
import subprocess
import sys
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def require(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name):
    path = shutil.which(name)
    require(path, f"{name} is not installed")
    return path


def shared(relative, within="data"):
    """Reference data, or a sample of a release. Both are kept beside the checkout."""
    path = ROOT.parent / "shared" / within / relative
    require(path.exists(), f"../shared/{within}/{relative} is absent")
    return path


def module(name):
    require(find_spec(name), f"the Python package {name} is not installed")
    return import_module(name)


def rscript(script=""):
    """R, if it has every package that the script loads, and jsonlite for the answer."""
    named = re.findall(r"library\(([\w.]+)\)|([\w.]+)::", script)
    for package in sorted({"jsonlite", *map("".join, named)}):
        require(package in _r_packages(), f"the R package {package} is not installed")
    return program("Rscript")


@cache
def _r_packages():
    command = [program("Rscript"), "-e", "cat(.packages(all.available = TRUE))"]
    return subprocess.run(command, capture_output=True, text=True).stdout.split()


def dbt(folder, *words):
    """Plain dbt, as a user types it. Returns its exit status and what it said."""
    own = {name: value for name, value in os.environ.items() if not name.startswith("DBT_")}
    done = subprocess.run(
        [sys.executable, "-c", "from dbt.cli.main import cli; cli()", *words],
        cwd=folder,
        env=own | {"DBT_SEND_ANONYMOUS_USAGE_STATS": "false"},
        capture_output=True,
        text=True,
    )
    return done.returncode, done.stdout[-5000:] + done.stderr[-2000:]


def run_r(script, folder, **frames):
    """Run R with each frame as a variable, and return the script's last value through JSON."""
    reads = []
    for name, frame in frames.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
        reads.append(f'{name} <- read.csv("{name}.csv")')
    last = 'jsonlite::write_json(answer, "answer.json", digits = NA, auto_unbox = TRUE)'
    (folder / "script.R").write_text("\n".join([*reads, f"answer <- {{{script}}}", last]))
    done = subprocess.run([rscript(script), "script.R"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads((folder / "answer.json").read_text())


# R that widens the clogit `fit` of the matched sets `d`.
RECURRING = """
# What each set's score would lose without each of its tests, for sets with one case.
if (anyDuplicated(d$person_id)) {
    known <- !is.na(coef(fit))
    x <- model.matrix(fit)[, known]
    odds <- exp(drop(x %*% coef(fit)[known]))
    chance <- odds / ave(odds, d$set_id, FUN = sum)
    centred <- x - rowsum(x * chance, d$set_id)[as.character(d$set_id), ]
    lost <- centred * (as.logical(toupper(d$is_case)) - chance) / (1 - chance)
    root <- chol(vcov(fit)[known, known])
    products <- crossprod(rowsum(lost, d$person_id)) - crossprod(lost)
    e <- eigen(root %*% products %*% t(root), symmetric = TRUE)
    added <- crossprod(sqrt(pmax(e$values, 0)) * t(e$vectors) %*% root)
    fit$var[known, known] <- fit$var[known, known] + added
}
"""
