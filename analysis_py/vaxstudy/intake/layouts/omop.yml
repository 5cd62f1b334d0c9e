# OMOP Common Data Model 5.4, one file a table. This is the frame: intake/omop fits it to the
# concepts that an extract holds. It writes each `where` of doses, tests and medication, and
# replaces every list of concept columns below by what their values stand for.
persons:
  - file: person
    columns:
      birth_date: {column: birth_datetime, optional: true}
      birth_year: year_of_birth
      sex: {column: gender_concept_id, codes: {8507: male, 8532: female, 8521: other, 8551: null, 0: null}}
      race: {column: race_source_value, optional: true}
  - file: observation_period
    adds_persons: false
    columns:
      enrol_start: observation_period_start_date
      enrol_end: observation_period_end_date
  - file: death
    optional: true
    adds_persons: false
    columns:
      died_of_disease:
        - cause_concept_id
        - {column: cause_source_concept_id, optional: true}
        - {column: cause_source_value, optional: true}

vaccinations:
  - file: drug_exposure
    columns:
      dose_date: drug_exposure_start_date
      product:
        - drug_concept_id
        - {column: drug_source_concept_id, optional: true}
        - {column: drug_source_value, optional: true}
  - file: procedure_occurrence
    optional: true
    columns:
      dose_date: procedure_date
      product: [procedure_concept_id, procedure_source_concept_id, procedure_source_value]
  - file: observation
    optional: true
    columns:
      dose_date: observation_date
      product: &observed [observation_concept_id, observation_source_concept_id, observation_source_value]

tests:
  - file: measurement
    optional: true
    columns:
      test_id: measurement_id
      sample_date: measurement_date
      pathogen: [measurement_concept_id, measurement_source_concept_id, measurement_source_value]
      result: [value_as_concept_id, value_source_value]
  # No test_id: observations are numbered apart from measurements.
  - file: observation
    optional: true
    columns:
      sample_date: observation_date
      pathogen: *observed
      result: [value_as_concept_id, value_source_value, value_as_string]

admissions:
  file: visit_occurrence
  optional: true
  where: {visit_concept_id: [9201, 262]}
  columns: {admission_date: visit_start_date}

events:
  - file: condition_occurrence
    optional: true
    columns:
      event_date: condition_start_date
      kind: {value: diagnosis}
      code: condition_source_value
      code_system:
        column: condition_source_concept_id
        lookup: &vocabulary {file: concept, key: concept_id, value: vocabulary_id}
        optional: true
  - file: drug_exposure
    columns:
      event_date: drug_exposure_start_date
      kind: {value: medication}
      code: {column: drug_source_value, optional: true}
      code_system: {column: drug_source_concept_id, lookup: *vocabulary, optional: true}
  - file: visit_occurrence
    optional: true
    columns:
      event_date: visit_start_date
      kind: {value: visit}
