"""The bilinear spatiotemporal basis of Akhter et al. and its priors, which clean-up and touch-up share."""
