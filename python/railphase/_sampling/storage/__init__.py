"""The file of a summary or a checkpoint. It may import `settings` and all below that."""
