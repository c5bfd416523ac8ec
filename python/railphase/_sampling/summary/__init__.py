"""The result that users read, print and plot."""

from railphase._sampling.summary.summary import Summary

__all__ = ["Summary"]
