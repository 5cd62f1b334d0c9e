# e-SUS Notifica as published since 2022: up to four tests and two doses on each notification.
date_format: day_first

persons:
  file: esus_notifica_2022
  repeats_persons: true
  columns:
    # A notification's identifier, not a person's.
    person_id: source_id
    birth_date: {column: dataNascimento, optional: true}
    age: {column: idade, optional: true}
    sex: sexo
    region: {column: municipioIBGE, prefix: 6, codes: {None: null}, optional: true}
    race:
      column: racaCor
      codes: {Branca: branca, Preta: preta, Amarela: amarela, Parda: parda, Indigena: indigena}
      otherwise: missing
      optional: true
    healthcare_worker: {column: profissionalSaude, optional: true}

vaccinations:
  file: esus_notifica_2022
  vaccinated: {column: codigoRecebeuVacina, codes: {1: true, 2: false, 3: unknown}}
  columns:
    person_id: source_id
  repeat:
    - dose_date: dataPrimeiraDose
      product:
        - {column: codigoLaboratorioPrimeiraDose, optional: true}
        - {value: covid19_unspecified, when: dataPrimeiraDose}
      dose_number: {value: 1}
    - dose_date: {column: dataSegundaDose, optional: true}
      product:
        - {column: codigoLaboratorioSegundaDose, optional: true}
        - {value: covid19_unspecified, when: dataSegundaDose, optional: true}
      dose_number: {value: 2}

tests:
  file: esus_notifica_2022
  where: {evolucaoCaso: {none_of: Cancelado}}
  columns:
    person_id: source_id
    report_date: dataNotificacao
    symptom_onset_date: dataInicioSintomas
  # A test that was only requested, or awaits its result, is no test. Type 2 is RT-LAMP.
  repeat:
    - sample_date: {column: dataColetaTeste1, when: codigoResultadoTeste1}
      test_type:
        column: codigoTipoTeste1
        when: codigoResultadoTeste1
        codes: &types
          {1: pcr, 2: pcr, 3: antigen,
           4: serology, 5: serology, 6: serology, 7: serology, 8: serology, 9: serology}
      result:
        column: codigoResultadoTeste1
        codes: &results {1: positive, 2: negative, 3: inconclusive}
    - sample_date: {column: dataColetaTeste2, when: codigoResultadoTeste2, optional: true}
      test_type: {column: codigoTipoTeste2, when: codigoResultadoTeste2, codes: *types, optional: true}
      result: {column: codigoResultadoTeste2, codes: *results, optional: true}
    - sample_date: {column: dataColetaTeste3, when: codigoResultadoTeste3, optional: true}
      test_type: {column: codigoTipoTeste3, when: codigoResultadoTeste3, codes: *types, optional: true}
      result: {column: codigoResultadoTeste3, codes: *results, optional: true}
    - sample_date: {column: dataColetaTeste4, when: codigoResultadoTeste4, optional: true}
      test_type: {column: codigoTipoTeste4, when: codigoResultadoTeste4, codes: *types, optional: true}
      result: {column: codigoResultadoTeste4, codes: *results, optional: true}
