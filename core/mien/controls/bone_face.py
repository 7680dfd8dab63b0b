"""From a face's free bones to its poses: try the bones, find the face, and fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag

from ..arrays import Array, Indices, lengths
from ..face.geometry.surface import vertex_areas
from ..face.names.lexicon import name_channels
from ..face.shape_table import tabulate_shapes
from ..prepare.rig_axes import standing_rotation
from ..progress import Progress, within
from ..rig import FaceSetup, Rig
from .bones import find_jaw, probe_bones, without_carriers
from .dials import Dial, Pose, Probing
from .loose_brows import loose_brow_poses
from .portrait import portray
from .posing import Poser

_MOVED = 0.2


@dataclass(frozen=True)
class BonePoses:
    """As the fields of a `ControlSurvey`. A pose that moves the skin less than `slight` is straight."""

    poses: Mapping[str, Pose] = field(default_factory=dict)
    moving: tuple[str, ...] = ()
    strengths: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    slight: float = 0.0


def pose_bones(
    neutral: Array,
    triangles: Indices,
    shapes: Mapping[str, Array],
    dials: Sequence[Dial],
    likely_up: Array,
    setup: FaceSetup,
    progress: Progress,
) -> Probing[BonePoses]:
    """Pose the bones for what the `shapes` cannot play.

    A pose that completes a shape has that shape's name.
    """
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
    upright = standing_rotation(
        Rig(neutral, triangles, tuple(map(str, range(len(every)))), every, setup=setup), likely_up
    )
    turn = upright.T.astype(np.float32)
    bones = bones.turned(upright)
    rig = Rig(neutral @ turn, triangles, tuple(dial.key for dial in bones.dials), bones.moves)
    jaw = find_jaw(shares, rig.neutral, areas)
    portrait = portray(rig, areas, shares, jaw)
    turned = {name: delta @ turn for name, delta in shapes.items()}
    location = _location(rig, turned, setup.moved(block_diag(upright, 1)))
    if location is not None and not portrait.shows(location):
        portrait = portray(rig, areas, shares, jaw, location)
    lacks_brows = not any(
        channel.startswith("brow") for own in name_channels(list(shapes)) for channel in own
    )
    if not portrait.sample(bones.moves).any():
        return BonePoses(loose_brow_poses(bones, portrait) if lacks_brows else {}, tuple(shares))
    poser = Poser(bones, jaw, portrait, upright)
    wanted = poser.unplayed(turned)
    poses = yield from poser.make(wanted, within(progress, 0.75, 1))
    if "browInnerUp" in wanted and not any(name.startswith("brow") for name in poses):
        poses |= loose_brow_poses(bones, portrait)
    meanings = zip(shapes, name_channels(list(shapes)), strict=True)
    opening = next((name for name, channels in meanings if list(channels) == ["jawOpen"]), "jawOpen")
    strengths = np.sqrt(lengths(bones.moves) ** 2 @ areas)
    return BonePoses(
        {opening if name == "jawOpen" else name: pose for name, pose in poses.items()},
        tuple(shares),
        dict(zip(rig.names, strengths.tolist(), strict=True)),
        tuple(poser.notes),
        poser.slight,
    )


def _location(rig: Rig, shapes: Mapping[str, Array], setup: FaceSetup) -> Array | None:
    """Return the five places of the face, if the artist has given them or its shapes surely show them."""
    if setup.location or not shapes:
        return np.array(setup.location) if setup.location else None
    shaped = Rig(rig.neutral, rig.triangles, tuple(shapes), np.array(list(shapes.values())), setup=setup)
    anatomy = tabulate_shapes(shaped).anatomy
    return anatomy.location if anatomy and anatomy.is_sure else None
