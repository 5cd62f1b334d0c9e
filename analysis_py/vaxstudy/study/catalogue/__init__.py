"""The shipped products and diseases, and the words and codes that registries use for them."""

from vaxstudy.study.catalogue.descriptions import diseases_in, identify
from vaxstudy.study.catalogue.entries import (
    UNSPECIFIED,
    Vaccine,
    by_cvx,
    catalogue,
    diseases,
    unspecified,
)

__all__ = [
    "UNSPECIFIED",
    "Vaccine",
    "by_cvx",
    "catalogue",
    "diseases",
    "diseases_in",
    "identify",
    "unspecified",
]
