"""The bilinear spatiotemporal basis of Akhter et al.: fill, denoise, label and touch up."""
