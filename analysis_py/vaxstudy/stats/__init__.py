"""Estimators: frames in, fits out. Nothing here imports the rest of vaxstudy."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vaxstudy.stats.conditional import clogit as clogit
    from vaxstudy.stats.cox_model import CoxFit as CoxFit
    from vaxstudy.stats.cox_model import cox as cox
    from vaxstudy.stats.effects import Effect as Effect
    from vaxstudy.stats.flexible import FlexibleFit as FlexibleFit
    from vaxstudy.stats.flexible import fpm as fpm
    from vaxstudy.stats.logistic import logit as logit
    from vaxstudy.stats.meta_analysis import Pooled as Pooled
    from vaxstudy.stats.meta_analysis import pool as pool
    from vaxstudy.stats.poisson_model import PoissonFit as PoissonFit
    from vaxstudy.stats.poisson_model import poisson as poisson
    from vaxstudy.stats.result import Fit as Fit
    from vaxstudy.stats.risks import compare_risks as compare_risks
    from vaxstudy.stats.risks import kaplan_meier as kaplan_meier
    from vaxstudy.stats.screening_method import screening as screening

# Imported on first use: statsmodels and formulaic take over a second to load.
_HOMES = {
    "CoxFit": "cox_model",
    "Effect": "effects",
    "Fit": "result",
    "FlexibleFit": "flexible",
    "PoissonFit": "poisson_model",
    "Pooled": "meta_analysis",
    "clogit": "conditional",
    "compare_risks": "risks",
    "cox": "cox_model",
    "fpm": "flexible",
    "kaplan_meier": "risks",
    "logit": "logistic",
    "poisson": "poisson_model",
    "pool": "meta_analysis",
    "screening": "screening_method",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vaxstudy.stats' has no attribute '{name}'")
    return getattr(import_module(f"vaxstudy.stats.{_HOMES[name]}"), name)
