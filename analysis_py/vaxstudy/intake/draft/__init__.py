"""A first study file for a folder of data: `vaxstudy init`."""

import re
from pathlib import Path

from vaxstudy.intake.draft.dry_run import try_out
from vaxstudy.intake.draft.input_text import input_text
from vaxstudy.intake.draft.proposal import Proposal, propose
from vaxstudy.intake.draft.starter import compose, generic_rules
from vaxstudy.study import load_study, presets
from vaxstudy.study.plan import further_columns
from vaxstudy.study.products import words_for

# Intake's messages send the user here.
_RUN_INIT = re.compile(r"[;.]? `vaxstudy init\b[^`]*`[^.]*\.")


def draft(preset: str | None, data: Path | None) -> tuple[str, list[str]]:
    """The file's text, and what only the user can decide."""
    study = load_study(preset) if preset else None
    proposal = propose(data) if data else Proposal()
    products = words_for(study.own_products if study else ())
    trial = try_out(data, proposal.block, products, proposal.unfinished) if data else None
    decisions = [*proposal.decisions, *(trial.problems if trial else ())]
    if preset and study:
        opening = f"A copy of the preset {preset}. Change whatever your protocol does otherwise."
        rules = presets()[preset].read_text(encoding="utf-8")
        if trial and not trial.unread:
            filled = {column.partition(".")[2] for column in trial.filled}
            decisions += [
                f"The study matches on {name}, which no column supplies. Map one, or take it out."
                for name in dict.fromkeys(study.factors)
                if name
                in {"sex", "region", "reason", "test_type", *further_columns(study)} - filled
            ]
    else:
        opening = "A generic study to start from. Review each rule against your protocol."
        rules, open_rules = generic_rules(trial)
        decisions += open_rules
    decisions = list(dict.fromkeys(_RUN_INIT.sub(".", decision) for decision in decisions))
    return compose(opening, rules, input_text(proposal) if data else None, decisions), decisions
