-- One row per candidate test that fails a `where` or `complete` of its sample.
{{ failed_filters(ref('int_test_candidates'), ['test_id'], 'tests') }}
