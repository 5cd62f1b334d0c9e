{# The CTE `walk` of pool_pairs: each day's leavers go, and its vaccinees draw from the rest of the queue. #}
{% macro walk_queue() -%}
{%- set eligible = vaxstudy.array_where(dbt.array_concat('walk.waiting', 'steps.entries'), 'item % 32768 >= steps.day_number') %}
{%- set shuffled = vaxstudy.array_ordered(eligible, 'md5(steps.shuffle || ' ~ vaxstudy.as_text('item - item % 32768') ~ ')') %}
{#- Where people enter every day, an MD5 for each person and day is too slow: a random cubic of the place orders them. #}
{%- set place = vaxstudy.shift_right('item', 15) %}
{%- set cubic -%}
    (((steps.term_a * {{ place }} + steps.term_b) % 2147483647 * {{ place }} + steps.term_c) % 2147483647 * {{ place }} + steps.term_d) % 2147483647
{%- endset %}
{%- set in_order -%}
    case
        when steps.shuffle is null then {{ eligible }}
        when steps.has_changes then {{ vaxstudy.array_ordered(eligible, cubic ~ ' * 2147483648 + ' ~ place) }}
        else {{ shuffled }}
    end
{%- endset %}
{%- set waiting -%}
    case when today.with_replacement then today.eligible else {{ vaxstudy.array_drop('today.eligible', 'today.wanted') }} end
{%- endset %}
{%- set drawn -%}
    case
        when today.with_replacement then {{ vaxstudy.array_pick('today.eligible', 'today.draws') }}
        else {{ vaxstudy.array_take('today.eligible', 'today.wanted') }}
    end
{%- endset %}

{{ vaxstudy.fold(
    'walk', 'steps', 'step',
    columns=['day_number', 'with_replacement', 'wanted', 'draws', 'entries', 'shuffle', 'has_changes', 'term_a', 'term_b', 'term_c', 'term_d'],
    working={'eligible': in_order},
    carried={'waiting': (vaxstudy.no_numbers(), waiting)},
    given={'day_number': ('0', 'today.day_number'), 'drawn': (vaxstudy.no_numbers(), drawn)}
) }}
{%- endmacro %}
