"""A study's own products, and the catalogue as they extend it."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Annotated

from pydantic import BeforeValidator, PositiveInt

from vaxstudy.study.catalogue import Vaccine, catalogue, identify
from vaxstudy.study.conditions import Text, listed
from vaxstudy.study.section import Name, Section
from vaxstudy.study.windows import Product


class OwnProduct(Section):
    """A product that the catalogue lacks, or changes to one that it has."""

    name: Product
    disease: Annotated[
        list[Name], BeforeValidator(listed, json_schema_input_type=list[Name] | Name)
    ] = []
    """What it is against. By default, what its name implies, or else the study's disease."""
    names: list[Text] = []
    """Further names and codes that the data uses for it."""
    min_days_between_doses: PositiveInt | None = None
    """A shorter gap to the next dose is reported."""
    first_available: date | None = None
    """An earlier dose has a wrong date."""


def extended(own: Iterable[OwnProduct]) -> dict[str, Vaccine]:
    vaccines = dict(catalogue())
    for product in own:
        name = product.name
        like = vaccines.get(identify(name) or "")
        base = vaccines.get(name) or Vaccine(
            name, like.diseases if like else (), atc=like.atc if like else None
        )
        vaccines[name] = replace(
            base,
            diseases=tuple(product.disease) or base.diseases,
            min_days_between_doses=product.min_days_between_doses or base.min_days_between_doses,
            first_available=product.first_available or base.first_available,
            first_public_use=product.first_available or base.first_public_use,
        )
    return vaccines


def words_for(own: Iterable[OwnProduct]) -> dict[str, str]:
    """What the data may call each of these products."""
    return {word: product.name for product in own for word in (product.name, *product.names)}
