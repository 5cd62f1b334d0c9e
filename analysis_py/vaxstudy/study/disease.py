"""Which disease a study is about, and so which of the data's doses and tests are its own."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from vaxstudy.findings import Finding
from vaxstudy.study.catalogue import Vaccine, catalogue, diseases_in
from vaxstudy.study.naming import named_values
from vaxstudy.study.products import extended
from vaxstudy.study.sample import Sample
from vaxstudy.study.schema import Study
from vaxstudy.study.synonyms import fold, synonyms

# Format 1 knew the products of no other disease.
_USUAL = "covid19"
_UNNAMED, _OTHER = "its_own", "other"
_NO_SWAB = re.compile(r"(?i)\big[gma]\b|antibod|anticuerpo|anticorpo|\banti\W|s[eo]rolog|control")


@dataclass(frozen=True)
class Contents:
    """What the data's doses and tests are of."""

    doses: list[tuple[str | None, str | None, int]] = field(default_factory=list)
    """Each product and word for a disease, with its number of records."""
    pathogens: dict[str, int] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)
    """The disease that a layout takes a table, or a table.column, to be about."""


@dataclass(frozen=True)
class Pathogens:
    """The data's words for them."""

    set_aside: list[str]
    unknown: list[str]


@dataclass(frozen=True)
class Target:
    study: Study
    contents: Contents
    companions: Sequence[Study] = ()
    """The studies of the same run, whose own products the data may hold too."""

    @cached_property
    def vaccines(self) -> dict[str, Vaccine]:
        theirs = [
            one
            if one.disease or not study.disease
            else one.model_copy(update={"disease": [study.disease]})
            for study in self.companions
            for one in study.own_products
            if one.name not in catalogue()
        ]
        return extended(theirs) | extended(self.study.own_products)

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
            *(name for s in self._samples if s.comparator for name in s.comparator.product),
            *(named_values(self.study, "earlier_product") & self.vaccines.keys()),
        }

    @property
    def disease(self) -> str:
        return self._choice[0]

    def is_dose(self, product: str | None, word: str | None) -> bool:
        """Whether a record may be one against the disease."""
        found = self._against(product, word)
        return self.disease in found or not found

    @property
    def premises(self) -> str:
        """All that the study itself gives to the choice of its disease."""
        implied = next((found for found in self._implied_by_rules() if len(found) == 1), set())
        return repr([self.study.disease or sorted(implied), self.study.products])

    @property
    def has_other_vaccines(self) -> bool:
        return not all(self.is_dose(product, word) for product, word, _ in self.contents.doses)

    def diseases_in(self, text: str) -> set[str]:
        own = {self.study.disease, *(d for p in self.study.own_products for d in p.disease)}
        return diseases_in(text) | {name for name in own if name and fold(name) in fold(text)}

    def pathogens(self, sample: Sample) -> Pathogens:
        words = sorted(self.contents.pathogens)
        # The study's own condition must come first, or another row would stand for the day.
        if (wanted := sample.population.where.get("pathogen")) and wanted.any_of:
            return Pathogens([word for word in words if word not in wanted.values], [])
        unwanted = wanted.values if wanted else []
        words = [word for word in words if not names_nothing(word)]
        named = {
            word: set() if _NO_SWAB.search(word) and self.disease in found else found
            for word in words
            if word not in unwanted
            for found in [self.diseases_in(word)]
        }
        ours = [word for word, found in named.items() if found == {self.disease}]
        unknown = [
            w
            for w, found in named.items()
            if w not in ours and (self.disease in found or not found)
        ]
        kept = ours or unknown
        return Pathogens([word for word in words if word not in kept], unknown)

    def findings(self, needs: Collection[str] = ()) -> Iterator[Finding]:
        """`needs` are the tables and columns that the study reads."""
        disease, rivals = self._choice
        if rivals:
            listed = ", ".join(sorted({disease, *rivals})[:8])
            detail = f"It has {listed}, and {disease} was taken."
            yield Finding("which_disease", detail, study=self.study.name)
        for place, assumed in self.contents.assumed.items():
            if assumed != disease and any(need.startswith(place) for need in needs):
                detail = f"It reads {place} for {assumed}, and the study is about {disease}."
                yield Finding("layout_of_another_disease", detail, study=self.study.name)

    @cached_property
    def _samples(self) -> list[Sample]:
        return [self.study, *map(self.study.sample, self.study.samples)]

    @cached_property
    def _doses(self) -> list[tuple[set[str], str | None, int]]:
        """Each product's diseases. They are none if the study declares it by name alone."""
        return [(self._against(name, word), name, n) for name, word, n in self.contents.doses]

    def _against(self, product: str | None, word: str | None) -> set[str]:
        vaccine = self.vaccines.get(product or "")
        return self.diseases_in(word or "") or set(vaccine.diseases if vaccine else ())

    @cached_property
    def _choice(self) -> tuple[str, set[str]]:
        """The disease, and any others that it could as well be."""
        if self.study.disease:
            return self.study.disease, set()
        for implied in self._implied_by_rules():
            if len(implied) == 1:
                return min(implied), set()
        tested = {d for word in self.contents.pathogens for d in self.diseases_in(word)} - {_OTHER}
        tested |= {self.contents.assumed["tests"]} if "tests" in self.contents.assumed else set()
        dosed = self._dosed
        if len(tested) == 1 and (not dosed or tested <= dosed.keys() or _UNNAMED in dosed):
            return min(tested), set()
        candidates = set(dosed) or tested or {_UNNAMED}
        own = {product.name for product in self.study.own_products}
        prefers_usual = not any(name in own for _, name, _ in self._doses)
        disease = max(
            sorted(candidates),
            key=lambda d: (d == _USUAL and prefers_usual, d in tested, dosed[d], d == _USUAL),
        )
        # The diseases of one combined vaccine have the same doses.
        is_combined = not tested and all(found == candidates for found, _, _ in self._doses)
        return disease, set() if is_combined else candidates - {disease}

    @cached_property
    def _dosed(self) -> Counter[str]:
        """The doses against each disease."""
        own = {product.name for product in self.study.own_products}
        dosed = Counter[str]()
        for found, _, records in self._doses:
            dosed.update(dict.fromkeys(found - {_OTHER}, records))
        # A product declared by name alone may be against anything, so beside it a stray
        # influenza dose settles nothing.
        expected = {_USUAL, *(disease for name in own for disease in self.vaccines[name].diseases)}
        unnamed = sum(n for found, name, n in self._doses if name in own and not found)
        if unnamed and not dosed.keys() <= expected:
            dosed[_UNNAMED] = unnamed
        return dosed

    def _implied_by_rules(self) -> Iterator[set[str]]:
        yield {disease for name in self.named for disease in self.vaccines[name].diseases}
        tests = (where.get("pathogen") for s in self._samples for where in s.filters.values())
        words = (word for test in tests if test and test.any_of for word in test.values)
        yield {disease for word in words for disease in diseases_in(word)}


def names_nothing(pathogen: str) -> bool:
    """A column of what was found says `negative` where nothing was."""
    return synonyms("result").get(fold(pathogen)) == "negative"
