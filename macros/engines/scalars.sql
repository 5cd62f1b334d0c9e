{% macro days_between(earlier, later) -%}
    {{ return(adapter.dispatch('days_between', 'vaxstudy')(earlier, later)) }}
{%- endmacro %}
{% macro default__days_between(earlier, later) -%}
    cast(({{ later }}) - ({{ earlier }}) as integer)
{%- endmacro %}
{% macro spark__days_between(earlier, later) -%}
    datediff({{ later }}, {{ earlier }})
{%- endmacro %}


{% macro as_number(text) -%}
    {{ return(adapter.dispatch('as_number', 'vaxstudy')(text)) }}
{%- endmacro %}
{% macro default__as_number(text) -%}
    cast({{ text }} as double precision)
{%- endmacro %}
{% macro spark__as_number(text) -%}
    cast({{ text }} as double)
{%- endmacro %}


{# The last 12 digits of an MD5, as a whole number. #}
{% macro draw_as_number(draw) -%}
    {{ return(adapter.dispatch('draw_as_number', 'vaxstudy')(draw)) }}
{%- endmacro %}
{% macro default__draw_as_number(draw) -%}
    cast('0x' || substr({{ draw }}, 21) as bigint)
{%- endmacro %}
{% macro postgres__draw_as_number(draw) -%}
    cast(cast('x' || substr({{ draw }}, 21) as bit(48)) as bigint)
{%- endmacro %}
{% macro spark__draw_as_number(draw) -%}
    cast(conv(substr({{ draw }}, 21), 16, 10) as bigint)
{%- endmacro %}


{# The values so far in a window, joined by bars. #}
{% macro running_list(value, window) -%}
    {{ return(adapter.dispatch('running_list', 'vaxstudy')(value, window)) }}
{%- endmacro %}
{% macro default__running_list(value, window) -%}
    string_agg({{ value }}, '|') over ({{ window }} rows unbounded preceding)
{%- endmacro %}
{% macro spark__running_list(value, window) -%}
    array_join(collect_list({{ value }}) over ({{ window }} rows unbounded preceding), '|')
{%- endmacro %}


{# In a select list: a row for each whole number from `first` to `last`, which must not be less. #}
{% macro series(first, last) -%}
    {{ return(adapter.dispatch('series', 'vaxstudy')(first, last)) }}
{%- endmacro %}
{% macro default__series(first, last) -%}
    unnest(generate_series({{ first }}, {{ last }}))
{%- endmacro %}
{% macro postgres__series(first, last) -%}
    generate_series({{ first }}, {{ last }})
{%- endmacro %}
{% macro spark__series(first, last) -%}
    explode(sequence({{ first }}, {{ last }}))
{%- endmacro %}


{% macro shift_right(number, bits) -%}
    {{ return(adapter.dispatch('shift_right', 'vaxstudy')(number, bits)) }}
{%- endmacro %}
{% macro default__shift_right(number, bits) -%}
    ({{ number }} >> {{ bits }})
{%- endmacro %}
{% macro spark__shift_right(number, bits) -%}
    shiftright({{ number }}, {{ bits }})
{%- endmacro %}
