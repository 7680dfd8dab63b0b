"""Learning from a handful of fixed frames: the evidence, a kernel regression on it, and what to fix next."""
