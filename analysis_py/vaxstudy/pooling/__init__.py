"""Several sites' runs or releases to pooled estimates and a report."""

from collections.abc import Sequence
from pathlib import Path

from vaxstudy.errors import InputError
from vaxstudy.pooling.analysis import Pooling, pool_sites
from vaxstudy.pooling.output import write
from vaxstudy.pooling.sites import read_sites
from vaxstudy.report.release import CONTENTS


def pool_folders(
    folders: Sequence[Path],
    out: Path,
    allow_differences: bool = False,
    tau2_method: str = "reml",
    hartung_knapp: bool = False,
) -> Pooling:
    # A release is handed over whole, so nothing may be added to it.
    for folder in (f for f in (out.resolve(), *out.resolve().parents) if (f / CONTENTS).is_file()):
        raise InputError(f"{folder} is a release, and must stay as it is. Choose another --out.")
    pooling = pool_sites(
        read_sites(folders), allow_differences, tau2_method=tau2_method, hartung_knapp=hartung_knapp
    )
    write(pooling, out)
    return pooling
