-- One row per stay of a possible control on the wider factors, with a random place.
{{ pool_queue(2, ref('int_cohort_spells'), 'wide_stratum', ref('int_second_pool_vaccinees')) }}
