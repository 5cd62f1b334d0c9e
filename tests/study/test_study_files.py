import json

import jsonschema
import pytest
import yaml

from needs import ROOT
from vaxstudy import InputError
from vaxstudy.study import load_study, presets, safe_yaml
from vaxstudy.study.plan import Plan, choose
from vaxstudy.study.request import read_studies
from vaxstudy.study.rows import compile_rows
from vaxstudy.study.schema import Study

SMALL = """\
design: test_negative
period: {start: 2021-01-01, end: 2021-06-30}
matching:
  exact: [sex, week]
exposure:
  early: {dose: 1, days: [0, 13]}
  late: {dose: 1, days: [14, null]}
analyses:
  main: {model: conditional_logistic, outcomes: infection}
"""
SHIPPED = [*presets().values(), *sorted(ROOT.glob("examples/*/study.yml"))]


def load(tmp_path, text):
    (tmp_path / "mine.yml").write_text(text, encoding="utf-8")
    return load_study(tmp_path / "mine.yml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  exact:", "  exakt:", r"line 4 \(matching.exakt\).*Did you mean 'exact'"),
        ("[14, null]", "[13, null]", "line 5.*'early'.*overlaps 'late'"),
        ("outcomes: infection", "outcomes: infektion", "line 9.*Did you mean 'infection'"),
        ("conditional_logistic", "conditional_logit", "Did you mean 'conditional_logistic'"),
        ("end: 2021-06-30", "end: 2020-06-30", "line 2.*before the start"),
        ("  main:", "  first:", "needs an analysis named 'main'"),
        ("[sex, week]", "[sex, variant]", "only cases have a variant"),
        ("days: [0, 13]}", "days: [0, 13], product: BNT162}", "Did you mean 'BNT162b2'"),
        ("  late:", "  early:", "line 7.*early"),
        ("  exact:", "  replacement: true\n  exact:", "no meaning in a test_negative study"),
        ("infection}", "infection, impute: {variable: severity}}", "only cases have a severity"),
        ("infection}", "infection, contrasts: {late: [late, early]}}", "'late' is a level"),
        ("infection}", "infection, resamples: 500}", "needs `bootstrap`"),
        (
            "infection}",
            "infection, compare: {variable: sex, reference: Female, other: male}}",
            "Did you mean 'female'",
        ),
        (
            "conditional_logistic,",
            "logistic, outcomes: infection}\n  again: {model: repeated_matchings} #",
            "does not depend on a draw",
        ),
        ("{model: cond", "{<<: {}, model: cond", "merge keys are not read"),
        ("conditional_logistic", "kaplan_meier, days: [30]", "analysis of a cohort"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    assert load(tmp_path, SMALL).name == "mine"
    with pytest.raises(InputError, match=f"mine.yml.*{message}"):
        load(tmp_path, SMALL.replace(old, new))


@pytest.mark.parametrize(
    "code", ["__import__('os').system('true')", "{{ 6 * 7 }}", "age; drop table x", "$(true)"]
)
@pytest.mark.parametrize("key", ["describe: [%s]", "subgroups: {some: {%s: 1}}", "name: %s"])
def test_code_is_not_a_name(tmp_path, code, key):
    with pytest.raises(InputError, match="is not a name"):
        load(tmp_path, SMALL + key % json.dumps(code))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title: !!python/object/apply:os.getcwd []", "no `!` tags"),
        ("describe: " + "[" * 5000 + "]" * 5000, "nested more than"),
        ("# " + "x" * 1_000_000, "bytes at most"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}x]\n" for n in range(9)),
            "expands to over",
        ),
        ("input: {persons: ../secret.csv}", "not inside the data folder"),
    ],
    ids=["tag", "depth", "size", "aliases", "path"],
)
def test_a_file_past_the_limits_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, SMALL + text)


@pytest.mark.parametrize("loader", [safe_yaml._FAST_LOADER, yaml.BaseLoader], ids=["fast", "plain"])
def test_values_are_counted_before_the_rest_is_parsed(tmp_path, monkeypatch, loader):
    monkeypatch.setattr(safe_yaml, "_FAST_LOADER", loader)
    monkeypatch.setattr(safe_yaml, "MAX_VALUES", 5)
    path = tmp_path / "study.yml"
    path.write_text("a: [x, {b: 1}]\nc: 2\n")
    assert safe_yaml.parse(path)[1] == {"a": ["x", {"b": 1}], "c": 2}
    path.write_text("a: [x, {b: 1}]\nc: 2\nd: 3\ne: [never closed\n")
    with pytest.raises(InputError, match="expands to over 5 values"):
        safe_yaml.parse(path)


@pytest.mark.parametrize(
    ("text", "message"), [("title: *gone", "undefined alias 'gone'"), ("title: @x", "'@'")]
)
def test_a_fault_of_syntax_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, SMALL + text)


def test_words_that_yaml_would_guess_at_stay_text(tmp_path):
    study = load(tmp_path, SMALL + "population: {where: {region: [NO, 007, NA, 1e3]}}")
    assert study.population.where["region"].values == ["NO", "007", "NA", "1e3"]


def test_a_file_gives_only_its_differences_from_a_preset(tmp_path):
    study = load(tmp_path, "extends: qatar\nperiod: {end: 2021-06-30}\nanalyses: {by_age: null}")
    assert (str(study.period.start), str(study.period.end)) == ("2021-01-01", "2021-06-30")
    assert set(load_study("qatar").analyses) - set(study.analyses) == {"by_age"}
    assert study.sample("all_tests").period == study.period
    assert study.name != "qatar"


def test_a_sample_changes_only_what_it_states():
    study = load_study("argentina")
    main, deaths = study.sample("main"), study.sample("deaths")
    assert (main.matching.controls_per_case, deaths.matching.controls_per_case) == (1, 4)
    assert deaths.matching.within == main.matching.within
    assert deaths.matching.exact == main.matching.exact


def test_adding_a_study_leaves_the_rows_of_another_unchanged():
    plans = [Plan(study, choose(study)) for study in map(load_study, presets())]

    def named(tables):
        """Samples and dose histories are numbered within a run."""
        names = {row["sample_id"]: (row["study"], row["sample"]) for row in tables["study_samples"]}
        histories = {}
        for row in tables.pop("study_vaccines"):
            histories.setdefault(row["history_id"], []).append(row | {"history_id": None})
        return {
            t: [
                r
                | {
                    "sample_id": names[r["sample_id"]],
                    "history_id": histories.get(r.get("history_id")),
                }
                for r in rows
            ]
            for t, rows in tables.items()
        }

    together = named(compile_rows(plans))
    for plan in plans:
        for table, rows in named(compile_rows([plan])).items():
            assert rows == [
                row for row in together[table] if row["sample_id"][0] == plan.study.name
            ]


def test_studies_of_one_run_are_told_apart_and_share_their_input():
    with pytest.raises(InputError, match="named 'qatar'"):
        read_studies(["qatar", "qatar"])
    with pytest.raises(InputError, match="differs from the `input`"):
        read_studies(["qatar", ROOT / "examples/bogota"])
    with pytest.raises(InputError, match="Did you mean 'by_age'"):
        read_studies(["qatar"], only=["by_aeg"])


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_study_survives_its_manifest_and_suits_the_json_schema(path):
    study = load_study(path)
    stored = json.dumps(study.model_dump(mode="json", exclude_unset=True, by_alias=True))
    again = Study.model_validate(json.loads(stored))
    assert compile_rows([Plan(again, choose(again))]) == compile_rows([Plan(study, choose(study))])
    assert (again.analyses, again.subgroups) == (study.analyses, study.subgroups)

    schema = json.loads((ROOT / "studies/study.schema.json").read_text())
    written = json.loads(json.dumps(yaml.safe_load(path.read_text("utf-8")), default=str))
    jsonschema.validate(written, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(written | {"matching": {"exakt": []}}, schema)
