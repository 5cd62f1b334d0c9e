"""How each sample reads the doses, as rows. Samples that read them alike share one history."""

from collections.abc import Iterator
from typing import Any

from vaxstudy.study.catalogue import UNSPECIFIED, catalogue, unspecified
from vaxstudy.study.disease import Target
from vaxstudy.study.sample import Sample

Row = dict[str, Any]
SAME_DOSE_DAYS = 3


class Histories:
    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self.tables: dict[str, list[Row]] = {"study_vaccines": [], "study_disease_words": []}

    def number(self, target: Target, sample: Sample, counts_earlier_doses: bool) -> int:
        parts = [list(_vaccines(target, sample)), list(_words(target))]
        counting = sample.vaccines.counted_from, sample.vaccines.study_dose, counts_earlier_doses
        key = repr([target.disease, counting, parts])
        if key not in self._numbers:
            number = self._numbers[key] = len(self._numbers) + 1
            for table, rows in zip(self.tables.values(), parts, strict=True):
                table.extend({"history_id": number} | row for row in rows)
        return self._numbers[key]


def _vaccines(target: Target, sample: Sample) -> Iterator[Row]:
    rules = sample.vaccines
    for name, vaccine in target.vaccines.items():
        if not target.is_dose(name, None):
            if name not in catalogue():
                yield {"product": name}
            continue
        stand_in = unspecified(target.disease) if name == UNSPECIFIED else vaccine.formulation_of
        original = target.vaccines.get(stand_in or name, vaccine)
        counts_as = name if name in target.named else stand_in or name
        days = 0 if counts_as in rules.min_days_to_second_dose else SAME_DOSE_DAYS
        yield {
            "product": name,
            "counts_as": counts_as,
            "formulation_of": vaccine.formulation_of,
            "formulation_from": vaccine.formulation_of and vaccine.first_available,
            "first_available": original.first_available,
            "first_public_use": original.first_public_use,
            "min_days_between_doses": vaccine.min_days_between_doses,
            "same_dose_days": days if rules.same_dose_days is None else rules.same_dose_days,
        }


def _words(target: Target) -> Iterator[Row]:
    for word in sorted({word for _, word, _ in target.contents.doses if word}):
        if named := target.diseases_in(word):
            is_studied = target.disease in named
            yield {"word": word, "is_studied": is_studied, "product": unspecified(min(named))}
