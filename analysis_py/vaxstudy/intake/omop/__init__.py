"""The OMOP layout, fitted to the concepts that an extract holds."""

from vaxstudy.intake.omop.fitting import tailor

__all__ = ["tailor"]
