"""The study file: its schema, the messages about mistakes in it, and what is built from it."""

from railphase._extras import require

require("pydantic", extra="study")
