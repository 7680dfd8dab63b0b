"""Which keys of an action are the artist's own.

Mien keys every frame, so a key's presence says nothing. An action that Mien made therefore carries a record
of its keys, which its copies inherit, and the artist's are those that differ from it.
"""

import numpy as np
from bpy.types import Action, Context, Object

from mien.arrays import Array, Indices
from mien.storage import check_version

from . import actions

_RECORD = "mien_record"
_VERSION = 1


def record(context: Context, head: Object, action: Action, styled_from: Action | None = None) -> None:
    """Note the keys as Mien wrote them, and the action to which it added styles, if it did."""
    action[_RECORD] = {"version": _VERSION, "keys": _keys(context, head, action).tobytes()}
    if styled_from is not None:
        action[_RECORD]["styled_from"] = styled_from


def changed_frames(context: Context, head: Object, action: Action) -> Array:
    """The scene frames, in order, at which the artist added, moved or deleted a key."""
    now, before = _keys(context, head, action), np.zeros(0, np.uint64)
    if kept := action.get(_RECORD):
        check_version("action", kept["version"], _VERSION)
        before = np.frombuffer(kept["keys"], np.uint64)
    keys, which = np.unique(np.concatenate([now, before]), return_inverse=True)
    surplus = np.bincount(which, np.repeat([1, -1], [len(now), len(before)]))
    return np.unique(keys[surplus != 0].view(np.float32)[::2])


def unstyled(context: Context, head: Object, action: Action) -> Action:
    """What to apply styles to, so that a second try replaces the first and does not add to it."""
    plain = action.get(_RECORD, {}).get("styled_from")
    return action if plain is None or len(changed_frames(context, head, action)) else plain


def _keys(context: Context, head: Object, action: Action) -> Indices:
    """Every key of the character's shapes, with its frame and value packed into one number."""
    keys = [actions.keys_of(curve) for curve in actions.shape_curves(context, head, action).values()]
    return np.concatenate([np.zeros((0, 2), np.float32), *keys]).ravel().view(np.uint64)
