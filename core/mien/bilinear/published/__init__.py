"""The bilinear basis, and filling with it, as Akhter et al. publish them. Neither is a default."""
