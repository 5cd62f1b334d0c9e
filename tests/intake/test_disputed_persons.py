"""The flag `sources_disagree`, for a study that names it."""

FURTHER = ["neighbourhood", "sources_disagree"]
FILES = {
    "persons.csv": """person_id,birth_date,sex,region,neighbourhood,enrol_start,enrol_end
same,1950-01-02,F,north,a,,
born,1950-01-02,F,north,a,,
sex,1950-01-02,F,north,a,,
street,1950-01-02,F,north,a,,
silent,1950-01-02,F,north,a,,
alone,1950-01-02,F,north,a,,
mover,1950-01-02,F,north,a,2010-01-01,2020-12-31
mover,1950-01-02,F,south,b,2021-01-01,
""",
    "clinic.csv": """person_id,birth_year,sex,neighbourhood
same,1950,female,a
born,1951,female,a
sex,1950,male,a
street,1950,female,b
silent,,,
mover,1950,female,
""",
}


def test_only_a_value_that_two_sources_give_differently_is_a_dispute(read):
    loaded = read(FILES, "persons: [{file: persons.csv}, {file: clinic.csv}]", further=FURTHER)
    flags = dict(loaded.rows("persons", "person_id, sources_disagree"))
    assert {name for name in flags if flags[name] == "true"} == {"born", "sex", "street"}
    assert len(flags) == 7 and set(flags.values()) == {"true", "false"}
    assert "sources_disagree" in loaded.extract.columns["persons"]
    # The first source is still believed.
    assert set(loaded.rows("persons", "sex")) == {"female"}


def test_one_source_has_no_such_column(read):
    loaded = read({"persons.csv": FILES["persons.csv"]}, further=FURTHER)
    assert "sources_disagree" not in loaded.extract.columns["persons"]
