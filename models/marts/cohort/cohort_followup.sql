-- One row per pair member, outcome and period: from start_day up to, not including, stop_day.
{{ followup(is_redated=false) }}
