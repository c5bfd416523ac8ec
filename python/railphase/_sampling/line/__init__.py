"""Monte Carlo studies of a line: whole, and cluster by cluster."""
