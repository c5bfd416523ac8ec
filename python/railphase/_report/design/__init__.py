"""The tables and reports of random days, of a design's check, and of a comparison."""
