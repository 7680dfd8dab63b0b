"""Which keys of an action are the artist's own.

Mien keys every frame, so a key's presence says nothing. An action that Mien made therefore carries a record
of its keys, which its copies inherit, and the artist's are those that differ from it.
"""

import json
from collections.abc import Mapping, Sequence

import numpy as np
from bpy.types import Action, FCurve

from mien.arrays import Array, Indices
from mien.storage import check_version

from ..blend import fcurves
from ..rig.characters import Character
from ..transaction import backups
from . import actions

_RECORD = "mien_record"
TURN_RECORD = "mien_turn_record"  # the same, for the curves that turn the head and eyes
_VERSION = 2


def record(character: Character, action: Action, styled_from: Action | None = None) -> None:
    """Note the keys as Mien wrote them, and the action to which it added styles, if it did."""
    curves = actions.shape_curves(character, action)
    action.pop(_RECORD, None)
    keep_written(action, {name: signature(curve) for name, curve in curves.items()})
    if styled_from is not None:
        action[_RECORD]["styled_from"] = styled_from


def signature(curve: FCurve, smooth: bool | None = None) -> Array:
    """(keys, 3): each key's frame and value; and a number for its tangents, if Mien wrote it `smooth`."""
    keys, points = fcurves.keys_of(curve), curve.keyframe_points
    tangents = np.zeros(len(keys), np.float32)
    if len(keys) and (points[0].interpolation != "LINEAR" if smooth is None else smooth):
        handles = np.empty((2, *keys.shape), np.float32)
        for side, values in zip(("handle_left", "handle_right"), handles, strict=True):
            points.foreach_get(side, values.ravel())
        tangents = (handles[1] - handles[0])[:, 1]
    return np.column_stack([keys, tangents])


def keep_written(action: Action, written: Mapping[str, Array], record: str = _RECORD) -> None:
    """`written` has the `signature` of each channel's curve as Mien wrote it, or would have."""
    backups.before_editing(action)
    keys = np.concatenate([np.zeros((0, 3)), *written.values()], dtype=np.float32)
    counts = json.dumps({name: len(each) for name, each in written.items()})
    kept = {
        "version": _VERSION,
        "keys": keys[:, :2].tobytes(),
        "tangents": keys[:, 2].tobytes(),
        "counts": counts,
    }
    if styled_from := action.get(record, {}).get("styled_from"):
        kept["styled_from"] = styled_from
    action[record] = kept


def written(action: Action, channels: Sequence[str], record: str = _RECORD) -> dict[str, Array] | None:
    """What `keep_written` kept, if it is known. `channels` are those that the action animates now.

    Version 1 kept the keys alone, a channel after another, so they are told apart where time starts again.
    """
    kept = action.get(record)
    if not kept:
        return None
    check_version("action", kept["version"], _VERSION)
    keys = np.frombuffer(kept["keys"], np.float32).reshape(-1, 2)
    if kept["version"] == 1:
        parts = np.split(
            np.column_stack([keys, np.full(len(keys), np.nan)]), 1 + np.flatnonzero(np.diff(keys[:, 0]) <= 0)
        )
        return dict(zip(channels, parts, strict=True)) if len(parts) == len(channels) else None
    counts = json.loads(kept["counts"])
    keys = np.column_stack([keys, np.frombuffer(kept["tangents"], np.float32)])
    return dict(zip(counts, np.split(keys, np.cumsum(list(counts.values()))[:-1]), strict=False))


def shift_written(action: Action, frames: int) -> None:
    """Have the records follow keys that were moved by this many frames."""
    for record in (_RECORD, TURN_RECORD):
        if found := written(action, (), record):
            moved = {name: keys + np.array([frames, 0, 0], np.float32) for name, keys in found.items()}
            keep_written(action, moved, record)


def is_miens(action: Action) -> bool:
    return _RECORD in action  # type: ignore[operator]


def changed_frames(character: Character, action: Action) -> Array:
    """The scene frames, in order, at which the artist added, moved or deleted a key."""
    now, before = _keys(character, action), np.zeros(0, np.uint64)
    if kept := action.get(_RECORD):
        check_version("action", kept["version"], _VERSION)
        before = np.frombuffer(kept["keys"], np.uint64)
    keys, which = np.unique(np.concatenate([now, before]), return_inverse=True)
    surplus = np.bincount(which, np.repeat([1, -1], [len(now), len(before)]))
    return np.unique(keys[surplus != 0].view(np.float32)[::2])


def unstyled(character: Character, action: Action) -> Action:
    """What to apply styles to, so that a second try replaces the first and does not add to it."""
    plain = action.get(_RECORD, {}).get("styled_from")
    return action if plain is None or len(changed_frames(character, action)) else plain


def _keys(character: Character, action: Action) -> Indices:
    """Every key of the character's shapes, with its frame and value packed into one number."""
    keys = [fcurves.keys_of(curve) for curve in actions.shape_curves(character, action).values()]
    return np.concatenate([np.zeros((0, 2), np.float32), *keys]).ravel().view(np.uint64)
