"""One performance in several deliveries. The emotions are synthetic."""

from dataclasses import replace

import numpy as np

from mien import WeightTake, read_rig
from mien_samples import sample_path

from .data import PUBLIC_DATA, weights
from .simulated import performance

# Each with the shapes that it raises, where it is made here.
EMOTIONS = {"happy": ("mouthSmile", "cheekSquint"), "angry": ("browDown", "noseSneer")}
_CASES = PUBLIC_DATA / "cases" / "style"
_SEEDS = {"train": 0, "test": 1}

Deliveries = dict[str, WeightTake]


def deliveries(part: str) -> Deliveries:
    """Return a real or simulated performance to `train` or `test` on, neutral and in each emotion."""
    if _CASES.exists():
        return {name: weights(_CASES / f"{part}_{name}.csv") for name in ("neutral", *EMOTIONS)}
    neutral = performance(read_rig(sample_path("human.npz")).names, 60, np.random.default_rng(_SEEDS[part]))
    takes = {"neutral": neutral}
    closed = (1 - neutral.columns(("jawOpen",))) ** 2
    for name, shapes in EMOTIONS.items():
        raised = np.array([shape.startswith(shapes) for shape in neutral.names])
        takes[name] = replace(neutral, values=neutral.values + 0.5 * raised * closed * (1 - neutral.values))
    return takes
