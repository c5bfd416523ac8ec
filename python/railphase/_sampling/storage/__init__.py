"""The file of a summary or a checkpoint."""
