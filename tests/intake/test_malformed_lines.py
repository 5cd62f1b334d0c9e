"""Plain lines are split in bulk, and must come out as they would one by one."""

import random

import pyarrow as pa
import pytest

from vaxstudy.intake.files import delimited
from vaxstudy.study.mapping import Source

CELLS = [
    "a",
    "b1",
    "",
    " c",
    "d ",
    '"e"',
    '""',
    '"f;g"',
    '"h""i"',
    '"j\nk"',
    '"l',
    'm"',
    "é",
    ' "n"',
]


@pytest.mark.parametrize("seed", range(8))
def test_lines_read_in_bulk_are_those_read_one_by_one(seed, tmp_path, monkeypatch):
    rng, separator = random.Random(seed), ";|\t,"[seed % 4]
    weights = [20, 20, 6, 1, 1, 6, *[1] * 8]
    lines = [
        ";".join(rng.choices(CELLS, weights, k=rng.choices([3, 2, 4, 0], [30, 1, 1, 1])[0]))
        for _ in range(1500)
    ]
    text = "\n".join(["x;y;z", *["a;b;c"] * 60, *lines]).replace(";", separator)
    (path := tmp_path / "file.csv").write_text(text + "\n" * (seed % 2), encoding="utf-8")
    source = Source(file=path.name, separator=separator, pad_short_lines=seed > 5)
    part = delimited.Delimited(path.name, path, text.count("\n") + 1, source, "xyz")
    expected = [(line, state, cells[2], cells[0]) for line, state, cells in part.rows()]

    monkeypatch.setattr(delimited, "_BLOCK_LINES", 70)
    batches = [[pa.array(column).to_pylist() for column in batch] for batch in part.batches([2, 0])]
    found = [row for batch in batches for row in zip(*batch, strict=True)]
    assert sorted(found) == expected
    assert [row[:2] for row in part.rows()] == [row[:2] for row in expected]
    assert {state for _, state, *_ in expected} == {0, 1, 2}
    assert any("\n" in row[3] for row in expected)
