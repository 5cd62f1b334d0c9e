# GAL, Brazil's public laboratory system, with the variable names of the VEBRA-COVID protocol.
date_format: day_first

persons:
  file: gal
  repeats_persons: true
  columns:
    birth_date: gal_paciente_data_nascimento
    sex: {column: gal_paciente_sexo, codes: {I: null}}

tests:
  file: gal
  where: {gal_resultado: {filled: true}}
  columns:
    sample_date: gal_data_coleta
    report_date: gal_data_requisicao
    symptom_onset_date: gal_data_inicio_sintomas
    test_type: gal_metodo
    result: gal_resultado
    # The virus found, or else the one sought.
    pathogen:
      - column: gal_virus
        when: {gal_virus: {none_of: [Negativo, Não detectado, Não detectável, Nenhum]}}
        optional: true
      - {column: gal_exame, optional: true}
