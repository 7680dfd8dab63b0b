"""All that Mien finds out about a rig's controls by playing it, and the bytes in which that is kept."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array, Indices
from ..progress import Progress, silent, within
from ..rig import FaceSetup
from ..storage import pack, unpack
from .dials import Dial, Pose, Probing, added
from .response import AMOUNTS, PosedShape, measure
from .sliders import DrivenKeys, find_sliders

_WHAT = "survey of controls"
_VERSION = 1


@dataclass(frozen=True, eq=False)
class ControlSurvey:
    """`shapes` are poses of the dials, and `found` the same before the artist's own were put in.

    `moving` names the controls that move the face, and `strengths` says how much of it a unit of each dial
    moves. `keys` has the whole effect of each shape key that drives something else, and `rests` the
    value at rest of each dial for which that is not zero.
    """

    found: Mapping[str, Pose] = field(default_factory=dict)
    shapes: Mapping[str, PosedShape] = field(default_factory=dict)
    moving: tuple[str, ...] = ()
    strengths: Mapping[str, float] = field(default_factory=dict)
    keys: Mapping[str, Array] = field(default_factory=dict)
    rests: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def survey_controls(
    neutral: Array,
    triangles: Indices,
    shape_keys: Mapping[str, Array],
    dials: Sequence[Dial],
    driven: DrivenKeys,
    likely_up: Array,
    setup: FaceSetup,
    progress: Progress = silent,
) -> Probing[ControlSurvey]:
    """Make shapes of the controls.

    Sliders become shapes as they are, and bones are posed to play what neither they nor `shape_keys` can.
    """
    sliders = [dial for dial in dials if dial.slider]
    # A slider that drives the head's jawOpen is one shape with the teeth's, which has no driver.
    taken = [name for name in shape_keys if name not in driven.names]
    found, free = yield from find_sliders(sliders, driven, taken, within(progress, 0, 0.15))
    survey = yield from with_poses(ControlSurvey(found), {}, within(progress, 0.15, 0.25))
    in_use = {key for pose in found.values() for key in pose}
    moving = [dial.control for dial in dials if dial.key in in_use]
    free += [dial for dial in dials if not dial.slider]
    if not free:
        return replace(survey, moving=tuple(dict.fromkeys(moving)))
    from .bone_face import pose_bones

    have = {**shape_keys, **{name: shape_keys.get(name, 0) + s.delta for name, s in survey.shapes.items()}}
    made = yield from pose_bones(
        neutral, triangles, have, free, likely_up, setup, within(progress, 0.25, 0.75)
    )
    found |= {name: added(found.get(name, {}), pose) for name, pose in made.poses.items()}
    moving = list(dict.fromkeys([*moving, *made.moving]))
    survey = replace(survey, found=found, moving=tuple(moving), strengths=made.strengths, notes=made.notes)
    return (yield from with_poses(survey, {}, within(progress, 0.75, 1), made.slight))


def with_poses(
    survey: ControlSurvey, given: Mapping[str, Pose], progress: Progress = silent, slight: float = 0.0
) -> Probing[ControlSurvey]:
    """Put the artist's poses in place of, or beside, those found. Only what has changed is played."""
    shapes = {}
    poses = {**survey.found, **given}
    for index, (name, pose) in enumerate(poses.items()):
        progress(index / len(poses), "Playing the poses")
        known = survey.shapes.get(name)
        shapes[name] = known if known and known.pose == pose else (yield from measure(pose, slight))
    return replace(survey, shapes=shapes)


def survey_to_bytes(survey: ControlSurvey) -> bytes:
    header = {
        "found": survey.found,
        "poses": {name: shape.pose for name, shape in survey.shapes.items()},
        "order": [list(survey.found), list(survey.shapes)],
        "moving": survey.moving,
        "strengths": survey.strengths,
        "keys": list(survey.keys),
        "rests": survey.rests,
        "notes": survey.notes,
    }
    deltas = [*(shape.delta for shape in survey.shapes.values()), *survey.keys.values()]
    responses = np.reshape([shape.response for shape in survey.shapes.values()], (-1, len(AMOUNTS)))
    return pack(_WHAT, _VERSION, header, {"deltas": np.array(deltas, np.float32), "responses": responses})


def survey_from_bytes(data: bytes) -> ControlSurvey:
    header, arrays = unpack(io.BytesIO(data), _WHAT, _VERSION)
    found, names = header["order"]
    measured = zip(names, arrays["deltas"], arrays["responses"], strict=False)
    return ControlSurvey(
        {name: header["found"][name] for name in found},
        {name: PosedShape(header["poses"][name], delta, response) for name, delta, response in measured},
        tuple(header["moving"]),
        header["strengths"],
        dict(zip(header["keys"], arrays["deltas"][len(names) :], strict=True)),
        header["rests"],
        tuple(header["notes"]),
    )
