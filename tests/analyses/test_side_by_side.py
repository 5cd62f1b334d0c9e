"""Fits on two threads give their rows in the order in which they were asked for."""

from threading import Event

import pytest

from vaxstudy.analyses.fitting import side_by_side


def test_a_fit_that_ends_last_keeps_its_place():
    second_is_done = Event()

    def first():
        assert second_is_done.wait(60)
        yield "first"

    def second():
        yield "second"
        second_is_done.set()

    rows = side_by_side([first(), second(), *([n] for n in range(5))], is_worth_it=True)
    assert list(rows) == ["first", "second", 0, 1, 2, 3, 4]


def test_a_fit_that_fails_is_not_passed_over():
    with pytest.raises(ZeroDivisionError):
        list(side_by_side([[1], (1 / n for n in [0]), [2]], is_worth_it=True))
