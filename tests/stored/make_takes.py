"""How a tracked take and actor were made: `python -m tests.stored.make_takes`. Never make them again."""

from pathlib import Path

import numpy as np

from mien.face.geometry.landmarks import USUAL_FACE
from mien.formats.stored import take_to_bytes
from mien.solve.actor.actor_file import actor_to_bytes
from mien.solve.actor.finding import find_actor
from mien.take import Readings, RelaxedFace, WeightTake
from tests.core.video.test_acting import angry_and_calm


def tracked_take():
    """Three frames, of which the second is lost."""
    ramp = np.array([0.25, np.nan, 0.5])[:, None]
    rest = RelaxedFace(np.arange(51) / 128, USUAL_FACE)
    readings = Readings(rest.scores + ramp, USUAL_FACE + ramp[..., None] * [0.01, 0, 0.02], rest)
    return WeightTake(("jawOpen",), ramp, {"head": ramp * [1, 0, -1]}, readings, rate=25, notes=("A note.",))


if __name__ == "__main__":
    with Path(__file__).with_name("take_v2.npz").open("xb") as file:
        file.write(take_to_bytes(tracked_take()))
    with Path(__file__).with_name("video_actor_v2.actor").open("xb") as file:
        file.write(actor_to_bytes(find_actor(angry_and_calm())))
