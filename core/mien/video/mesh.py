"""The tracker's 478 landmarks and 52 weights: which is which. Left and right are the actor's own."""

import numpy as np

from ..face.names.vocabulary import ARKIT_NAMES

LANDMARKS = 478
SKIN = 468  # the rest are the irises

# The network's first weight is "neutral". The others are ARKit's in alphabetical order, but for the tongue.
SHAPES = tuple(sorted(set(ARKIT_NAMES) - {"tongueOut"}))

# Each pair is the right and the left, or the upper and the lower.
OUTER_EYE_CORNERS = [33, 263]
INNER_EYE_CORNERS = [133, 362]
IRISES = [468, 473]
IRIS_RIMS = [469, 474], [471, 476]  # toward the left, and toward the right

# Where colours are compared.
BARE_SKIN = [118, 347, 101, 330, 197, 195, 151, 108, 337]  # the cheekbones, the nose and the forehead
AROUND_THE_MOUTH = [164, 167, 393, 92, 322, 57, 287, 43, 273, 182, 406, 18, 200, 202, 422]
ON_THE_LIPS = [72, 302, 73, 303, 11, 85, 315, 180, 404, 16]
UPPER_SEAM = [78, 80, 81, 82, 13, 312, 311, 310, 308]
LOWER_SEAM = [78, 88, 178, 87, 14, 317, 402, 318, 308]

# What the weights are computed from, in this order.
EXPRESSIVE = np.array(
    [
        0, 1, 4, 5, 6, 7, 8, 10, 13, 14, 17, 21, 33, 37, 39, 40, 46, 52, 53, 54, 55, 58, 61, 63, 65, 66, 67,
        70, 78, 80, 81, 82, 84, 87, 88, 91, 93, 95, 103, 105, 107, 109, 127, 132, 133, 136, 144, 145, 146,
        148, 149, 150, 152, 153, 154, 155, 157, 158, 159, 160, 161, 162, 163, 168, 172, 173, 176, 178, 181,
        185, 191, 195, 197, 234, 246, 249, 251, 263, 267, 269, 270, 276, 282, 283, 284, 285, 288, 291, 293,
        295, 296, 297, 300, 308, 310, 311, 312, 314, 317, 318, 321, 323, 324, 332, 334, 336, 338, 356, 361,
        362, 365, 373, 374, 375, 377, 378, 379, 380, 381, 382, 384, 385, 386, 387, 388, 389, 390, 397, 398,
        400, 402, 405, 409, 415, 454, 466, 468, 469, 470, 471, 472, 473, 474, 475, 476, 477,
    ]
)  # fmt: skip
