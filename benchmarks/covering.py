"""Simulated things in front of a mouth, painted over real pictures."""

import numpy as np

from mien.arrays import Array
from mien.video.crop import Picture

KINDS = ("hand", "card", "cup")


def cover_mouth(picture: Picture, landmarks: Array, kind: str, rng: np.random.Generator) -> Picture:
    """Return the picture with one of `KINDS` over the mouth. A hand has the colour of the actor's cheeks."""
    size = np.linalg.norm(landmarks[33, :2] - landmarks[263, :2])
    centre = landmarks[[13, 14], :2].mean(0) + size * rng.normal([0, 0.08], 0.04)
    rows, columns = np.indices(picture.shape[:2])
    places = (columns - centre[0] + 1j * (rows - centre[1])) / size * np.exp(1j * rng.uniform(-0.6, 0.6))
    along = places.real
    across = places.imag
    if kind == "hand":
        cheeks = landmarks[[50, 280, 118, 347], :2].astype(int)
        colour = picture[cheeks[:, 1], cheeks[:, 0], :3].mean(0) * rng.uniform(0.9, 1.1)
        roundness = np.abs(np.sin(np.pi * across / 0.21))  # of four fingers, side by side
        inside = (np.abs(across) < 0.42) & (along > -0.6 - 0.1 * roundness)
        shade = 0.5 + 0.55 * roundness**0.5
    else:
        colour = rng.uniform(20, 240, 3)
        inside = (np.abs(across) < 0.42) & (np.abs(along) < (0.8 if kind == "card" else 0.45))
        shade = 1 - 0.1 * across if kind == "card" else 1 - 2 * along**2
    paint = shade[..., None] * colour + rng.normal(0, 2, (*inside.shape, 1))
    return np.where(inside[..., None], paint, picture[..., :3]).clip(0, 255).astype(np.uint8)
