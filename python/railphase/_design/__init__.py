"""Holds random days against a design's criteria. It may import `_days` and `_simulation`.

Imports point down this list: `comparison`, `check`, `differences`, `sizing`, `findings`, `rules`,
`criteria`.
"""
