"""Retarget simulated takes at the stated limits, in some minutes: `python -m benchmarks.at_the_limits`."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import mien
from mien.formats import limits
from mien.solve.actor.range_of_motion import MOST_MARKERS
from mien.threads import use_one_thread
from mien_samples import sample_path

# Markers and frames.
_CORNERS = ((MOST_MARKERS, 4000), (limits.MAX_VALUES // 3 // limits.MAX_FRAMES, limits.MAX_FRAMES))


def measure(markers: int, frames: int) -> str:
    rig = mien.read_rig(sample_path("human.npz"))
    acted = mien.read_take(sample_path("hello.csv"))
    assert isinstance(acted, mien.WeightTake)
    skin = np.load(sample_path("human.npz"))["part"] == 0
    rng = np.random.default_rng(0)
    face = np.flatnonzero(skin & (rig.neutral[:, 1] < -0.045) & (np.abs(rig.deltas).max((0, 2)) > 2e-4))
    stuck = rng.choice(face, markers, replace=markers > len(face))
    points = rig.neutral[stuck] + np.tensordot(acted.columns(rig.names), rig.deltas[:, stuck], 1)
    points += rng.normal(0, 1e-4, points.shape)
    names = tuple(f"m{number}" for number in range(markers))
    start = time.process_time()
    mien.retarget_take(mien.MarkerTake(names, points[np.arange(frames) % len(points)], rate=120), rig)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return f"{markers:,} markers, {frames:,} frames: {time.process_time() - start:.0f} s, {gigabytes:.1f} GB"


if __name__ == "__main__":
    use_one_thread()
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:  # so that each has a peak of its own
        for corner in _CORNERS:
            print(pool.submit(measure, *corner).result())
