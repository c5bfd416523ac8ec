"""One day of a line, step by step, and its totals. Of `study` it imports `_line` and `_areas`.

`solve.solve_line` turns any `states` of a line into powers, voltages and statuses; it knows nothing
of time. `day` leads through the rest into a `record`: `inputs` (with `outages` and `ratings`),
`grid`, `timetable`, `control`, `delay`, `solve`, `trains`, `braking`, `dc_bus`, `measure`, `notes`.
"""
