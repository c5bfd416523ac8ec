"""Runs numbered blocks of any work on threads, executors or Dask, with progress and saving.

It does not know what a block holds, and imports no other part of `_sampling`.
"""
