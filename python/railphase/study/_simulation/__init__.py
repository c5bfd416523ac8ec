"""One day of a line, step by step, and its totals. Of `study` it imports only `_line`.

`day` leads through the rest: `inputs`, `grid`, `timetable`, `control`, `solve`, `braking`,
`dc_bus`, `measure` and `notes`, into a `record`.
"""
