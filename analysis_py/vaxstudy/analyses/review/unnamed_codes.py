"""Findings of sound records that a study would pass over, having no word for their codes."""

from collections.abc import Iterator

import pandas as pd

from vaxstudy.findings import Finding
from vaxstudy.study.naming import named_values
from vaxstudy.study.plan import Plan
from vaxstudy.study.shipped import starter_systems
from vaxstudy.study.synonyms import synonyms

# Most registries have a few old records in a system that a list has no need of.
_MINOR_SYSTEM = 0.25
_SHOWN = 5


def of_study(plan: Plan, counts: pd.DataFrame) -> Iterator[Finding]:
    """`counts` has the columns of the mart `input_counts`."""
    aside = [set(plan.target.pathogens(plan.sample(name)).set_aside) for name in plan.readers]
    ours = counts[~counts["pathogen"].isin(set.intersection(*aside) if aside else set())]
    variants = ours[ours["result"] == "positive"].groupby("variant")["records"].sum()
    coded = counts[counts["with_code"].fillna(0) > 0].fillna({"code_system": ""})
    systems = coded.groupby(["kind", "code_system"])["with_code"].sum()
    if "tests.variant" in plan.needs:
        yield from _unnamed_variants(plan, variants.astype(int).rename("n").reset_index())
    if plan.code_lists:
        yield from _unread_systems(plan, systems.astype(int).rename("n").reset_index())


def _unnamed_variants(plan: Plan, counts: pd.DataFrame) -> Iterator[Finding]:
    """AY.22 is delta in one study and a variant of its own in another, so it is not guessed."""
    named = named_values(plan.study, "variant")
    others = counts[~counts["variant"].isin({*named, *synonyms("variant").values()})]
    if named and len(others):
        commonest = others.sort_values(["n", "variant"], ascending=[False, True])[:_SHOWN]
        listed = ", ".join(f"'{name}' ({n:,})" for name, n in commonest.to_numpy())
        detail = f"Some are {listed}. They count as none of {', '.join(sorted(named))}."
        records, of = int(others["n"].sum()), int(counts["n"].sum())
        yield Finding("unnamed_variant", detail, "tests", records, of, plan.study.name)


def _unread_systems(plan: Plan, counts: pd.DataFrame) -> Iterator[Finding]:
    covered = starter_systems() | {
        name: {(codes.kind, system) for system in codes.by_system}
        for name, codes in plan.study.code_lists.items()
    }
    totals = counts.groupby("kind")["n"].sum()
    for kind, system, n in counts.dropna().sort_values(["kind", "code_system"]).to_numpy():
        blind = [
            name
            for name in sorted(plan.code_lists)
            if (kind, system) not in covered[name] and any(k == kind for k, _ in covered[name])
        ]
        if blind and (not system or n > _MINOR_SYSTEM * totals[kind]):
            fault = f"are in the system '{system}'" if system else "have no code_system"
            cure = "Add its prefixes under `code_lists`." if system else "Fill in code_system."
            detail = (
                f"These {kind} codes {fault}, so these lists miss them: {', '.join(blind)}. {cure}"
            )
            yield Finding(
                "unlisted_code_system", detail, "events", int(n), int(totals[kind]), plan.study.name
            )
