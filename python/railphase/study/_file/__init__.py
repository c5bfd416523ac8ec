"""The study file: its schema, the messages about mistakes in it, and what is built from it.

It may import `_readers`, and all of `study` but `_load`.
"""

from railphase._extras import require

require("pydantic", extra="study")
