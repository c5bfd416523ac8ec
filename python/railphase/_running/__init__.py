"""One `Job`: numbered blocks of any work, on threads, executors or Dask, with checkpoints."""
