{#
Day by day, those who have stopped being eligible leave the queue, and that day's vaccinees take their controls from
its head. The rest are still in random order, so each draw is uniform over those eligible that day, and nothing that
happens later can change it. When someone becomes eligible late, the queue is shuffled again: at any fixed place they
would be drawn too often or too seldom.
#}
{% macro pool_pairs(pool, vaccinees, queue, arrivals) -%}
with {{ vaxstudy.recursive() }}

demand as (
    select
        sample_id, stratum, day_number,
        cast(count(*) as integer) as wanted,
        {{ vaxstudy.array_of(vaxstudy.draw_as_number('draw'), 'turn') }} as draws
    from {{ vaccinees }}
    group by sample_id, stratum, day_number
),

steps as {{ vaxstudy.computed_once() }} (
    select
        sample_id, stratum, day_number, samples.with_replacement, samples.has_changes,
        row_number() over (partition by sample_id, stratum order by day_number) as step,
        coalesce(demand.wanted, 0) as wanted,
        coalesce(demand.draws, {{ vaxstudy.no_numbers() }}) as draws,
        coalesce(arrivals.entries, {{ vaxstudy.no_numbers() }}) as entries,
        {%- set keys = ['stratum', vaxstudy.as_text('day_number')] %}
        {%- for term in 'abcd' %}
        {{ vaxstudy.draw_as_number(vaxstudy.draw('samples', keys + ["'" ~ term ~ "'"])) }} % 2147483647 as term_{{ term }},
        {%- endfor %}
        case
            when arrivals.has_late_entry and not samples.with_replacement then {{ vaxstudy.draw('samples', keys) }}
        end as shuffle
    from demand
    full join {{ arrivals }} as arrivals using (sample_id, stratum, day_number)
    inner join {{ ref('int_samples') }} as samples using (sample_id)
),

{{ vaxstudy.walk_queue() }},

drawn as ({{ vaxstudy.array_rows('walk', 'drawn', 'sample_id, stratum, day_number') }}),

-- Apart from the last join, or a planner would first pair every vaccinee with their whole stratum.
served as {{ vaxstudy.computed_once() }} (
    select vaccinees.*, drawn.item
    from drawn
    inner join {{ vaccinees }} as vaccinees using (sample_id, stratum, day_number, turn)
)

select
    served.sample_id, {{ pool }} as pool, served.stratum, served.day_number, served.turn, served.product,
    served.person_id as vaccinated_id,
    queue.person_id as control_id,
    -- Both are followed until the day before the control's dose; with a comparator, either's next.
    least(served.end_day, queue.switch_day - 1, served.switch_day - 1) - served.day_number + 1 as vaccinated_days,
    least(queue.end_day, queue.switch_day - 1, served.switch_day - 1) - served.day_number + 1 as control_days
from served
inner join {{ queue }} as queue
    on served.sample_id = queue.sample_id
    and served.stratum = queue.stratum
    and served.item = queue.place * 32768 + queue.last_day
{%- endmacro %}
