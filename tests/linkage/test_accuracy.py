import pytest
from simulated_names import accuracy, simulate

pytestmark = pytest.mark.slow

KEEP = ("--keep", "truth")


def test_the_model_reaches_precision_99_and_recall_95_on_names_alone(work):
    tables = simulate(20_000, seed=101)
    linked = work.link(*KEEP, **tables)
    precision, recall = accuracy(linked)
    assert work.report["model_trained"]
    assert precision >= 0.99
    assert recall >= 0.95
    for name, table in tables.items():
        assert sorted(linked[name].truth) == sorted(table.truth)


def test_the_protocol_rule_is_precise_but_misses_about_half(work):
    precision, recall = accuracy(work.link(*KEEP, "--method", "protocol", **simulate(5000, seed=1)))
    assert precision >= 0.99
    assert 0.4 < recall < 0.6


def test_row_order_changes_nothing(work):
    tables = simulate(1500, seed=2, cpf_share=0.5)
    work.link(**tables)
    before = work.output(), work.review.read_bytes()
    work.link(**{name: table.sample(frac=1, random_state=3) for name, table in tables.items()})
    assert work.report["model_trained"]
    assert (work.output(), work.review.read_bytes()) == before
