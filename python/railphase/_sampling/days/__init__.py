"""Many random days of a timetable. It may import `_simulation` and `_sampling`.

Imports point down this list: `running`, `store`, `record`, `job`, `figures`, `digests`, `draws`,
`estimates`.
"""
