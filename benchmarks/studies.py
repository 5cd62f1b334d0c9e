"""Matching, whole studies from CSV files, and how they grow with the data."""

from benchmarks.harness import Case, Peer, module, peer_script

# Two sound programs draw different controls, so their answers differ by chance.
PAIRS, DRAW, TENTH = 0.02, 0.05, 0.2


def _matching(suffix: str, shape: str, targets: tuple[float | None, float | None]) -> Case:
    return Case(
        f"matching{suffix}",
        f"845,000 tests, 5 exact factors, age within 1{shape}",
        module("study_data", f"children{suffix}", "845000"),
        module("study_runs", "matching", "argentina", "data"),
        [
            Peer(name, peer_script("test_negative.R", name), target, PAIRS)
            for name, target in zip(("MatchIt", "data.table"), targets, strict=True)
            # Its time grows with the square of a stratum: hours, for this one.
            if (name, suffix) != ("MatchIt", "-one-stratum")
        ],
    )


def _tenfold(study: str, persons: int) -> Case:
    return Case(
        f"tenfold-{study}",
        f"{study} main on {persons:,} persons under --memory-limit 4GB, against a tenth of them",
        module("study_data", "tenfold", str(persons)),
        module("study_runs", "main", study, "data"),
        [Peer("a tenth", module("study_runs", "main", study, "tenth"), 1 / 12, TENTH)],
    )


CASES = [
    _matching("", "", (10, 1)),
    _matching("-one-stratum", "; one stratum holds half", (None, None)),
    Case(
        "argentina",
        "845,000 tests from CSV: every analysis and the report, against R's main analysis alone",
        module("study_data", "children", "845000"),
        module("study_runs", "whole", "argentina", "data"),
        [Peer("R script", peer_script("test_negative.R", "study"), 0.5, DRAW)],
    ),
    Case(
        "spain",
        "4 million persons from CSV: main and the report, against R's Cox fits for all ages",
        module("study_data", "registry", "4000000"),
        module("study_runs", "main", "spain", "data"),
        [Peer("R script", peer_script("cohort.R"), 1, DRAW)],
    ),
    Case(
        "spain-whole",
        "4 million persons and 40 million events: every analysis and the report",
        module("study_data", "with-events", "4000000"),
        module("study_runs", "whole", "spain", "data"),
        [],
    ),
    Case(
        "booster-cohort",
        "4 million persons from CSV: the template's main and the report, against spain's",
        module("study_data", "booster", "4000000"),
        module("study_runs", "main", "studies/templates/booster_cohort.yml", "booster"),
        [Peer("spain main", module("study_runs", "main", "spain", "data"), 1 / 1.5, None)],
    ),
    Case(
        "person-time",
        "4 million persons from CSV: a Cox model on calendar time, its checks and the report",
        module("study_data", "registry", "4000000"),
        module("study_runs", "main", "benchmarks/person_time.yml", "data"),
        [
            Peer("tmerge, coxph", peer_script("person_time.R", "coxph"), 5, PAIRS),
            Peer("data.table, glm", peer_script("person_time.R", "glm"), 5, PAIRS),
        ],
    ),
    _tenfold("qatar", 4_000_000),
    _tenfold("spain", 4_000_000),
    Case(
        "frequent-tester",
        "manaus on 200,000 persons, one with 20,000 tests, against the same without them",
        module("study_data", "frequent-tester", "200000"),
        module("study_runs", "whole", "manaus", "data"),
        [Peer("without", module("study_runs", "whole", "manaus", "plain"), None, TENTH)],
    ),
]
