"""The sample heads. Lengths here are millimetres: +X is the character's left, -Y its front, +Z up."""
