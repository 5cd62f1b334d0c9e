-- One row per outcome, exposure, combination of the variables in use, and run of days.
{{ person_time('not is_redated') }}
