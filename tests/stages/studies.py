import pandas as pd
import yaml

AWKWARD = 'o\'n\\orth "é" 😷 %s; ${env:HOME} {{ 1 }} {% endraw %} #}\n\\'
_SHARED = {
    "period": {"start": "2021-03-01", "end": "2021-12-31"},
    "population": {"where": {"region": {"none_of": [AWKWARD]}}},
    "matching": {"exact": ["region"]},
    "exposure": {"vaccinated": {"dose": "1+"}},
}
TESTED = _SHARED | {
    "design": "test_negative",
    "describe": ["comorbidity"],
    "analyses": {"main": {"model": "conditional_logistic", "outcomes": "infection"}},
}
COHORT = _SHARED | {
    "design": "rolling_cohort",
    "outcomes": {"infection": {"event": "positive_test"}},
    "analyses": {"main": {"model": "cox", "outcomes": "infection"}},
}


def write_studies(folder, **changes):
    """`changes` are to the test-negative study."""
    for name, study in (("tested", TESTED | changes), ("cohort", COHORT)):
        (folder / f"{name}.yml").write_text(yaml.safe_dump(study))
    return [folder / "tested.yml", folder / "cohort.yml"]


def assert_same_results(run, other, but=("changes",)):
    names = run.query("select table_name from duckdb_tables() where schema_name = 'results'")
    # Their messages name files, and some are about the files themselves.
    found = [one.findings.dropna(subset="records")[["code", "records"]] for one in (run, other)]
    assert sorted(found[0].to_numpy().tolist()) == sorted(found[1].to_numpy().tolist())
    for name in set(names["table_name"]) - {*but, "findings"}:
        pd.testing.assert_frame_equal(
            run.table(name), other.table(name), check_exact=True, obj=name
        )
