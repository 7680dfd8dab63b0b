"""How the stored actor of a video was made: `python -m tests.stored.make_actors`. Never make it again."""

from pathlib import Path

import numpy as np

import mien
from mien.face.geometry.landmarks import USUAL_FACE, usual_moves
from mien.solve.actor.actor_file import actor_to_bytes

if __name__ == "__main__":
    points = USUAL_FACE + np.array([0, 0, 0.5, 1, 0.5, 0])[:, None, None] * usual_moves()[0]
    pixels = 2000 * points[..., [0, 2, 1]] * [1, -1, 0] + [320, 240, 0]
    take = mien.MarkerTake(tuple(map(str, range(len(USUAL_FACE)))), pixels, rate=10, unit="px")
    with Path(__file__).with_name("actor_v2.actor").open("xb") as file:
        file.write(actor_to_bytes(mien.find_actor([take])))
