"""Pictures whose pixels are not square, as the networks need them."""

import numpy as np

from ..arrays import Array


def with_square_pixels(picture: Array, aspect: float) -> Array:
    """Return the (height, width, channels) picture, `aspect` times as wide."""
    width = picture.shape[1]
    if abs(aspect - 1) < 0.01:
        return picture
    wanted = round(width * aspect)
    places = ((np.arange(wanted) + 0.5) * width / wanted - 0.5).clip(0, width - 1)
    left = picture.take(places.astype(int), axis=1)
    right = picture.take(places.astype(int) + 1, axis=1, mode="clip")
    right -= left
    right *= np.repeat((places % 1).astype(picture.dtype)[:, None], picture.shape[2], 1)
    return np.add(left, right, out=left)
