name: vaxstudy
version: "1.0.0"
config-version: 2
profile: vaxstudy
require-dbt-version: [">=1.11.0", "<1.12.0"]

test-paths: [tests/dbt]

flags:
  send_anonymous_usage_stats: false

on-run-start:
  - "{{ vaxstudy.build_what_is_missing() }}"

models:
  vaxstudy:
    +materialized: table
    +pre-hook: "{{ vaxstudy.tune_planner() }}"
    +post-hook: "{{ vaxstudy.gather_statistics() }}"
    staging:
      +materialized: view
      +docs: {node_color: "#8a8a8a"}
    quality:
      +docs: {node_color: "#8a8a8a"}
    test_negative:
      +docs: {node_color: "#2b6cb0"}
    cohort:
      +docs: {node_color: "#7b4ea3"}
    follow_up:
      +docs: {node_color: "#7b4ea3"}
    person_time:
      +docs: {node_color: "#2f855a"}
    marts:
      +schema: marts
      +persist_docs: {relation: true, columns: true}
      +docs: {node_color: "#c05621"}

# They test our SQL on made-up rows, and have nothing to say of the tables of a project that imports it.
unit_tests:
  vaxstudy:
    +enabled: "{{ target.profile_name == 'vaxstudy' and not var('input_schema', none) }}"
