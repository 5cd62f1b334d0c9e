-- As person_time, for what only the checks read: the other dating, and the first negative test.
{{ person_time('is_redated') }}
