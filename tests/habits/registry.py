"""A small, clean, simulated registry, and the habits of real ones that can be laid on it.

A habit spoils the records of the persons that it is given. `lost` habits leave those persons
unusable, so the right result is that of the clean registry without them.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from random import Random

import pandas as pd
import yaml

STUDY = {
    "design": "test_negative",
    "period": {"start": date(2021, 6, 1), "end": date(2021, 9, 30)},
    "matching": {"exact": ["sex", "region"], "controls_per_case": "all"},
    "population": {"ages": {"min": 18}},
    "exposure": {"one": {"dose": 1}, "two": {"dose": 2}},
    "analyses": {"main": {"model": "conditional_logistic", "outcomes": "infection"}},
}
TABLES = ("persons", "vaccinations", "tests")


def later(day, days):
    return str(date.fromisoformat(day) + timedelta(days))


@dataclass
class Registry:
    persons: list = field(default_factory=list)
    vaccinations: list = field(default_factory=list)
    tests: list = field(default_factory=list)
    files: dict = field(default_factory=dict)
    """Further ones, as rows."""
    defaults: dict = field(default_factory=dict)
    """For each table, the value of a column on the rows that don't give one."""

    def of(self, table, ids):
        return [row for row in getattr(self, table) if row["person_id"] in ids]

    def change(self, table, ids, **values):
        for row in self.of(table, ids):
            row.update(values)

    def copy(self, table, ids, **values):
        """Adds a changed copy of each person's first row."""
        firsts = {row["person_id"]: row for row in reversed(self.of(table, ids))}
        getattr(self, table).extend(row | values for row in firsts.values())

    def remove(self, table, rows):
        gone = set(map(id, rows))
        getattr(self, table)[:] = [row for row in getattr(self, table) if id(row) not in gone]

    def with_doses(self, number):
        doses = Counter(row["person_id"] for row in self.vaccinations)
        return [row["person_id"] for row in self.persons if doses[row["person_id"]] == number]

    def counts(self, without=()):
        """What `Replay.counts` must give, worked out from the clean records."""
        doses = Counter(row["person_id"] for row in self.vaccinations)
        persons = {row["person_id"]: row for row in self.persons}
        cells = Counter(
            (
                persons[who]["sex"],
                persons[who]["region"],
                ["unvaccinated", "one", "two"][doses[who]],
                test["result"] == "positive",
            )
            for test in self.tests
            if (who := test["person_id"]) not in without
        )
        return sorted((*cell, n) for cell, n in cells.items())

    def write(self, folder, **study):
        (folder / "data").mkdir(parents=True)
        for name, rows in ({table: getattr(self, table) for table in TABLES} | self.files).items():
            frame = pd.DataFrame([self.defaults.get(name, {}) | row for row in rows], dtype=object)
            if len(frame):
                frame.to_csv(folder / f"data/{name}.csv", index=False)
        (folder / "study.yml").write_text(yaml.safe_dump({"name": "tn"} | STUDY | study))
        return folder / "study.yml", folder / "data"

    def line_list(self):
        """One row a person."""
        rows = {row["person_id"]: dict(row) for row in self.persons}
        for row in self.tests:
            rows[row["person_id"]] |= row
        for row in self.vaccinations:
            dose = {f"dose{row['dose_number']}_date": row["dose_date"], "vaccine": row["product"]}
            rows[row["person_id"]] |= dose
        return list(rows.values())


def clean(size=400):
    rng, registry = Random(1), Registry()
    for number in range(size):
        who, doses = {"person_id": f"00{number + 1000}a"}, number % 3
        born = f"{rng.randint(1940, 2000)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
        place = {"sex": rng.choice(["female", "male"]), "region": rng.choice(["north", "south"])}
        registry.persons.append(who | place | {"birth_date": born})
        first = later("2021-02-01", rng.randint(0, 45))
        registry.vaccinations += [
            who | {"dose_date": later(first, 28 * n), "product": "BNT162b2", "dose_number": n + 1}
            for n in range(doses)
        ]
        result = "positive" if rng.random() < [0.65, 0.45, 0.2][doses] else "negative"
        day = later("2021-06-01", rng.randint(0, 60))
        registry.tests.append(who | {"sample_date": day, "result": result})
    return registry


@dataclass(frozen=True)
class Habit:
    spoil: object
    code: str | None
    """The finding that names it."""
    doses: int
    """Those whom it touches have had so many."""
    outcome: str
    """`clean`, `lost`, or `warned` if nothing can mend it."""


HABITS = {}


def habit(code, doses=1, outcome="clean"):
    def add(spoil):
        HABITS[spoil.__name__] = Habit(spoil, code, doses, outcome)

    return add


def _add_doses(registry, ids, **values):
    registry.vaccinations += [{"person_id": who} | values for who in ids]


@habit("outside_enrolment", outcome="lost")
def left_the_registry(registry, ids):
    registry.change("persons", ids, enrol_end="2021-01-31")
    registry.remove("vaccinations", registry.of("vaccinations", ids))


@habit("outside_enrolment", outcome="lost")
def tested_between_two_spells(registry, ids):
    registry.copy("persons", ids, enrol_start="2021-10-01")
    for row in registry.of("persons", ids)[: len(ids)]:
        row["enrol_end"] = "2021-05-31"


@habit("further_spell")
def moved_before_the_study(registry, ids):
    registry.change("persons", ids, enrol_start="2021-06-01")
    registry.copy("persons", ids, region="west", enrol_start="2010-01-01", enrol_end="2021-05-31")


@habit("further_spell", doses=0)
def moved_later_and_the_old_row_stayed_open(registry, ids):
    registry.copy("persons", ids, region="west", enrol_start="2021-09-01")


@habit("missing_date", outcome="lost")
def brand_without_a_date(registry, ids):
    registry.change("vaccinations", ids, dose_date="")


@habit("missing_date", outcome="lost")
def dose_on_a_placeholder(registry, ids):
    registry.change("vaccinations", ids, dose_date="1900-01-01")


@habit("vaccinated_without_dose", outcome="lost")
def flagged_in_persons_with_no_dose(registry, ids):
    registry.change("persons", ids, vaccinated="yes")
    registry.remove("vaccinations", registry.of("vaccinations", ids))


@habit("vaccinated_without_dose", doses=2, outcome="lost")
def counted_doses_exceed_the_dated(registry, ids):
    registry.change("tests", ids, n_doses=2)
    seconds = [row for row in registry.of("vaccinations", ids) if row["dose_number"] == 2]
    registry.remove("vaccinations", seconds)


@habit("vaccinated_without_dose", outcome="lost")
def flagged_with_only_a_flu_shot_on_record(registry, ids):
    registry.change("persons", ids, vaccinated="yes")
    registry.change("vaccinations", ids, product="Fluarix")


@habit("vaccinated_without_dose", outcome="lost")
def fully_vaccinated_with_one_dose_of_two(registry, ids):
    registry.change("tests", ids, vaccination_status="Fully vaccinated")


@habit("outside_enrolment", outcome="lost")
def spell_closed_by_a_second_row(registry, ids):
    registry.copy("persons", ids, enrol_end="2021-01-31")


@habit("record_void", doses=0)
def deleted_on_a_date_beside_placeholders(registry, ids):
    registry.defaults.setdefault("vaccinations", {})["deleted_at"] = "0001-01-01 00:00:00"
    _add_doses(
        registry, ids, dose_date="2021-03-15", product="Pfizer", deleted_at="16/03/2021 9:30"
    )


@habit("doubtful_column", doses=0, outcome="warned")
def refusals_under_an_unusual_heading(registry, ids):
    _add_doses(registry, ids, dose_date="2021-03-15", product="Pfizer", q7="Refused")


@habit("doubtful_column", doses=2, outcome="warned")
def pathogens_under_an_unusual_heading(registry, ids):
    registry.defaults.setdefault("tests", {})["q8"] = "SARS-CoV-2 RNA"
    registry.copy("tests", ids, result="positive", q8="Influenza A RNA")


@habit("unknown_pathogen", doses=2)
def antibodies_named_as_the_pathogen(registry, ids):
    registry.defaults.setdefault("tests", {})["pathogen"] = "SARS-CoV-2"
    registry.copy("tests", ids, result="positive", pathogen="SARS-CoV-2 IgG")


@habit("conflicting_results", doses=2, outcome="warned")
def result_corrected_on_a_second_row(registry, ids):
    for row in registry.of("tests", ids):
        row["test_id"] = f"t{row['person_id']}"
    registry.copy("tests", ids, result="inconclusive")


@habit("dead_without_date", doses=0, outcome="warned")
def dead_on_no_date(registry, ids):
    registry.change("persons", ids, vital_status="Deceased")


@habit("blank_row", doses=0)
def blank_row_for_the_unvaccinated(registry, ids):
    _add_doses(registry, ids)


@habit("recorded_twice")
def dose_recorded_again_days_later(registry, ids):
    doses = registry.of("vaccinations", ids)
    registry.vaccinations += [
        row | {"dose_date": later(row["dose_date"], 1 + n % 3)} for n, row in enumerate(doses)
    ]


@habit("recorded_twice")
def dose_recorded_again_without_its_brand(registry, ids):
    registry.copy("vaccinations", ids, product="COVID-19 vaccine, unspecified")


@habit("earlier_dose_missing", doses=2, outcome="lost")
def second_dose_with_no_first(registry, ids):
    firsts = [row for row in registry.of("vaccinations", ids) if row["dose_number"] == 1]
    registry.remove("vaccinations", firsts)


@habit("earlier_dose_missing", outcome="lost")
def booster_alone(registry, ids):
    registry.change("vaccinations", ids, dose_number="Booster")


@habit("record_void", doses=0)
def dose_not_given(registry, ids):
    registry.defaults.setdefault("vaccinations", {})["status"] = "completed"
    _add_doses(registry, ids, dose_date="2021-03-15", product="Pfizer", status="not-done")


@habit("record_void", doses=0)
def test_deleted(registry, ids):
    registry.defaults.setdefault("tests", {})["is_deleted"] = "N"
    registry.copy("tests", ids, result="positive", sample_date="2021-06-01", is_deleted="Y")


@habit("doubtful_column", doses=0, outcome="warned")
def status_in_local_codes(registry, ids):
    _add_doses(registry, ids, dose_date="2021-03-15", product="Pfizer", admin_status="X7")


@habit("other_pathogen", doses=2)
def influenza_positive_on_the_same_swab(registry, ids):
    registry.defaults.setdefault("tests", {})["pathogen"] = "SARS-CoV-2"
    registry.copy("tests", ids, result="positive", pathogen="Influenza A")


@habit("other_vaccine")
def flu_shot_on_the_same_day(registry, ids):
    registry.copy("vaccinations", ids, product="140")


@habit("other_vaccine", doses=0)
def a_makers_name_with_another_disease(registry, ids):
    _add_doses(registry, ids, dose_date="2021-03-15", product="Pfizer", disease="RSV")


@habit(None)
def brand_unknown_and_disease_known(registry, ids):
    registry.change("vaccinations", ids, product="", disease="COVID-19")


@habit(None, doses=2)
def cvx_codes_and_long_descriptions(registry, ids):
    for n, row in enumerate(registry.of("vaccinations", ids)):
        row["product"] = ["208", "COVID-19 mRNA Vaccine Comirnaty 30micrograms/0.3ml (Pfizer)"][
            n % 2
        ]


@habit(None, doses=0)
def dates_spelt_three_ways(registry, ids):
    for n, row in enumerate(registry.of("tests", ids)):
        row["sample_date"] = ["21-07-15", "25/07/2021"][n % 2]


@habit("placeholder_date", doses=0)
def alive_until_9999(registry, ids):
    registry.change("persons", ids, death_date="9999-12-31")


@habit("placeholder_date", doses=0, outcome="lost")
def born_in_1900(registry, ids):
    registry.change("persons", ids, birth_date="1900-01-01")


@habit("partial_birth_date")
def birth_as_year_and_month(registry, ids):
    for row in registry.of("persons", ids):
        row["birth_date"] = row["birth_date"][:7]


@habit("column_read", doses=0, outcome="lost")
def infants_aged_in_months(registry, ids):
    registry.change("persons", ids, birth_date="", age=18, age_unit="meses")


@habit("spelt_in_several_ways", outcome="warned")
def region_in_capitals(registry, ids):
    for row in registry.of("persons", ids):
        row["region"] = row["region"].title()


@habit("identifier_differs", outcome="warned")
def zeros_stripped_from_doses(registry, ids):
    for row in registry.of("vaccinations", ids):
        row["person_id"] = row["person_id"].lstrip("0").upper()


@habit("unread_part", outcome="warned")
def doses_in_a_second_file(registry, ids):
    registry.files["jabs_2022"] = rows = registry.of("vaccinations", ids)
    registry.remove("vaccinations", rows)


@habit("before_product_existed", outcome="lost")
def year_mistyped(registry, ids):
    for row in registry.of("vaccinations", ids):
        row["dose_date"] = "2020" + row["dose_date"][4:]


@habit("missing_product", doses=2)
def unknown_dose_years_after(registry, ids):
    _add_doses(registry, ids, dose_date="2024-04-01")


@habit("row_of_totals", doses=0)
def row_of_totals(registry, ids):
    registry.vaccinations.append({"person_id": "Grand Total", "dose_number": 400})
