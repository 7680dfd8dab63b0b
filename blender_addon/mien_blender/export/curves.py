"""A result as a take of weights, with the artist's work in it."""

from functools import partial

import numpy as np

from mien.arrays import Array, Indices
from mien.formats import write_take
from mien.formats.weights.live_link import write_live_link
from mien.progress import Progress, silent
from mien.rig import Rig
from mien.take import WeightTake
from mien.transfer.shape_map import as_arkit

from .. import jobs
from ..blend import animation, fcurves, timeline
from ..result import lines, playing
from ..result.absorb import absorb
from ..result.motions import Motions
from ..result.result import Result
from ..rig import faces, joints, rotations
from ..rig.characters import Character
from . import choices


def work(character: Character, live_link: bool) -> jobs.Work:
    """Return what makes the take of the result that plays: of its own shapes, or for Live Link of ARKit's."""
    cut = choices.playing(character)
    result = absorb(character, cut.result)
    take = _as_take(result, cut.frames or lines.span(result))
    return partial(_translated, take, faces.read(character).rig if live_link else None)


def write(take: WeightTake, path: str, live_link: bool) -> None:
    (write_live_link if live_link else write_take)(take, path)


def _translated(take: WeightTake, rig: Rig | None, *, progress: Progress = silent) -> WeightTake:
    progress(0, "Matching the shapes")
    return as_arkit(take, rig) if rig else take


def _as_take(result: Result, span: range) -> WeightTake:
    """Return what a result that is playing does, at the scene's rate."""
    frames = np.arange(span.start, span.stop)
    mixed = Motions(result).mixed
    turns = {part: each[mixed.rows(span.start, len(span))] for part, each in mixed.rotations.items()}
    turns |= {part: _turns(result, part, frames) for part in result.layout.joints}
    return WeightTake(
        result.face.shapes,
        playing.played(result, frames),
        {part: each for part, each in turns.items() if np.abs(each).max() > 1e-6},
        rate=timeline.rate(result.character.scene),
    )


def _turns(result: Result, part: str, frames: Indices) -> Array:
    """Return a joint's (frames, 3) rotation vectors from its rest, in the rig's axes."""
    joint = result.layout.joints[part]
    rest = np.array(joints.rest_values(joint))
    values = joints.artists_values(joint, frames.astype(float), rest)
    for curve in filter(fcurves.is_live, joints.curves_in(animation.playing(joint.id_data), joint)):
        values[:, curve.array_index] = fcurves.evaluate(curve, frames)
    axes = rotations.rig_axes(result.character.head, result.to_local)
    return rotations.JointRotation(joint).between(rest, values) @ axes
