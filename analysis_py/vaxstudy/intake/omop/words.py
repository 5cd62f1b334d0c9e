"""The words that tell a vaccine or a test from whatever else names a disease.

Which disease or product a text names is for the catalogue to say.
"""

import re
import unicodedata

from vaxstudy.study.synonyms import fold, synonyms


def plain(text: str) -> str:
    """Lower case without accents, and with one space between words."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return re.sub(r"[\W_]+", " ", re.sub("[\u0300-\u036f]", "", letters)).strip()


def _any(words: str) -> re.Pattern[str]:
    """Words and phrases between commas; * stands for any letters."""
    patterns = (word.strip().replace("*", r"\w*") for word in words.split(","))
    return re.compile(rf"\b({'|'.join(patterns)})\b")


def is_worded(text: str) -> bool:
    """Whether a source value is a name, not a code."""
    is_code = " " not in text and any(map(str.isdigit, text))
    is_word = bool(re.search(r"\b[^\W\d_]{5,}\b", text))
    return is_word and not is_code and fold(text) not in {*synonyms("unknown"), "unmapped", "other"}


VACCINE = _any(
    r"vaccin(?!ium|ia\b)*, vacc?, vax, vacun*, vacin*, *impf*, imm?uni[sz]a*, toxoid*, flu shot"
)
# RxNorm names a vaccine by what is in it.
INGREDIENT = _any("antigen, strain, attenuated, inactivated, polysaccharide, mrna")
NOT_GIVEN = _any(
    """declin*, refus*, rechaz*, recus*, contraindicat*, exempt*, hesitan*, unvaccinated, never,
    not (done|given|indicated|available|administered|received|carried out), no vaccine, did not,
    invit*, offer*, due, overdue, need* for, requires, priority, eligib*, consent*, advi[cs]e*,
    educat*, recommend*, planned, scheduled, booked, deferred, postponed, cancell?ed, missed,
    wasted, adverse, reaction, allerg*, passive, underimmuni*"""
)
ONLY_ADVICE = _any("counsel*, screening, assess*")
GIVEN = _any("administration, administered, injection")
NO_VACCINE = _any(
    r"""*globulin*, antitoxin*, antiserum, antibod*, plasma, tests?, testing, assay, reagent*,
    diagnostic, swab, ^diluent, diluent for, vaccine diluent, syringes? for, placebo"""
)
DOSE = _any("dose, dosis, booster")
# What any injected drug may be called.
FORM = _any(
    """inject*, intra(muscular|dermal|nasal), parenteral, prophylaxis, recombinant, pf,
    preservative( free)?, formulations?, unspecified, adolescent"""
)
REMEDY = _any(
    r"""\w+vir, \w+mab, antiviral*, paxlovid, tamiflu, treatment, therapy, cold, cough, relief,
    tab(let)?s?, cap(sule)?s?, syrup, sachets?, kit, card, ag"""
)

NO_TEST = _any(
    """lineage, clade, variant, mutation*, codon, genome, subtyp(e|ing) identified, resistance,
    susceptibility, interferon, t cells?, tcrb, cell mediated, vaccin*, immuni[sz]a*, exposure,
    exposed, contact, history, suspected, risk, question*, symptoms?, declin*, refus*, advi[cs]e*,
    offer*, not done, requested, ordered, consent*, specimen source, specimen type, first test,
    bovine"""
)
TEST = _any("test*, assay, detect*, measurement, swab, result, prueba, positive, negative")
# LOINC says Ab for an antibody, but a laboratory's "Flu AB" is two viruses.
SEROLOGY = _any(
    r"""antibod*, anticuerpo*, anticorpo*, s[eo]rolog*, ig[agm]*, immunoglobulin*, neutrali[sz]*,
    (?<!flu )(?<!influenza )ab, anti (sars|spike|nucleocapsid|s|n|rbd)"""
)
ANTIGEN = _any("ag, antigen*, lateral flow, lft, lfd, rat")
PCR = _any(
    r"""*pcr, naat?, rna, nucleic acid, ribonucleic acid, molecular, amplifi*, tma, lamp,
    genetic material"""
)
AMOUNT = _any("cycle threshold, ct, viral load")
# Assays for the whole family were used for COVID-19, and SARS itself ended in 2004.
SARS = _any("sars (related|like|coronavirus)")
NEGATIVE = _any("not detected, undetected, negative")
POSITIVE = _any("(?<!not )detected, positive")
HEDGE = _any(
    "presumptive, possibl*, probabl*, if, or, false, previous*, weak*, pending, not positive"
)
