{#
How to read a cell of the user's own tables: its `value`, and the `types` that can be trusted to give one (or else
what to `cast_to`). Where values can be wrong, `is_sound` tests them for what is `expected`.
#}
{% macro reading(kind, cell, products) -%}
    {%- set whole = 'u?(tiny|small|big|huge)?int(eger)?|(numeric|decimal)\\(\\d+, ?0\\)' -%}
    {%- set ranges = {'year': (1850, 2200), 'age': (0, 130), 'dose_number': (0, 99)} -%}
    {%- if kind == 'date' -%}
        {%- set day = 'cast(' ~ cell ~ ' as date)' -%}
        {{ return({
            'value': day, 'types': vaxstudy.day_types(), 'cast_to': 'date, in the time zone of the registry',
            'is_sound': day ~ " between date '1800-01-01' and date '9999-12-31'", 'expected': 'dates from 1800 to 9999',
        }) }}
    {%- elif kind is string and kind in ranges -%}
        {{ return({
            'value': 'cast(' ~ cell ~ ' as integer)', 'types': whole, 'cast_to': 'integer',
            'is_sound': cell ~ ' between %d and %d' % ranges[kind], 'expected': 'from %d to %d' % ranges[kind],
        }) }}
    {%- elif kind == 'number' -%}
        {#- One spelling for each number, on every engine. -#}
        {%- set digits = vaxstudy.as_text('cast(' ~ cell ~ ' as decimal(24, 6))') -%}
        {{ return({
            'value': "trim(trailing '.' from trim(trailing '0' from " ~ digits ~ '))',
            'types': whole ~ '|(numeric|decimal|double|real|float).*', 'cast_to': 'a number',
            'is_sound': cell ~ ' between -1e17 and 1e17', 'expected': 'numbers of up to 17 digits',
        }) }}
    {%- endif -%}

    {%- set trimmed = 'trim(' ~ vaxstudy.as_plain_text(cell) ~ ')' -%}
    {%- set blanks = ['', 'NULL', 'null', 'N/A', 'n/a', '#N/A', '\\N', 'NaN', 'nan', 'undefined'] -%}
    {%- set text = 'case when ' ~ trimmed ~ ' not in ' ~ vaxstudy.text_list(blanks) ~ ' then ' ~ trimmed ~ ' end' -%}
    {#- Each engine spells fractions and times in its own way, and a float may have lost digits of an identifier. -#}
    {%- set read = {
        'value': text, 'cast_to': 'text',
        'types': whole ~ '|(?!numeric|decimal|double|real|float|timestamp|bytea|binary|blob|array|map|struct)[^\\[]*',
    } -%}
    {%- if kind == 'name' -%}
        {%- do read.update(is_sound=text ~ ' = lower(' ~ text ~ ')', expected='in lower case') -%}
    {%- elif kind == 'product' -%}
        {%- set known = var('products', []) + (run_query('select product from ' ~ products).columns[0] | list if execute else []) -%}
        {%- do read.update(
            is_sound=text ~ ' in ' ~ vaxstudy.text_list(known), expected='named as in the catalogue (BNT162b2, say), or declared under `products`'
        ) -%}
    {%- elif kind != 'text' -%}
        {%- set words = ['true', 'false'] if kind == 'flag' else kind -%}
        {%- do read.update(is_sound=text ~ ' in ' ~ vaxstudy.text_list(words), expected='one of ' ~ words | join(', ')) -%}
        {%- if kind == 'flag' %}{% do read.update(value='(' ~ text ~ " = 'true')") %}{% endif -%}
    {%- endif -%}
    {{ return(read) }}
{%- endmacro %}


{% macro text_list(words) -%}
    ({% for word in words %}{{ vaxstudy.text_literal(word) }}{{ ', ' if not loop.last }}{% endfor %})
{%- endmacro %}
