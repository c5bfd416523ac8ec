"""The result that users read, print and plot. It may import `storage` and all below that."""

from railphase._sampling.summary.summary import Summary

__all__ = ["Summary"]
