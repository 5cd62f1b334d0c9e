-- One row per stay of a possible control on the study's matching factors, with a random place.
{{ pool_queue(1, 'stratum', ref('int_first_pool_vaccinees')) }}
