"""Which disease a study is about, and so which of the data's doses and tests are its own."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from vaxstudy.findings import Finding
from vaxstudy.study.catalogue import UNSPECIFIED, Vaccine, diseases_in
from vaxstudy.study.products import extended
from vaxstudy.study.sample import Sample
from vaxstudy.study.schema import Study
from vaxstudy.study.synonyms import fold

# Format 1 knew the products of no other disease.
_USUAL = "covid19"
_UNNAMED, _OTHER = "disease", "other"


@dataclass(frozen=True)
class Contents:
    """What the data's doses and tests are of."""

    doses: list[tuple[str | None, str | None, int]] = field(default_factory=list)
    """Each product and word for a disease, with its number of records."""
    pathogens: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Pathogens:
    """The data's words for them."""

    set_aside: list[str]
    unknown: list[str]


@dataclass(frozen=True)
class Target:
    study: Study
    contents: Contents

    @cached_property
    def vaccines(self) -> dict[str, Vaccine]:
        return extended(self.study.own_products)

    @cached_property
    def named(self) -> set[str]:
        """The products that the study's rules name."""
        rules = [sample.vaccines for sample in self._samples]
        schedules = (s for window in self.study.windows() for s in window.schedules or ())
        return {
            *(
                name
                for one in rules
                for name in (*(one.products or ()), *one.min_days_to_second_dose)
            ),
            *(name for schedule in schedules for name in schedule),
        }

    @property
    def disease(self) -> str:
        return self._choice[0]

    def is_against(self, vaccine: Vaccine) -> bool:
        return self.disease in vaccine.diseases or not vaccine.diseases

    @property
    def has_other_vaccines(self) -> bool:
        return any(found and self.disease not in found for found, _, _ in self._doses)

    def diseases_in(self, text: str) -> set[str]:
        own = {self.study.disease, *(d for p in self.study.own_products for d in p.disease)}
        return diseases_in(text) | {name for name in own if name and fold(name) in fold(text)}

    def pathogens(self, sample: Sample) -> Pathogens:
        words = sorted(self.contents.pathogens)
        # The study's own condition must come first, or another row would stand for the day.
        if (wanted := sample.population.where.get("pathogen")) and wanted.any_of:
            return Pathogens([word for word in words if word not in wanted.values], [])
        unwanted = wanted.values if wanted else []
        named = {word: self.diseases_in(word) for word in words if word not in unwanted}
        ours = [word for word, found in named.items() if found == {self.disease}]
        unknown = [
            w
            for w, found in named.items()
            if w not in ours and (self.disease in found or not found)
        ]
        kept = ours or unknown
        return Pathogens([word for word in words if word not in kept], unknown)

    def findings(self) -> Iterator[Finding]:
        disease, rivals = self._choice
        if rivals:
            listed = ", ".join(sorted({disease, *rivals})[:8])
            detail = f"It has {listed}, and {disease} was taken."
            yield Finding("which_disease", detail, study=self.study.name)

    @cached_property
    def _samples(self) -> list[Sample]:
        return [self.study, *map(self.study.sample, self.study.samples)]

    @cached_property
    def _doses(self) -> list[tuple[set[str], str | None, int]]:
        """Each product's diseases. They are none if the study declares it by name alone."""
        return [
            (
                self.diseases_in(word or "")
                or set(self.vaccines[name].diseases if name in self.vaccines else ()),
                name,
                n,
            )
            for name, word, n in self.contents.doses
        ]

    @cached_property
    def _choice(self) -> tuple[str, set[str]]:
        """The disease, and any others that it could as well be."""
        if self.study.disease:
            return self.study.disease, set()
        tested = {d for word in self.contents.pathogens for d in self.diseases_in(word)} - {_OTHER}
        dosed = Counter[str]()
        for found, _, records in self._doses:
            dosed.update(dict.fromkeys(found - {_OTHER}, records))
        for implied in self._implied_by_rules():
            if len(implied) == 1:
                return min(implied), set()
        own = {product.name for product in self.study.own_products}
        declared = {d for name in own for d in self.vaccines[name].diseases}
        if any(name in own - {UNSPECIFIED} and not found for found, name, _ in self._doses):
            # Its own product may be against anything, so a stray influenza dose settles nothing.
            if not dosed.keys() <= {_USUAL, *declared}:
                return min(tested) if len(tested) == 1 else _UNNAMED, set() if len(
                    tested
                ) == 1 else set(dosed)
        if len(tested) == 1 and (not dosed or tested <= dosed.keys()):
            return min(tested), set()
        candidates = set(dosed) or tested or declared or {_UNNAMED}
        # The diseases of one combined vaccine have the same doses.
        alike = set.intersection(candidates, *(f for f, _, _ in self._doses if f - {_OTHER}))
        is_declared = any(name in own for _, name, _ in self._doses)
        disease = max(
            sorted(alike or candidates),
            key=lambda d: (d == _USUAL and not is_declared, d in tested, dosed[d], d == _USUAL),
        )
        is_sure = len(candidates) == 1 or (
            disease in alike
            and not tested
            and len({frozenset(f) for f, _, _ in self._doses if f}) == 1
        )
        return disease, set() if is_sure else candidates - {disease}

    def _implied_by_rules(self) -> Iterator[set[str]]:
        yield {disease for name in self.named for disease in self.vaccines[name].diseases}
        tests = (where.get("pathogen") for s in self._samples for where in s.filters.values())
        yield {
            d for test in tests if test and test.any_of for v in test.values for d in diseases_in(v)
        }
