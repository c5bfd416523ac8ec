"""Random instants of a cluster or of a whole `line`, and random `days`: draws and statistics."""
