"""Simulated rows in national layouts, from the files to the matched sets."""

from habits.registry import Registry, clean, later
from habits.replay import Replay

CLEAN = clean()


def test_argentina_runs_on_snvs_and_says_what_it_lacks(compiled, tmp_path):
    blank = [
        "fecha_fallecimiento",
        "fecha_inicio_sintomas",
        "fecha_internacion",
        "fecha_cui_intensivo",
    ]
    blank += ["fallecido", "clasificacion", "cuidado_intensivo", "asistencia_respiratoria_mecanica"]
    snvs = [
        dict.fromkeys(blank)
        | dict.fromkeys(["fecha_diagnostico", "fecha_apertura"], later(row["sample_date"], 100))
        | {"id_evento_caso": row["person_id"], "edad": 12, "edad_años_meses": "Años", "sexo": "F"}
        | {"residencia_provincia_nombre": "CABA"}
        | {"clasificacion_resumen": "Confirmado" if row["result"] == "positive" else "Descartado"}
        for row in CLEAN.tests
    ]
    nomivac = [
        {"id_persona_dw": row["person_id"], "fecha_aplicacion": later(row["dose_date"], 100)}
        | {"vacuna": "Pfizer BioNTech Comirnaty", "orden_dosis": row["dose_number"]}
        for row in CLEAN.vaccinations
    ]
    study, data = Registry(files={"snvs": snvs, "nomivac": nomivac}).write(tmp_path)
    layout = "{snvs: {person_id: id_evento_caso}, nomivac: {}}"
    study.write_text(f"extends: argentina\ninput: {{layout: {layout}}}")
    built = Replay(compiled, study, data, tmp_path / "scratch")
    assert "main" in built.plans[0].running and "test_type" in built.plans[0].skipped
    assert built.found("matched_without").detail == "It is not matched on test_type, comorbidity."
    eligible = built.query("from marts.eligible_tests where sample = 'main'")
    assert eligible["exposure"].value_counts()["full"] == 133 and len(eligible) == 400


def test_si_pni_drops_deleted_doses_and_keeps_influenza_apart(replay):
    def row(dose, code, status="final"):
        named = {"paciente_id": dose["person_id"], "vacina_dataAplicacao": dose["dose_date"]}
        return named | {"vacina_codigo": code, "vacina_descricao_dose": "", "status": status}

    unvaccinated = [{"person_id": who, "dose_date": "2021-03-01"} for who in CLEAN.with_doses(0)]
    rows = [row(dose, code) for dose in CLEAN.vaccinations for code in (87, 33)]
    rows += [row(dose, 87, "entered-in-error") for dose in unvaccinated]
    registry = Registry(CLEAN.persons, [], CLEAN.tests, {"si_pni": rows})
    built = replay(registry, input={"layout": "si_pni"}, format=2, disease="covid19")
    assert built.counts() == CLEAN.counts() and not built.codes("warn")
    withdrawn = [
        f.records
        for f in built.checked.found
        if (f.code, f.table) == ("record_withdrawn", "vaccinations")
    ]
    assert withdrawn == [134]


def test_omop_observation_periods_are_spells_and_a_source_code_is_a_dose(replay):
    number = {row["person_id"]: n + 1 for n, row in enumerate(CLEAN.persons)}
    away = set(CLEAN.with_doses(2)[:20])
    files = {
        "person": [
            {"person_id": n, "gender_concept_id": 8507, "year_of_birth": 1960}
            for n in number.values()
        ],
        "observation_period": [
            {
                "person_id": n,
                "observation_period_start_date": start,
                "observation_period_end_date": end,
            }
            for who, n in number.items()
            for start, end in [
                ("2010-01-15", "2015-06-30"),
                ("2021-10-01" if who in away else "2017-01-15", "2022-12-31"),
            ]
        ],
        "drug_exposure": [
            {"person_id": number[row["person_id"]], "drug_concept_id": [0, 1759206, 724907][n % 3]}
            | {"drug_exposure_start_date": row["dose_date"], "drug_source_value": "208"}
            for n, row in enumerate(CLEAN.vaccinations)
        ],
        "measurement": [
            {"measurement_id": n, "person_id": number[row["person_id"]], "value_as_concept_id": 0}
            | {
                "measurement_concept_id": [757677, 706163][n % 2],
                "measurement_date": row["sample_date"],
            }
            | {"value_source_value": row["result"]}
            for n, row in enumerate(CLEAN.tests)
        ],
    }
    built = replay(Registry(files=files), input={"layout": "omop"}, matching={"exact": ["sex"]})
    exposures = built.query("from marts.eligible_tests")["exposure"].value_counts().to_dict()
    assert exposures == {"unvaccinated": 134, "one": 133, "two": 113}
    assert built.codes("warn") == {"outside_enrolment"}


def test_esus_drops_a_notification_that_is_marked_as_deleted(replay):
    rows = [
        {"person_id": row["person_id"], "sexo": "Feminino", "idade": 40, "evolucaoCaso": ""}
        | dict.fromkeys(["dataNotificacao", "dataInicioSintomas", "dataTeste"], row["sample_date"])
        | {"tipoTeste": "RT-PCR", "resultadoTeste": row["result"], "excluido": n < 7}
        for n, row in enumerate(CLEAN.tests)
    ]
    registry = Registry(vaccinations=CLEAN.vaccinations, files={"esus_notifica": rows})
    built = replay(registry, input={"layout": "esus_notifica"}, matching={"exact": ["sex"]})
    assert len(built.query("from marts.eligible_tests")) == 393
    assert built.found("record_withdrawn").records == 7
