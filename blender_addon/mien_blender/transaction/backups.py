"""Copies of the actions that a step edits in place, kept until it has ended well.

Copying every action at every step would be too slow, so whatever changes one says so first.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import bpy
from bpy.types import Action

from ..blend import groups, versions

_RECORDS = ("mien_record", "mien_turn_record", "mien_face", "mien_other_actions", "mien_withheld_turn")


@dataclass
class _Journal:
    """Actions by their `session_uid`: those from before the step, their `copies`, and the `unwanted`."""

    existing: set[int]
    copies: dict[int, Action] = field(default_factory=dict)
    unwanted: set[int] = field(default_factory=set)


_open: list[_Journal] = []  # one step may call another


def before_editing(action: Action) -> None:
    """Call this before changing an action's curves, or what Mien has recorded on it."""
    key = action.session_uid
    if _open and key in _open[-1].existing and key not in _open[-1].copies:
        _open[-1].copies[key] = copy = action.copy()
        copy.name = ".Mien backup"
        for name, _ in groups.on(copy):
            copy.property_unset(name)


def discard(actions: set[Action]) -> None:
    """Remove those that nothing uses. Any that a failure would need again wait for the step's end."""
    keys = {action.session_uid for action in actions}
    if _open:
        _open[-1].unwanted |= keys & _open[-1].existing
    _remove_unused(keys - _open[-1].existing if _open else keys)


@contextmanager
def restoring_on_failure() -> Iterator[None]:
    _open.append(journal := _Journal({action.session_uid for action in bpy.data.actions}))
    try:
        yield
    except BaseException:
        _open.pop()
        for action in (each for each in bpy.data.actions if each.session_uid in journal.copies):
            _restore(action, journal.copies[action.session_uid])
        raise
    _open.pop()
    for key, copy in journal.copies.items():
        if not _open or _open[-1].copies.setdefault(key, copy) != copy:
            bpy.data.actions.remove(copy)
    discard({action for action in bpy.data.actions if action.session_uid in journal.unwanted})


def _remove_unused(keys: set[int]) -> None:
    for _ in range(2 if keys else 0):  # a face's action may be all that points to its controls'
        for action in [each for each in bpy.data.actions if each.session_uid in keys]:
            if action.users == action.use_fake_user:
                bpy.data.actions.remove(action)


def _restore(action: Action, copy: Action) -> None:
    from ..blend import fcurves

    before = versions.curves_by_slot(copy)
    for slot, curves in versions.curves_by_slot(action).items():
        sources = {(curve.data_path, curve.array_index): curve for curve in before.get(slot, ())}
        for curve in [each for each in curves if (each.data_path, each.array_index) not in sources]:
            curves.remove(curve)
        for (path, index), source in sources.items():
            fcurves.copy_curve(source, curves.find(path, index=index) or curves.new(path, index=index))
    for name in _RECORDS:
        action.pop(name, None)
        if (record := copy.get(name)) is not None:
            action[name] = record if isinstance(record, list) else record.to_dict()
    action.update_tag()
