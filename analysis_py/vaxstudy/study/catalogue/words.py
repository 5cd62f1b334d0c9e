"""The words of a description other than the catalogue's names, and how a text is split."""

import re
import unicodedata

_WORD = re.compile(r"[^\W_]+")
# Grippeimpfstoff, antitetánica, PIV3. A name is matched across parts, so a needless cut is safe.
_COMPOUND = re.compile(r"(anti)?([a-z]{3,}?)(schutz)?(impfstoff|impfung|virus|[0-9]{1,2})?")


def split(text: str) -> tuple[list[str], list[str]]:
    """A text's words without case or accents, and the punctuation before each."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", re.sub("[®™]", " ", text))
        text = "".join(c for c in letters if not unicodedata.combining(c))
    text = text.casefold()
    words: list[str] = []
    gaps: list[str] = []
    for gap, word in zip(_WORD.split(text), _WORD.findall(text), strict=False):
        compound = _COMPOUND.fullmatch(word)
        parts = list(filter(None, compound.groups())) if compound else [word]
        words += parts
        gaps += [gap.strip(), *[""] * (len(parts) - 1)]
    return words, gaps


def key(phrase: str) -> str:
    return "".join(split(phrase)[0])


def _keys(phrases: str) -> frozenset[str]:
    """Phrases have spaces between them, and hyphens within."""
    return frozenset(map(key, phrases.split()))


SHARED_NAMES = _keys("""
    pfizer pfizer-biontech biontech biontech-pfizer moderna astrazeneca oxford-astrazeneca
    astrazeneca-oxford janssen johnson-johnson johnson-and-johnson j-j sinovac sinovac-butantan
    sinopharm bibp wibp gamaleya sputnik cansino cansinobio novavax valneva hipra zhifei medigen
    abdala soberana az bnt
""")
"""Names of COVID-19 products that are also a maker's or a person's."""

NO_DOSE = _keys("""
    no not non never none without nao sem sin nunca ninguna nenhuma sans pas aucun nicht kein keine
    ohne other-than except excluding unvaccinated unimmunised unimmunized ungeimpft refused refusal
    declined rechazo rechazada recusa recusada refus refuse abgelehnt contraindicated
    contraindication contraindicada contraindicacion contraindicacao allergy allergic alergia
    reaction adverse cancelled canceled cancelada anulada deferred postponed missed wasted due
    pending pendiente pendente planned scheduled booked invitation offered exempt exemption
    diluent diluente diluyente diluant solvent solvente disolvente solvant losungsmittel
    verdunnungsmittel saline placebo test teste prueba pcr titer titre serology igg igm
    positive negative positivo negativo infection immunity history-of swab
""")
"""With any of these, a text may name a vaccine that nobody was given."""

EXCEPT = _keys("non other-than except excluding excepto exceto sauf")

HARMLESS = _keys("""
    non-us non-replicating non-adjuvanted non-live not-adsorbed not-specified not-stated not-known
    not-otherwise-specified no-especificada no-especificado sin-especificar nao-especificada
    nao-especificado non-precise non-specifie nicht-spezifiziert no-replicante nao-replicante
    no-preservative without-preservative sin-conservantes sem-conservantes do-not-dilute
    no-dilution diluent-reconstituted and-solvent y-disolvente e-solvente et-solvant
    und-losungsmittel diphtheria-toxoid-conjugate tetanus-toxoid-conjugate diphtheria-crm197
    meningococcal-protein-conjugate influenza-like flu-like stomach-flu
    not-less-than no-dilute dose-no
""")
"""Phrases that hold a negation or a disease, and mean neither."""

VACCINE = _keys("""
    vaccine vaccines vaccination vacc vac vax immunisation immunization shot jab vacuna vacunacion
    vacina vacinacao vaccin impfstoff impfung
""")

OF_VACCINES = VACCINE | _keys("""
    booster toxoid toxoide conjugate conjugada conjugue polysaccharide inactivated inactivada
    inativada inactive attenuated atenuada adsorbed adsorvida adjuvanted recombinant recombinante
    subunit split lnp trivalent trivalente quadrivalent tetravalent tetravalente formulation
    formulations preservative pf live injectable injection intradermal intranasal intramuscular
    parenteral prophylaxis non-us unspecified historical adolescent hemisphere
    serogroups antigens high-dosage cell-culture prp hboc cpg vicps wc-rbs
""")
"""These show that a text is about a vaccine, whatever else it holds."""

ORDINARY = VACCINE | _keys("""
    a b and of for the to against with de del da do la le el contra contre gegen y e et und anti
    schutz virus other unspecified unknown brand product type nos desconocida desconhecida inconnu
    unbekannt dose doses dosis first second third fourth primera segunda tercera primeira terceira
    unica booster refuerzo reforco rappel additional adicional original monovalent monovalente
    adult adults adulto adultos adulte adolescent adol child children kids infant infantil baby
    paediatric pediatric pediatrica pediatrico pediatrique ped peds kinder junior age ages years
    yrs yr months mo anos meses ans jahre menor under over mrna arnm rnam rna arn omicron variant
    adapted adaptada formula seasonal season estacional sazonal saisonniere annual campaign ml mg
    mcg ug micrograms pf im inj injection injectable suspension vial cap purple gray grey orange
    maroon blue red tris sucrose inc ltd gmbh sa us manufacturing biotech biologics life sciences
    institute instituto laboratorio oxford fiocruz butantan covax beijing vero cell cells cilag
    oral sc whole fever inactivated inactivada inativada recombinant recombinante viral vector
""")
"""Words that may stand beside a name without casting doubt on it."""

_BIVALENT = _keys("""
    bivalent bivalente bivalenter bivariante bival ba-1 ba-4 ba-4-5 ba-5 original-omicron
    zero-o-omicron
""")
_SEASONAL = _keys("xbb jn-1 kp-2 lp-8-1") | {
    f"{year}{end}" for year in range(2023, 2030) for end in (year + 1, year - 1999)
}
_LIVE = _keys("live attenuated atenuada vivant lebend")
_RECOMBINANT = _keys("recombinant recombinante rekombinant")
_ADJUVANTED = _keys("adjuvanted adyuvada adjuvada adjuvante adjuvantiert mf59")
_FOUR = _keys("quadrivalent quadrivalente tetravalent tetravalente cuadrivalente tetra quad")
_ACELLULAR = _keys("acellular acelular")
_LNP = _keys("lnp")

Kind = tuple[str, *tuple[frozenset[str], ...]]
"""A product, and sets of phrases. A text must hold one phrase of each set."""


def _valent(number: int) -> frozenset[str]:
    return _keys(" ".join(f"{number}{end}" for end in ("valent", "valente", "v"))) | _keys(
        f"pneumo-{number} neumococo-{number} pneumococcal-{number}"
    )


def _serogroups(groups: str) -> frozenset[str]:
    starts = "meningococcal meningo meningococica meningococo meningocoque meningokokken group"
    return frozenset(start + groups for start in starts.split())


_INFLUENZA: tuple[Kind, ...] = (
    ("influenza-H5", _keys("h5 h5n1 h5n8")),
    ("influenza-H1N1-2009", _keys("h1n1-09"), _keys("novel pandemic monovalent")),
    ("LAIV", _LIVE | _keys("nasal intranasal")),
    ("influenza-high-dose", _keys("high-dose hd alta-dosis alta-carga alta-dosagem hochdosis")),
    ("influenza-adjuvanted", _ADJUVANTED),
    ("influenza-recombinant", _RECOMBINANT),
    ("influenza-cell-based", _keys("mdck cell-based cell-culture madin-darby cultivo-celular")),
)

KINDS: dict[str, tuple[Kind, ...]] = {
    "covid19_unspecified": (
        # CDC's descriptions give a platform and a strength in place of the brand. Both makers had
        # a bivalent 10 mcg/0.2 mL.
        ("BNT162b2", _LNP, _keys("30mcg-0.3ml 3mcg-0.2ml tris-sucrose")),
        ("mRNA-1273", _LNP, _keys("100mcg-0.5ml 50mcg-0.5ml 50mcg-0.25ml 25mcg-0.25ml")),
        ("NVX-CoV2373", _keys("rs-nanoparticle matrix-m matrix-m1")),
        ("Ad26.COV2.S", _keys("rs-ad26 vector-ad26 protein-ad26")),
        # These makers have many vaccines, so their names alone say nothing.
        ("VidPrevtyn", _keys("sanofi")),
        ("BBV152", _keys("bharat")),
        ("CoronaVac", _keys("butantan")),
        ("ChAdOx1", _keys("fiocruz oxford")),
    ),
    "BNT162b2": (("BNT162b2-bivalent", _BIVALENT), ("BNT162b2-seasonal", _SEASONAL)),
    "mRNA-1273": (
        ("mRNA-1283", _keys("mnexspike mrna-1283")),
        ("mRNA-1273-bivalent", _BIVALENT),
        ("mRNA-1273-seasonal", _SEASONAL),
    ),
    "NVX-CoV2373": (("NVX-CoV2373-seasonal", _SEASONAL),),
    "Gam-COVID-Vac": (("Sputnik-Light", _keys("light lite")),),
    "BBIBP-CorV": (("WIBP-CorV", _keys("wuhan wibp")),),
    "Soberana-02": (("Soberana-Plus", _keys("plus")),),
    "influenza_unspecified": (*_INFLUENZA, ("QIV", _FOUR), ("TIV", _keys("trivalent trivalente"))),
    "QIV": _INFLUENZA,
    "TIV": _INFLUENZA,
    "rsv_unspecified": (
        ("rsv-antibody", _keys("mab monoclonal")),
        ("mRESVIA", _keys("mrna arnm rnam")),
        ("Arexvy", _ADJUVANTED | _keys("adjuvant-reconstituted as01e")),
        ("Abrysvo", _keys("bivalent bivalente")),
    ),
    "DTP": (
        ("Tdap", _keys("reduced reducida"), _ACELLULAR),
        ("DTaP", _ACELLULAR, _keys("infantil pediatric paediatric")),
    ),
    "polio_unspecified": (
        ("OPV", _keys("oral")),
        ("IPV", _keys("inactivated inactivada inativada injetavel")),
    ),
    "zoster_unspecified": (("Shingrix", _RECOMBINANT), ("Zostavax", _LIVE)),
    "pneumococcal_unspecified": (
        ("PPSV23", _valent(23)),
        *((f"PCV{number}", _valent(number)) for number in (7, 10, 13, 15, 20, 21)),
    ),
    "meningococcal_unspecified": (
        ("MenABCWY", _keys("abcwy")),
        ("MenACWY", _keys("acwy acyw acyw-135")),
        ("MenB", _serogroups("b")),
        ("MenC", _serogroups("c")),
    ),
    "MenACWY": (("MenABCWY", _keys("menb"), _keys("polysaccharide oligosaccharide")),),
    "MenB": (("MenABCWY", _keys("menacwy"), _keys("polysaccharide oligosaccharide")),),
    "rotavirus_unspecified": (("RotaTeq", _keys("pentavalent pentavalente")),),
    "hpv_unspecified": (
        ("HPV9", _valent(9) | _keys("nonavalent nonavalente")),
        ("HPV4", _FOUR),
        ("HPV2", _keys("bivalent bivalente")),
    ),
}
"""What further words make of a product. The first kind that fits counts."""
