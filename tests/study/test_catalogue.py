import csv
from collections import Counter

import pytest

from vaxstudy.study.catalogue import (
    by_cvx,
    catalogue,
    diseases,
    diseases_in,
    identify,
    unspecified,
    words,
)
from vaxstudy.study.shipped import ROOT

DESCRIPTIONS = {
    "BNT162b2": [
        "COVID-19 mRNA Vaccine Comirnaty 30micrograms/0.3ml dose conc for disp for inj "
        "MDV (Pfizer)",
        "SARS-CoV-2 (COVID-19) vaccine, mRNA-BNT162b2 0.1 MG/ML Injectable Suspension",
        "COVID-19, mRNA, LNP-S, PF, 30 mcg/0.3 mL dose",
        "COVID-19, mRNA, LNP-S, PF, 10 mcg/0.2 mL dose, tris-sucrose",
        "COVID-19 PFIZER - COMIRNATY PEDIÁTRICA MENOR DE 5 ANOS",
        "PFIZER - PEDIÁTRICA",
        "Pfizer BioNTech Comirnaty",
        "Comirnaty® gray cap, do not dilute",
        "Pfizer 2021-2022",
    ],
    "BNT162b2-bivalent": [
        "Pfizer Bivariante BA 4 5",
        "Comirnaty Original/Omicron BA.4-5",
        "tozinameran / famtozinameran",
        "COVID-19, mRNA, LNP-S, bivalent, PF, 30 mcg/0.3 mL dose",
    ],
    "BNT162b2-seasonal": ["Comirnaty JN.1", "Pfizer XBB.1.5", "Comirnaty 2024-25"],
    "mRNA-1273": [
        "Moderna 010 mg mL",
        "Moderna Pediátrica",
        "COVID-19, mRNA, LNP-S, PF, 100 mcg/0.5mL dose or 50 mcg/0.25mL dose",
    ],
    "mRNA-1273-bivalent": ["Moderna Bivariante BA 4 5", "Spikevax bivalent Original/Omicron"],
    "mRNA-1283": ["mNEXSPIKE (Moderna) 2025-2026"],
    "ChAdOx1": [
        "ASTRAZENECA/FIOCRUZ",
        "Astra Zeneca",
        "AstraZeneca ChAdOx1 S recombinante",
        "Vaxzevria not less than 2.5x100,000,000 infectious units",
    ],
    "Ad26.COV2.S": ["COVID-19 vaccine, vector-nr, rS-Ad26, PF, 0.5 mL", "Janssen (J&J)"],
    "Gam-COVID-Vac": ["Sputnik V COVID19 Instituto Gamaleya"],
    "Sputnik-Light": ["Sputnik Light", "Sputnik Light (Gamaleya)"],
    "CoronaVac": [
        "SINOVAC/BUTANTAN",
        "Sinovac (inactivada)",
        "COVID-19 IV Non-US Vaccine (CoronaVac, Sinovac)",
    ],
    "BBIBP-CorV": ["Sinopharm Vacuna SARSCOV 2 inactivada"],
    "Ad5-nCoV": ["Cansino Ad5 nCoV", "Cansino"],
    "NVX-CoV2373": ["Novavax", "COVID-19, subunit, rS-nanoparticle+Matrix-M1 Adjuvant, PF, 0.5 mL"],
    "VidPrevtyn": ["Vaccin COVID-19 Sanofi"],
    "covid19_unspecified": [
        "COVID-19 vaccine, unspecified",
        "COVID-19 vaccine, other",
        "COVID-19 Non-US Vaccine, Product Unknown",
        "Corona-Impfung",
        "COVID-19, mRNA, LNP-S, bivalent, PF, 10 mcg/0.2 mL",
    ],
    "influenza_unspecified": [
        "Influenza vaccine",
        "flu shot",
        "vacina contra gripe",
        "Vacuna antigripal",
        "vaccin contre la grippe",
        "Grippeschutzimpfung",
        "Sinovac influenza",
    ],
    "QIV": ["Fluarix Tetra", "Influenza, split virus, quadrivalent, PF"],
    "influenza-high-dose": ["Fluzone High-Dose Quadrivalent"],
    "influenza-adjuvanted": ["Fluad Tetra"],
    "LAIV": ["Fluenz Tetra (AstraZeneca)", "Influenza, live, quadrivalent, intranasal"],
    "rsv_unspecified": ["Moderna RSV", "Respiratory syncytial virus (RSV), unspecified"],
    "Abrysvo": [
        "Abrysvo Pfizer",
        "RSV, bivalent, protein subunit RSVpreF, diluent reconstituted, 0.5 mL, PF",
    ],
    "nirsevimab": ["Beyfortus (Sanofi/AstraZeneca)", "RSV, mAb, nirsevimab-alip, 1 mL"],
    "PCV13": ["Prevenar 13 (Pfizer)", "Vacuna neumocócica conjugada 13 valente"],
    "MMR": ["MMR", "M-M-R II", "Masern-Mumps-Röteln-Impfstoff", "Vacina sarampo, caxumba, rubéola"],
    "DTaP": ["Infanrix (DTPa)"],
    "DTaP-HepB-IPV": ["DTaP-Hep B-IPV"],
    "DTaP-Hib-IPV": ["Infanrix-IPV+Hib"],
    "DTaP-HepB-Hib-IPV": ["DTaP,IPV,Hib,HepB", "DTPa-VHB-VPI-Hib"],
    "HepA-HepB": ["Hep A-Hep B", "Vacina hepatite A e B adulto"],
    "hib_unspecified": ["Haemophilus influenzae type b vaccine", "Hib (PRP-T)"],
    "MenACWY": ["meningococcal (groups A, C, Y and W-135) diphtheria toxoid conjugate (MCV4P)"],
    "immunoglobulin": ["hepatitis B immune globulin"],
}
DOUBTFUL = [
    *("Pfizer/Moderna", "Comirnaty or Spikevax", "CoronaVac + Pfizer", "Comirnaty (Moderna)"),
    *("BNT162b2 mRNA-1273", "Comirnaty + Fluarix", "Priorix, Varilrix", "COVID-19 and flu vaccine"),
    *("Pfizer + flu", "influenza and Moderna", "Pfizer Newbrand", "Sinovac quadrivalent", "Sanofi"),
    *("Pfizer or other", "Moderna or unknown", "adenovirus", "adenovirus vaccine"),
    *("208", "3", "", "-", "P0012", "FLU-000123", "a3dt9f", "Other", "other vaccine", "vaccine"),
    *("Maria Janssen", "J. Janssen", "José Abdala", "Johnson", "Marco Polio", "Mr", "Ana Rota"),
    *("no COVID-19 vaccine", "Pfizer not given", "Influenza vaccine refused", "não vacinado covid"),
    *(
        "Diluente para vacina COVID-19",
        "Comirnaty diluent",
        "BNT162b2 placebo",
        "keine Grippeimpfung",
    ),
    *("Paxlovid for COVID-19", "SARS-CoV-2 PCR", "Cold and Flu Relief", "parainfluenza"),
]


@pytest.mark.parametrize("product", DESCRIPTIONS)
def test_descriptions_are_read_by_their_words(product):
    texts = DESCRIPTIONS[product]
    assert {text: identify(text) for text in texts} == dict.fromkeys(texts, product)


def test_nothing_is_guessed():
    assert {text: identify(text) for text in DOUBTFUL if identify(text)} == {}


def test_every_name_stands_for_its_own_product():
    # A layout's codes are read through their names, too.
    named = [(word, name) for name, one in catalogue().items() for word in (name, *one.names)]
    assert [(word, identify(word)) for word, _ in named] == named


def test_released_products_keep_their_words_codes_and_intervals():
    released = {
        "BNT162b2": (19, "208 217 218 219", "pfizer,biontech-pfizer,comirnaty,tozinameran"),
        "mRNA-1273": (25, "207 221", "moderna,spikevax,elasomeran"),
        "ChAdOx1": (21, "210", "oxford-astrazeneca,vaxzevria,covishield,azd1222,chadox1 ncov-19"),
        "Ad26.COV2.S": (None, "212", "janssen,jcovden,johnson & johnson,j&j"),
        "CoronaVac": (14, "511", "sinovac,sinovac-butantan"),
        "BBIBP-CorV": (14, "510", "sinopharm,covilo"),
        "Gam-COVID-Vac": (21, "505", "sputnik,sputnik v"),
    }
    for name, (days, codes, names) in released.items():
        assert catalogue()[name].min_days_between_doses == days
        assert {*map(by_cvx().get, codes.split()), *map(identify, names.split(","))} == {name}


def test_the_catalogue_agrees_with_itself():
    vaccines = catalogue()
    codes = Counter(code for one in vaccines.values() for code in one.cvx)
    assert max(codes.values()) == 1
    # A registry's own numbering uses these for "unknown", and would pass for CVX.
    assert not {"99", "998", "999"} & set(codes)
    for name, one in vaccines.items():
        assert len(name) <= 60
        assert all(d in diseases() and unspecified(d) in vaccines for d in one.diseases), name
        if one.first_available:
            assert one.first_available <= one.first_public_use, name
        if one.formulation_of:
            original = vaccines[one.formulation_of]
            assert (original.diseases, original.formulation_of) == (one.diseases, None)
    for name, kinds in words.KINDS.items():
        assert {vaccines[kind].diseases for kind, *_ in kinds} == {vaccines[name].diseases}
    assert {vaccines[identify(name)].diseases for name in words.SHARED_NAMES} == {("covid19",)}


@pytest.mark.parametrize(
    ("found", "texts"),
    [
        ("covid19", ["SARS-CoV-2", "SARS-CoV-2 RNA", "2019-nCoV", "Coronavírus SARS-CoV2"]),
        ("influenza", ["Influenza A (H3N2)", "Flu B", "FluA", "H1N1", "A(H1N1)pdm09"]),
        ("influenza", ["Influenzavirus A", "Influenza A, other subtype"]),
        ("rsv", ["VSR", "VRS", "RSV A", "Vírus Sincicial Respiratório"]),
        ("parainfluenza", ["parainfluenza", "Para-influenza 3", "PIV3"]),
        ("hib", ["Haemophilus influenzae", "H. influenzae"]),
        ("seasonal_coronavirus", ["seasonal coronavirus OC43", "HCoV-229E"]),
        ("covid19 influenza rsv", ["SARS-CoV-2/Flu A+B/RSV"]),
        ("enterovirus rhinovirus", ["Rhinovirus/Enterovirus"]),
        ("other", ["other", "Outros", "non-COVID virus"]),
        ("", ["coronavirus", "influenza-like illness", "fluid", "19", ""]),
    ],
)
def test_diseases_in(found, texts):
    assert {text: diseases_in(text) for text in texts} == {t: set(found.split()) for t in texts}


def test_icd10cm_has_lists_of_its_own():
    with (ROOT / "seeds" / "code_lists.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))

    def lists(system, code=None):
        mine = [row for row in rows if row["code_system"] == system]
        return {row["code_list"] for row in mine if not code or code.startswith(row["prefix"])}

    assert lists("icd10cm") == lists("icd10")
    expected = {
        "E663": set(),
        "E66811": {"obesity"},
        "R6521": {"sepsis"},
        "R6510": set(),
        "Z9481": {"immunodeficiency", "transplant"},
        "E0922": {"diabetes", "diabetes_complications"},
        "E1165": {"diabetes"},
        "B342": {"covid_diagnosis", "covid_or_pneumonia"},
    }
    assert {code: lists("icd10cm", code) for code in expected} == expected
    assert lists("icd10", "B342") == {"covid_diagnosis", "covid_or_pneumonia"}
