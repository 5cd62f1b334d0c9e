seeds:
  - name: products
    description: >
      The catalogue: one row per product or formulation. Lists have bars between. A dose before
      first_available has a wrong date, and a shorter gap than min_days_between_doses is reported.
    config:
      column_types:
        product: varchar(200)
        diseases: varchar(200)
        formulation_of: varchar(200)
        doses: integer
        min_days_between_doses: integer
        first_available: date
        first_public_use: date
        atc: varchar(200)
        cvx: varchar(2000)
        names: varchar(2000)

  - name: diseases
    description: >
      One row per disease, with the words for it and its pathogen. The models do not read it.
    config:
      column_types:
        disease: varchar(200)
        names: varchar(2000)

  - name: attrition_rules
    description: >
      One row per folder of models and selection step, in the order that the models apply them.
    config:
      column_types:
        design: varchar(200)
        unit: varchar(200)
        step: integer
        code: varchar(200)
        rule: varchar(200)

  - name: code_lists
    description: >
      One row per prefix of a starter code list. The lists are model-compiled and need local
      review.
    config:
      column_types:
        code_list: varchar(200)
        kind: varchar(200)
        code_system: varchar(200)
        prefix: varchar(200)
        label: varchar(200)

  - name: synonyms
    description: >
      Words that registries use for the values of the input tables. Only intake reads them.
    config:
      column_types:
        kind: varchar(200)
        word: varchar(200)
        meaning: varchar(200)
