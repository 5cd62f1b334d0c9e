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
    """Whether a source value is a name, not a code such as COVPFIZER."""
    is_code = " " not in text and re.search(r"(?i)\d|^cov(?!er)|covid|sars", text)
    is_word = bool(re.search(r"\b[^\W\d_]{5,}\b", text))
    return is_word and not is_code and fold(text) not in {*synonyms("unknown"), "unmapped", "other"}


VACCINE = _any(r"vaccin(?!ium|ia\b)*, vacun*, vacin*, *impf*, imm?uni[sz]a*, toxoid*, flu shot")
# Only beside a disease or a brand: a VAC is also a dressing.
SHORT_FOR_VACCINE = _any("vacc?, vax")
# RxNorm names a vaccine by what is in it.
INGREDIENT = _any("antigen, strain, attenuated, inactivated, polysaccharide, protein, mrna")
REFUSED = _any(
    """declin*, refus*, rechaz*, recus*, contraindicat*, unvaccinated, no vaccine, did not,
    not (done|given|indicated|available|administered|received|carried out)"""
)
PERHAPS_NOT_GIVEN = _any(
    """exempt*, hesitan*, never, invit*, offer*, due, overdue, need* for, requires, priority,
    eligib*, consent*, advi[cs]e*, educat*, recommend*, planned, scheduled, booked, deferred,
    postponed, cancell?ed, missed, wasted, adverse, reaction, allerg*, passive, underimmuni*"""
)
ONLY_ADVICE = _any("counsel*, screening, assess*")
GIVEN = _any("administration, administered, injection")
NO_VACCINE = _any(
    """*globulin*, antitoxin*, antiserum, antibod*, plasma, tests?, testing, assay, reagent*,
    diagnostic, swab, placebo, ^(diluent|saline|sodium chloride), (diluent|syringes?) for,
    vaccine diluent"""
)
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
    """lineage, clade, variant, mutation*, codon, genome, resistance, susceptibility, interferon,
    t cells?, tcrb, cell mediated, history, question*, declin*, refus*, advi[cs]e*, offer*,
    not done, requested, ordered, consent*, specimen source, specimen type, first test, bovine"""
)
# Beside a method, these are only the reason for a test.
CIRCUMSTANCE = _any("vaccin*, immuni[sz]a*, exposure, exposed, contact, suspected, risk, symptoms?")
TEST = _any("test*, assay, detect*, measurement, swab, result, prueba, positive, negative")
SOME_VIRUS = _any("coronavirus, respiratory (pathogen|virus|viral)*")
SEROLOGY = _any(
    """antibod*, anti(cuerpo|corp|korper)*, s[eo]rolog*, ig[agm]*, immunoglobulin*, neutrali[sz]*,
    anti (sars|spike|nucleocapsid|s|n|rbd)"""
)
# LOINC says Ab for an antibody, but a laboratory's "Flu AB" is two viruses.
AB = _any("(?<!flu )(?<!influenza )ab")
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
