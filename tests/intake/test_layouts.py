from collections import Counter

from needs import shared
from vaxstudy.intake.draft.proposal import propose
from vaxstudy.study.catalogue import catalogue, diseases_in


def with_identifiers(name, separator=","):
    """A public sample, given the identifier column that ministries' versions have."""
    header, *lines = shared(f"layouts/{name}.csv").read_text(encoding="utf-8").splitlines()
    rows = (f"P{number}{separator}{line}" for number, line in enumerate(lines, 1))
    return {f"{name}.csv": "\n".join([f"cpf{separator}{header}", *rows])}


def test_sivep_gripe_sample(read):
    loaded = read(
        with_identifiers("sivep_gripe", ";"),
        "layout: {sivep_gripe: {person_id: cpf}}",
        further=["race"],
        tables=["persons", "tests", "admissions"],
    )
    assert loaded.rows("persons", "person_id, age, sex, race, death_date, died_of_disease") == [
        ("P1", 79, "male", "branca", None, None),
        ("P2", 47, "female", "preta", None, None),
        ("P3", 90, "female", "branca", "2021-01-12", False),
        ("P4", 55, "female", "branca", None, None),
    ]
    assert loaded.rows("tests", "person_id, sample_date, test_type, result") == [
        ("P1", "2021-01-10", "pcr", "positive"),
        ("P2", "2021-01-10", "pcr", "negative"),
        ("P3", "2021-01-09", "pcr", "negative"),
        ("P4", "2021-01-09", "pcr", "positive"),
    ]
    assert loaded.rows("admissions")[0] == ("P1", "2021-01-11", None, None, "severe", True, None)
    assert loaded.log() == []


def test_sim_sample_adds_deaths_to_known_persons_only(read):
    files = with_identifiers("sim") | {"persons.csv": "person_id,age\nP1,27\nP2,13\nalive,50\n"}
    files["sim.csv"] = files["sim.csv"].replace('"A09"', '"B342"', 1)
    loaded = read(files, "layout: {sim: {person_id: cpf}}", further=["race"], tables=["persons"])
    assert loaded.rows("persons", "person_id, sex, race, death_date, died_of_disease") == [
        ("P1", "male", "parda", "2016-01-01", False),
        ("P2", "female", "branca", "2016-01-01", True),
        ("alive", None, None, None, None),
    ]
    assert loaded.extract.left_out["persons"] == 98


def test_snvs_and_nomivac_samples(read):
    mapping = "layout: {snvs: {person_id: id_evento_caso}, nomivac: {}}"
    loaded = read(mapping=mapping, folder=shared("layouts"))
    assert loaded.rows("persons", "person_id, age, sex, region")[0] == (
        "1000000",
        53,
        "male",
        "CABA",
    )
    assert Counter(loaded.rows("tests", "result")) == {
        "negative": 10,
        "positive": 5,
        "inconclusive": 1,
    }
    assert loaded.rows("admissions", "person_id, admission_date, for_disease") == [
        ("1000012", "2020-05-31", True),
        ("1000016", "2020-05-30", False),
    ]
    doses = loaded.rows("vaccinations", "person_id, dose_date, product, dose_number")
    assert ("-167125", "2021-08-31", "ChAdOx1", 2) in doses
    assert Counter(loaded.rows("vaccinations", "product")) == {
        "ChAdOx1": 11,
        "Gam-COVID-Vac": 10,
        "BBIBP-CorV": 3,
        "BNT162b2": 1,
    }


def test_brazilian_layouts_together_on_simulated_rows(read):
    files = {
        "esus_notifica.csv": "person_id;sexo;dataNascimento;dataNotificacao;dataInicioSintomas;"
        "dataTeste;tipoTeste;resultadoTeste;evolucaoCaso\n"
        "A;Feminino;1950-02-01T03:00:00.000Z;2021-04-21T03:00:00.000Z;undefined;"
        "2021-04-20T03:00:00.000Z;RT-PCR;Positivo;None\n"
        "A;Feminino;undefined;2021-05-21T03:00:00.000Z;None;None;None;None;None\n",
        "gal.csv": "person_id,gal_paciente_sexo,gal_paciente_data_nascimento,gal_data_coleta,"
        "gal_data_requisicao,gal_data_inicio_sintomas,gal_metodo,gal_resultado\n"
        "A,F,01/02/1950,20/04/2021,20/04/2021,18/04/2021,RT-PCR em tempo real,Detectável\n",
        "si_pni.csv": "paciente_id;paciente_racacor_codigo;vacina_dataaplicacao;vacina_codigo;"
        "vacina_descricao_dose\nA;03;2021-02-01;86;\u00a0 1ª Dose\nA;03;2021-10-01;87;Reforço\n",
    }
    loaded = read(files, "layout: [gal, esus_notifica, si_pni]", further=["race"])
    assert loaded.rows("persons", "birth_date, sex, race") == [("1950-02-01", "female", "parda")]
    assert loaded.rows("tests", "sample_date, test_type, result, symptom_onset_date") == [
        ("2021-04-20", "pcr", "positive", "2021-04-18")
    ]
    assert loaded.rows("vaccinations", "product, dose_number") == [
        ("BNT162b2", 98),
        ("CoronaVac", 1),
    ]


ESUS_2022 = (
    "source_id;sexo;idade;evolucaoCaso;dataNotificacao;dataInicioSintomas;codigoRecebeuVacina;"
    "dataPrimeiraDose;codigoLaboratorioPrimeiraDose;dataSegundaDose;codigoLaboratorioSegundaDose;"
    "codigoTipoTeste1;codigoResultadoTeste1;dataColetaTeste1;"
    "codigoTipoTeste2;codigoResultadoTeste2;dataColetaTeste2\n"
    "A;Feminino;31;Cura;2022-02-03;2022-02-01;1;2021-05-04;ASTRAZENECA/FIOCRUZ;2021-08-04;;"
    "3;2;2022-02-02;1.0;1.0;2022-02-03\n"
    "B;Masculino;62;;2022-02-07;2022-02-05;2;;;;;8;3;2022-02-06;1;;2022-02-07\n"
    "C;Masculino;45;Cancelado;2022-02-07;2022-02-05;3;;;;;1;1;2022-02-06;;;\n"
)


def test_esus_2022_holds_several_tests_and_doses_on_a_row(read):
    loaded = read({"esus_notifica_2022.csv": ESUS_2022}, "layout: esus_notifica_2022")
    assert loaded.rows("tests", "person_id, sample_date, test_type, result") == [
        ("A", "2022-02-02", "antigen", "negative"),
        ("A", "2022-02-03", "pcr", "positive"),
        ("B", "2022-02-06", "serology", "inconclusive"),
    ]
    assert loaded.rows("vaccinations", "person_id, dose_date, product, dose_number") == [
        ("A", "2021-05-04", "ChAdOx1", 1),
        ("A", "2021-08-04", "covid19_unspecified", 2),
        ("C", None, "unspecified", None),
    ]
    assert loaded.found("doses_capped")


def test_init_recognises_esus_2022(data):
    (data / "sg.csv").write_text(ESUS_2022)
    assert propose(data).block["layout"] == {"esus_notifica_2022": {"file": "sg.csv"}}


def test_every_si_pni_code_is_known(read):
    rows = "".join(f"{code};2025-05-05;{code};Reforço\n" for code in range(1, 119))
    files = {
        "si_pni.csv": "paciente_id;vacina_dataAplicacao;vacina_codigo;vacina_descricao_dose\n"
        + rows,
        "persons.csv": "person_id,age\n" + "".join(f"{code},40\n" for code in range(1, 119)),
    }
    products = dict(read(files, "layout: si_pni").rows("vaccinations", "person_id, product"))
    assert len(products) == 118
    assert set(products.values()) <= set(catalogue())
    covid = {
        int(code) for code, name in products.items() if "covid19" in catalogue()[name].diseases
    }
    assert covid == {85, 86, 87, 88, 89, 95, 96, 97, 98, 99, 102, 103, 105, 112, 114}
    assert [products[code] for code in ("33", "94", "103")] == [
        "TIV",
        "not_a_vaccine",
        "BNT162b2-bivalent",
    ]


def test_nomivac_names(read):
    names = {
        "Pfizer Pediátrica": "BNT162b2",
        "Moderna Pediátrica": "mRNA-1273",
        "Moderna Bivariante BA 4 5": "mRNA-1273-bivalent",
        "Cansino Ad5 nCoV": "Ad5-nCoV",
    }
    files = {
        "nomivac.csv": "id_persona_dw,fecha_aplicacion,vacuna,orden_dosis\n"
        + "".join(f"{name},2023-03-01,{name},1\n" for name in names),
        "persons.csv": "person_id,age\n" + "".join(f"{name},40\n" for name in names),
    }
    assert dict(read(files, "layout: nomivac").rows("vaccinations", "person_id, product")) == names


def test_gal_names_the_virus_found_or_else_the_one_sought(read):
    rows = {
        "A": "COVID-19;;Não Detectável",
        "B": "Vírus Respiratórios;Influenza A;Detectável",
        "C": "COVID-19;Não detectado;Não Detectável",
    }
    gal = (
        "person_id;gal_paciente_sexo;gal_paciente_data_nascimento;gal_data_coleta;"
        "gal_data_requisicao;gal_data_inicio_sintomas;gal_metodo;gal_exame;gal_virus;gal_resultado\n"
    ) + "".join(f"{who};F;01/02/1950;20/04/2021;;;RT-PCR;{rest}\n" for who, rest in rows.items())
    loaded = read({"gal.csv": gal}, "layout: gal", tables=["persons", "tests"])
    found = dict(loaded.rows("tests", "person_id, pathogen"))
    assert {who for who, pathogen in found.items() if "covid19" in diseases_in(pathogen)} == {
        "A",
        "C",
    }
