"""Rate ratios of an unmatched cohort, from the mart `person_time`."""
