"""The artist's own keys among those with which a take turns the head and eyes."""

from collections.abc import Mapping

from bpy.types import Action, FCurve

from mien.arrays import Array

from ..rig import joints
from ..rig.skeleton import Joint
from ..transaction import backups
from . import corrections, hand_edits
from .corrections import TURN_RECORD


def record(action: Action, joint: Joint) -> None:
    """Note the joint's keys as Mien wrote them."""
    _keep(action, {_label(curve): corrections.signature(curve) for curve in joints.curves_in(action, joint)})


def is_recorded(action: Action | None, joint: Joint) -> bool:
    """Whether a take turns the joint in this action, and its keys can be told from the artist's."""
    return action is not None and not action.library and bool(_recorded(action, joint))


def key_under(action: Action, joint: Joint, start: float, values: Array, tolerance: float) -> None:
    """Key the joint anew with (frames, values) from frame `start`, but for the artist's keys."""
    backups.before_editing(action)
    written = {
        _label(curve): hand_edits.key_under(curve, edits, start, values[:, index], tolerance)
        for index, (curve, edits) in _recorded(action, joint).items()
    }
    _keep(action, written)
    action.update_tag()


def carry(earlier: Action | None, action: Action | None, joint: Joint, shift: float, stretch: float) -> int:
    """Lay the artist's keys of an `earlier` action on a new one. Returns how many curves had any."""
    if earlier is None or action is None or action == earlier:
        return 0
    new, written, count = _recorded(action, joint), {}, 0
    for index, (old, edits) in _recorded(earlier, joint).items():
        if index in new and hand_edits.is_worked_on(old, edits):
            curve, count = new[index][0], count + 1
            if (signature := hand_edits.carry(old, edits, curve, shift, stretch)) is not None:
                written[_label(curve)] = signature
    if written:
        _keep(action, written)
    return count


def _recorded(action: Action, joint: Joint) -> dict[int, tuple[FCurve, hand_edits.HandEdits | None]]:
    """The joint's curves by their index, each with what the artist has done to it."""
    written = corrections.written(action, (), TURN_RECORD) if joints.record(action, joint) else None
    return {
        curve.array_index: (curve, hand_edits.find(curve, written[_label(curve)]))
        for curve in joints.curves_in(action, joint)
        if written and _label(curve) in written
    }


def _keep(action: Action, written: Mapping[str, Array]) -> None:
    corrections.keep_written(
        action, {**(corrections.written(action, (), TURN_RECORD) or {}), **written}, TURN_RECORD
    )


def _label(curve: FCurve) -> str:
    return f"{curve.data_path} {curve.array_index}"
