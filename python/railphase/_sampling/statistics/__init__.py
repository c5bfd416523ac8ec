"""What is kept of the samples, and what follows from it. It imports no sampler and runs nothing."""
