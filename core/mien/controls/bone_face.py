"""From a face's free bones to its poses: try the bones, find the face, and fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Indices, lengths
from ..errors import listed
from ..face.geometry.surface import vertex_areas
from ..face.names.lexicon import name_channels
from ..prepare.rig_axes import standing_rotation
from ..progress import Progress, within
from ..rig import Rig
from .bones import find_jaw, probe_bones, without_carriers
from .dials import Dial, Pose, Probing
from .portrait import portray
from .posing import Poser

_MOVED = 0.2
_NEEDED = ("jawOpen", "eyeBlinkLeft", "eyeBlinkRight", "mouthSmileLeft", "mouthSmileRight")
_FEW = 6  # controls: a face with no more was not built to play all of those


@dataclass(frozen=True)
class BonePoses:
    """As the fields of a `ControlSurvey`."""

    poses: Mapping[str, Pose] = field(default_factory=dict)
    moving: tuple[str, ...] = ()
    strengths: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def pose_bones(
    neutral: Array,
    triangles: Indices,
    shapes: Mapping[str, Array],
    dials: Sequence[Dial],
    likely_up: Array,
    progress: Progress,
) -> Probing[BonePoses]:
    """Poses for what the `shapes` cannot play. One that completes a shape has that shape's name."""
    areas = vertex_areas(Rig(neutral, triangles, ("rest",), np.zeros((1, *neutral.shape), np.float32)))
    bones = yield from probe_bones(dials, neutral, areas, within(progress, 0, 0.75))
    shaped = np.zeros(len(neutral), bool)
    for travel in map(lengths, shapes.values()):
        shaped |= travel > _MOVED * travel.max()
    bones = without_carriers(bones, shaped, areas)
    if not bones.dials:
        return BonePoses()
    shares = bones.shares()
    every = np.array([*shapes.values(), *(share[:, None].repeat(3, 1) for share in shares.values())])
    upright = standing_rotation(Rig(neutral, triangles, tuple(map(str, range(len(every)))), every), likely_up)
    turn = upright.T.astype(np.float32)
    bones = bones.turned(upright)
    rig = Rig(neutral @ turn, triangles, tuple(dial.key for dial in bones.dials), bones.moves)
    jaw = find_jaw(shares, rig.neutral, areas)
    portrait = portray(rig, areas, shares, jaw)
    poser = Poser(bones, jaw, portrait, upright)
    wanted = poser.unplayed({name: delta @ turn for name, delta in shapes.items()})
    poses = yield from poser.make(wanted, within(progress, 0.75, 1))
    meanings = zip(shapes, name_channels(list(shapes)), strict=True)
    opening = next((name for name, channels in meanings if list(channels) == ["jawOpen"]), "jawOpen")
    strengths = np.sqrt(lengths(bones.moves) ** 2 @ areas)
    notes = list(poser.notes)
    if "eyeBlinkLeft" in poses and not portrait.landmarks.eyes:
        notes.append("The edges of the lids were not found, so look at the blinks in Controls > Poses.")
    if lacking := [name for name in _NEEDED if name in wanted and name not in poses and len(shares) > _FEW]:
        notes.append(f"Its bones gave no pose for {listed(lacking)}; add your own in Controls > Poses.")
    return BonePoses(
        {opening if name == "jawOpen" else name: pose for name, pose in poses.items()},
        tuple(shares),
        dict(zip(rig.names, strengths.tolist(), strict=True)),
        tuple(notes),
    )
