{# The user's own tables, read as the raw tables that intake would have loaded. What could be misread is refused. #}

{# Each column's kind, or its vocabulary. #}
{% macro input_columns() -%}
    {{ return({
        'persons': {
            'person_id': 'text', 'birth_date': 'date', 'birth_year': 'year', 'age': 'age',
            'sex': ['female', 'male', 'other'], 'region': 'text', 'enrol_start': 'date', 'enrol_end': 'date',
            'death_date': 'date', 'died_of_disease': 'flag',
        },
        'vaccinations': {
            'person_id': 'text', 'dose_date': 'date', 'product': 'product', 'dose_number': 'dose_number',
            'disease': 'text',
        },
        'tests': {
            'test_id': 'text', 'person_id': 'text', 'sample_date': 'date', 'report_date': 'date',
            'test_type': ['pcr', 'antigen', 'serology'], 'result': ['positive', 'negative', 'inconclusive'],
            'reason': ['symptoms', 'contact', 'routine', 'survey', 'request', 'pre_travel', 'port_of_entry', 'other'],
            'symptom_onset_date': 'date', 'variant': 'name', 'pathogen': 'text',
        },
        'admissions': {
            'person_id': 'text', 'admission_date': 'date', 'icu_date': 'date', 'ventilation_date': 'date',
            'severity': ['severe', 'critical'], 'for_disease': 'flag', 'diagnosis_codes': 'text',
        },
        'events': {
            'person_id': 'text', 'event_date': 'date', 'kind': ['diagnosis', 'medication', 'visit', 'vaccine'],
            'code': 'text', 'code_system': 'name',
        },
        'intake_log': {'table_name': 'text', 'column_name': 'text', 'rule': 'text', 'action': 'text'},
    }) }}
{%- endmacro %}


{# One column of each group must be there. #}
{% macro required_columns() -%}
    {{ return({
        'persons': [['person_id'], ['birth_date', 'birth_year', 'age']],
        'vaccinations': [['person_id'], ['dose_date'], ['product', 'disease']],
        'tests': [['person_id'], ['sample_date', 'report_date'], ['result']],
        'admissions': [['person_id'], ['admission_date']],
        'events': [['person_id'], ['event_date'], ['kind']],
    }) }}
{%- endmacro %}


{% macro own_table(name) -%}
    {%- set relation, products = source('registry', name), ref('products') -%}
    {%- set kinds, found, read = vaxstudy.input_columns()[name], {}, {} -%}
    {%- set types = dict({'comorbidity': 'flag', 'healthcare_worker': 'flag'}, **var('column_types', {})) -%}
    {%- for column in vaxstudy.further_names(name) if column not in kinds -%}
        {%- do kinds.update({column: ['true', 'false'] if types.get(column) == 'flag' else types.get(column, 'text')}) -%}
    {%- endfor -%}
    {#- The columns that `vaxstudy compile` found, by table. -#}
    {%- set listed = var('input_tables', none) -%}
    {#- Only `vaxstudy compile` can tell which words are for another disease. -#}
    {%- for column in ('pathogen', 'disease') if listed is none and column in vaxstudy.input_columns()[name] -%}
        {%- do kinds.update({column: ['covid19']}) -%}
    {%- endfor -%}
    {%- if execute and name != 'intake_log' and (listed is none or name in listed) -%}
        {%- for column, type in vaxstudy.columns_of(relation) -%}
            {%- if column | lower in found -%}
                {{ vaxstudy.refuse(relation, 'has two columns named ' ~ column | lower ~ '.') }}
            {%- endif -%}
            {%- do found.update({column | lower: (adapter.quote(column), type)}) -%}
        {%- endfor -%}
        {%- if found or listed or name in ('persons', 'vaccinations') -%}
            {%- for group in vaxstudy.required_columns()[name] if not group | select('in', found) | list -%}
                {{ vaxstudy.refuse(relation, 'has no column ' ~ group | join(' or ') ~ '.' if found else 'was not found.') }}
            {%- endfor -%}
        {%- endif -%}
        {%- for column in (listed or {}).get(name, []) if column not in found -%}
            {{ vaxstudy.refuse(relation, 'has lost its column ' ~ column ~ '. Restore it, or compile again.') }}
        {%- endfor -%}
    {%- endif -%}
    {%- for column, kind in kinds.items() -%}
        {%- set cell, type = found.get(column, ('null', none)) -%}
        {%- do read.update({column: vaxstudy.reading(kind, cell, products)}) -%}
        {%- if type and not modules.re.fullmatch(read[column].types, type) -%}
            {{ vaxstudy.refuse(relation, 'has ' ~ column ~ ' as ' ~ type ~ '. In a view, cast it to ' ~ read[column].cast_to ~ '.') }}
        {%- endif -%}
    {%- endfor -%}
    {%- if found %}{% do vaxstudy.check_values(relation, read, found) %}{% endif -%}
    (
        select
            {% for column, reading in read.items() -%}
                {{ reading.value }} as {{ adapter.quote(column) }},
            {% endfor -%}
            {{ vaxstudy.as_text(vaxstudy.text_literal(relation.schema ~ '.' ~ name)) }} as source_file,
            cast(null as bigint) as source_line
        {{ 'from ' ~ relation if found else 'where 1 = 0' }}
    )
{%- endmacro %}


{# One scan. Only counts leave the engine, since a stray value may be a name or an identifier. #}
{% macro check_values(relation, read, found) -%}
    {%- set checked = [] -%}
    {%- for column, reading in read.items() if column in found and reading.is_sound -%}
        {%- do checked.append(column) -%}
    {%- endfor -%}
    {%- set query -%}
        select
            {% for column in checked -%}
                count(case when not ({{ read[column].is_sound }}) then 1 end) as n{{ loop.index }}{{ ',' if not loop.last }}
            {% endfor -%}
        from {{ relation }}
    {%- endset -%}
    {%- set problems = [] -%}
    {%- for column, count in zip(checked, run_query(query).rows[0]) if count -%}
        {%- do problems.append(count ~ ' values of ' ~ column ~ ' that are not ' ~ read[column].expected) -%}
    {%- endfor -%}
    {%- if problems -%}
        {#- With its disease made null, an influenza test would count as a COVID-19 one. -#}
        {%- set cure = 'translate them' ~ (
            ', and leave out the rows of other diseases.' if 'covid19' in problems | join else ' or make them null.'
        ) -%}
        {{ vaxstudy.refuse(relation, 'has ' ~ problems | join('; and ') ~ '. In a view, ' ~ cure) }}
    {%- endif -%}
{%- endmacro %}


{# `vaxstudy run` knows bad input from a failed build by the first two words. #}
{% macro refuse(relation, problem) -%}
    {{ exceptions.raise_compiler_error('Input refused. ' ~ relation.schema ~ '.' ~ relation.identifier ~ ' ' ~ problem) }}
{%- endmacro %}
