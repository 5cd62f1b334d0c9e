import pytest

from vaxstudy.errors import InputError

LENIENT = "max_rejected: 1"
DOSES = "person_id,dose_date,product\n"


def test_an_unreadable_dose_stays_so_that_its_owner_is_not_unvaccinated(read):
    doses = DOSES + "P1,2021-02-30,Pfizer\nP2,2021-03-01,Homebrew\nP3,,\n"
    loaded = read({"vaccinations.csv": doses}, LENIENT)
    assert loaded.rows("vaccinations", "person_id, dose_date, product") == [
        ("P1", None, "BNT162b2"),
        ("P2", "2021-03-01", None),
        ("P3", None, None),
    ]
    assert loaded.log() == [
        ("vaccinations", 2, "unreadable date", "blanked"),
        ("vaccinations", 3, "unknown code", "blanked"),
    ]
    assert "'Homebrew' (1)" in loaded.warnings


@pytest.mark.parametrize(
    "line",
    ["a,b,P2,2021-03-01,208", "a,P2,2021-03", "a,P2,2021-03-01,208,", '"a,P2,2021-03-01,208'],
)
def test_a_malformed_dose_line_leaves_its_owner_a_blank_dose(read, line):
    doses = f'site,{DOSES}a,P1,2021-03-01,208\n{line}\na,P3,2021-03-01,208\na",P4,2021-03-01,208\n'
    loaded = read({"vaccinations.csv": doses}, LENIENT)
    assert loaded.rows("vaccinations", "person_id, product, source_line") == [
        ("P1", "BNT162b2", 2),
        ("P2", "unspecified", 3),
        ("P3", "BNT162b2", 4),
        ("P4", "BNT162b2", 5),
    ]
    assert loaded.log() == [("vaccinations", 3, "malformed line", "blanked")]
    assert loaded.extract.records["vaccinations"] == 4


@pytest.mark.parametrize("day", ["0021-03-04", "13-13-04  ", "2021-02-30", "infinity", "epoch"])
def test_what_duckdb_might_take_for_a_date_is_not_one(read, day):
    doses = DOSES + f"P1,2021-03-01,208\nP2,{day},208\n"
    loaded = read({"vaccinations.csv": doses}, f"{LENIENT}\ndate_format: month_first")
    assert loaded.rows("vaccinations", "dose_date") == ["2021-03-01", None]
    assert loaded.log() == [("vaccinations", 3, "unreadable date", "blanked")]


def test_a_row_of_totals_is_nobody(read):
    loaded = read({"persons.csv": "person_id,age\nA,40\nB,50\nTotal,90\n,Sum\n"})
    assert loaded.log() == [("persons", line, "row of totals", "skipped") for line in (4, 5)]


def test_the_log_holds_no_cell_of_any_record(read):
    doses = DOSES + "ANA-LI,ANA-LI,ANA-LI\nANA-LI,2021-01-01\n"
    files = {"persons.csv": "person_id,age\nANA-LI,40\n", "vaccinations.csv": doses}
    loaded = read(files, LENIENT)
    assert len(loaded.log()) == 3
    assert "ANA-LI" not in str(loaded.rows("intake_log", "*")) + loaded.warnings


def test_short_lines_are_padded_only_on_request(read):
    files = {"persons.csv": "person_id,age,death_date\nA,40\nB,50,2021-01-01\n"}
    with pytest.raises(InputError, match="pad_short_lines"):
        read(files)
    assert read(files, "pad_short_lines: true").rows("persons", "person_id") == ["A", "B"]


@pytest.mark.parametrize("line", ["A,40,unknown", "A,999,", "A,40,2021,01"])
def test_an_unreadable_person_goes_with_all_their_rows(read, line):
    loaded = read({"persons.csv": f"person_id,age,death_date\nA,40,\n{line}\nB,50,\n"}, LENIENT)
    assert loaded.rows("persons", "person_id") == ["B"]
    assert loaded.rows("intake_log", "source_line, action") == [(2, "rejected"), (3, "rejected")]
    assert loaded.extract.records["persons"] == 3


def test_an_unreadable_death_in_another_source_rejects_the_person(read):
    mapping = f"{LENIENT}\npersons: [persons.csv, {{file: deaths.csv, adds_persons: false}}]"
    loaded = read({"deaths.csv": "person_id,death_date\nP1,31/02/2021\n"}, mapping)
    assert loaded.rows("persons", "min(person_id), count(*)") == [("P2", 8)]


def test_an_unknown_result_is_blank_and_a_test_of_nobody_is_rejected(read):
    tests = "person_id,sample_date,result\nP1,2021-01-01,weak\n,2021-01-01,positive\n"
    loaded = read({"tests.csv": tests}, LENIENT)
    assert loaded.rows("tests", "person_id, result") == [("P1", None)]
    assert loaded.log() == [
        ("tests", 2, "unknown code", "blanked"),
        ("tests", 3, "no person identifier", "rejected"),
    ]


def test_the_run_stops_just_past_the_stated_share(read):
    def doses(bad):
        return {"vaccinations.csv": DOSES + "P1,2021-01-01,X9\n" * bad + "P1,2021-01-01,208\n" * 99}

    assert len(read(doses(1)).log()) == 1
    with pytest.raises(InputError, match=r"(?s)2 of 101.*line 2\): 'X9' \(2\).*codes: \{product"):
        read(doses(2))


@pytest.mark.parametrize(
    "doses",
    [
        DOSES + "P1,2021-01-01,ANA-LI\n",
        DOSES + "Pfizer,2021-01-01,ANA-LI\n",
        DOSES + "P1,52998224725,Pfizer\n",
        "ANA-LI,2021-01-01,Pfizer\n",
        "person_ana-li,2021-01-01,Pfizer\n",
    ],
)
def test_no_message_shows_an_identifier(read, doses):
    with pytest.raises(InputError) as error:
        read({"persons.csv": "person_id,age\nANA-LI,40\n", "vaccinations.csv": doses})
    assert "ana-li" not in str(error.value).lower()
    assert "52998224725" not in str(error.value)


def test_a_name_in_a_column_of_codes_is_not_shown(read):
    loaded = read({"persons.csv": "person_id,age,sex\nA,40,Ana Li\nB,40,W\n"}, LENIENT)
    assert "Ana" not in loaded.warnings and "1 not shown" in loaded.warnings


def test_identifiers_that_a_spreadsheet_rounded_stop_the_run(read):
    with pytest.raises(InputError, match="line 2: the person identifier is in scientific"):
        read({"vaccinations.csv": DOSES + "1.23457E+11,2021-01-01,208\n"})


def test_an_unknown_code_is_shown_whole_so_that_it_can_be_pasted_back(read):
    code = "Local preparation of the regional pharmacy, concentrate for dispersion for injection"
    doses = {"vaccinations.csv": DOSES + f'P1,2021-01-01,"{code}"\n'}
    with pytest.raises(InputError, match=f"'{code}'"):
        read(doses)
    loaded = read(doses, {"codes": {"product": {code: "BNT162b2"}}})
    assert loaded.rows("vaccinations", "product") == ["BNT162b2"]


def test_a_category_that_a_float_rounded_is_warned_of(read):
    files = {"persons.csv": "person_id,age,household\nA,40,3.00000040e+07\nB,40,12\n"}
    assert read(files, further=["household"]).found("rounded_values")[0].records == 1


def test_an_untidy_identifier_among_known_ones_is_tidied(read):
    loaded = read({"vaccinations.csv": DOSES + "P1,2021-01-01,208\nP2 ,2021-01-01,208\n"})
    assert (loaded.rows("vaccinations", "person_id"), loaded.warnings) == (["P1", "P2"], "")


def test_na_is_text_but_is_pointed_out(read):
    files = {"persons.csv": "person_id,age,region,nationality\nA,40,NA,NA\n"}
    assert "{region: {NA: null}}" in read(files, further=["nationality"]).warnings
    loaded = read(files, "codes: {region: {NA: null}}", further=["nationality"])
    assert loaded.rows("persons", "region, nationality") == [(None, "NA")]
    assert read(files, "missing: NA").rows("persons", "region") == [None]
