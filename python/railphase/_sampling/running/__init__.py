"""Shares out blocks of samples and checkpoints them. It may import `traffic` and `statistics`."""
