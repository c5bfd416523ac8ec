"""Monte Carlo studies of a line: whole, and cluster by cluster.

It may import `_sampling` and `_simulation`. Within it, imports point down this list: `sample`;
`record`; `plan` and `whole_line`; `summary` and `job`; `storage`; `settings` and `traffic`.
"""
