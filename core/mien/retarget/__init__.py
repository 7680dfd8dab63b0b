"""From a take, a model and a rig to animation."""
