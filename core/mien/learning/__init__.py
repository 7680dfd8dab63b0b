"""From examples to a model: training, running it, its file, and evaluation."""
