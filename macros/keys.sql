{# A record's place in a random order. It depends on nothing but the seed, the sample and the keys. #}
{% macro draw(sample, keys) -%}
    md5({{ vaxstudy.as_text(sample ~ '.seed') }} || '|' || {{ sample }}.sample
        {%- for key in keys %} || '|' || {{ key }}{% endfor %})
{%- endmacro %}


{# A fair coin from one digit of a draw. #}
{% macro heads(draw, digit=1) -%}
    (substr({{ draw }}, {{ digit }}, 1) < '8')
{%- endmacro %}


{# Text that is equal for two rows just when all these values are. #}
{% macro content_of(values) -%}
    concat_ws('|'
    {%- for value in values -%}
        , coalesce({{ vaxstudy.delimited(value) }}, '')
    {%- endfor %})
{%- endmacro %}


{# The length comes first, so that no value can pass for two. #}
{% macro delimited(value) -%}
    {{ vaxstudy.as_text('length(' ~ vaxstudy.as_text(value) ~ ')') }} || ':' || {{ vaxstudy.as_text(value) }}
{%- endmacro %}


{# A mart names its study and sample, for those who query it. Models join on the sample's number. #}
{% macro with_sample_id(mart, columns) -%}
    select {% for column in columns.split() %}mart.{{ column }}, {% endfor %}samples.sample_id
    from {{ mart }} as mart
    inner join {{ ref('int_samples') }} as samples on mart.study = samples.study and mart.sample = samples.sample
{%- endmacro %}


{# An identifier without case, punctuation or leading zeros. `intake/mapping/identifiers.py` has the same rule. #}
{% macro loosely(identifier) -%}
    trim(leading '0' from translate(lower({{ identifier }}), ' .,-/_:', ''))
{%- endmacro %}


{# A word without case, spaces or the usual accents. Signs and points stay: A+ is not A-, nor 1.5 15. #}
{% macro plainly(word) -%}
    {%- set accented, plain = 'áàâãäçéèêëíìîïñóòôõöúùûü', 'aaaaaceeeeiiiinooooouuuu' -%}
    translate(lower({{ word }}), '{{ accented }}{{ accented | upper }} _', '{{ plain }}{{ plain }}')
{%- endmacro %}
