{# Arrays count from 1. In a condition or an order, `item` is the element. #}

{% macro array_of(value, order) -%}
    {{ return(adapter.dispatch('array_of', 'vaxstudy')(value, order)) }}
{%- endmacro %}
{% macro default__array_of(value, order) -%}
    array_agg({{ value }} order by {{ order }})
{%- endmacro %}
{% macro spark__array_of(value, order) -%}
    transform(sort_array(collect_list(struct({{ order }} as place, {{ value }} as item))), placed -> placed.item)
{%- endmacro %}


{% macro no_numbers() -%}
    {{ return(adapter.dispatch('no_numbers', 'vaxstudy')()) }}
{%- endmacro %}
{% macro default__no_numbers() -%}
    cast(array[] as bigint[])
{%- endmacro %}
{% macro spark__no_numbers() -%}
    cast(array() as array<bigint>)
{%- endmacro %}


{% macro array_where(array, condition) -%}
    {{ return(adapter.dispatch('array_where', 'vaxstudy')(array, condition)) }}
{%- endmacro %}
{% macro default__array_where(array, condition) -%}
    list_filter({{ array }}, lambda item: {{ condition }})
{%- endmacro %}
{% macro postgres__array_where(array, condition) -%}
    array(select item from unnest({{ array }}) with ordinality as items (item, place) where {{ condition }} order by place)
{%- endmacro %}
{% macro spark__array_where(array, condition) -%}
    filter({{ array }}, item -> {{ condition }})
{%- endmacro %}


{% macro array_ordered(array, order) -%}
    {{ return(adapter.dispatch('array_ordered', 'vaxstudy')(array, order)) }}
{%- endmacro %}
{% macro default__array_ordered(array, order) -%}
    list_select({{ array }}, list_grade_up(list_transform({{ array }}, lambda item: {{ order }})))
{%- endmacro %}
{% macro postgres__array_ordered(array, order) -%}
    array(select item from unnest({{ array }}) as items (item) order by {{ order }})
{%- endmacro %}
{% macro spark__array_ordered(array, order) -%}
    transform(sort_array(transform({{ array }}, item -> struct({{ order }} as place, item as item))), placed -> placed.item)
{%- endmacro %}


{# The first element, or null. #}
{% macro array_first(array) -%}
    {{ return(adapter.dispatch('array_first', 'vaxstudy')(array)) }}
{%- endmacro %}
{% macro default__array_first(array) -%}
    ({{ array }})[1]
{%- endmacro %}
{% macro spark__array_first(array) -%}
    get({{ array }}, 0)
{%- endmacro %}


{% macro array_take(array, count) -%}
    {{ return(adapter.dispatch('array_take', 'vaxstudy')(array, count)) }}
{%- endmacro %}
{% macro default__array_take(array, count) -%}
    ({{ array }})[1:{{ count }}]
{%- endmacro %}
{% macro spark__array_take(array, count) -%}
    slice({{ array }}, 1, {{ count }})
{%- endmacro %}


{% macro array_drop(array, count) -%}
    {{ return(adapter.dispatch('array_drop', 'vaxstudy')(array, count)) }}
{%- endmacro %}
{% macro default__array_drop(array, count) -%}
    ({{ array }})[{{ count }} + 1:]
{%- endmacro %}
{% macro spark__array_drop(array, count) -%}
    slice({{ array }}, {{ count }} + 1, size({{ array }}))
{%- endmacro %}


{# One element for each draw, by its remainder; none from an empty array. #}
{% macro array_pick(array, draws) -%}
    {{ return(adapter.dispatch('array_pick', 'vaxstudy')(array, draws)) }}
{%- endmacro %}
{% macro default__array_pick(array, draws) -%}
    case
        when len({{ array }}) = 0 then {{ array }}
        else list_select({{ array }}, list_transform({{ draws }}, lambda item: item % len({{ array }}) + 1))
    end
{%- endmacro %}
{% macro postgres__array_pick(array, draws) -%}
    array(
        select ({{ array }})[cast(item % cardinality({{ array }}) as integer) + 1]
        from unnest({{ draws }}) with ordinality as items (item, place)
        where cardinality({{ array }}) > 0
        order by place
    )
{%- endmacro %}
{% macro spark__array_pick(array, draws) -%}
    if(size({{ array }}) = 0, {{ array }}, transform({{ draws }}, item -> get({{ array }}, cast(item % size({{ array }}) as integer))))
{%- endmacro %}


{# A query with a row for each element: the columns, then `item` and its `turn`. #}
{% macro array_rows(relation, array, columns) -%}
    {{ return(adapter.dispatch('array_rows', 'vaxstudy')(relation, array, columns)) }}
{%- endmacro %}
{% macro default__array_rows(relation, array, columns) -%}
    select {{ columns }}, unnest({{ array }}) as item, generate_subscripts({{ array }}, 1) as turn
    from {{ relation }}
{%- endmacro %}
{% macro spark__array_rows(relation, array, columns) -%}
    select {{ columns }}, item, place + 1 as turn
    from {{ relation }} lateral view posexplode({{ array }}) as place, item
{%- endmacro %}


{% macro array_has(array, value) -%}
    {{ return(adapter.dispatch('array_has', 'vaxstudy')(array, value)) }}
{%- endmacro %}
{% macro default__array_has(array, value) -%}
    array_contains({{ array }}, {{ value }})
{%- endmacro %}
{% macro postgres__array_has(array, value) -%}
    ({{ value }} = any({{ array }}))
{%- endmacro %}
