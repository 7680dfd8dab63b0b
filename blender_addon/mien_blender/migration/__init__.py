"""Data from Mien 1.0 and 1.1, brought to the current form once: on load, link and append.

No other code knows an old format. Looking is quick and needs no NumPy; `results` has the rest.
"""

import uuid
from typing import Any

import bpy
from bpy.types import ID, Action, Context, Object

from ..blend import census, groups
from ..blend.properties import is_take
from ..result.pin_properties import VERSION as TOUCH_VERSION
from ..result.pin_properties import MienTouch, quietly
from ..take import shoot
from . import models

seen: set[int] = set()  # the objects that have been looked at, since the file was loaded or a step undone


def run(context: Context, for_work: bool = False) -> None:
    """Migrate whatever is old. `for_work` is just before a step, which may need what is linked made local."""
    if not for_work:
        unseen = set(census.session_uids(bpy.data.objects)) - seen
        if unseen:
            for each in (each for each in bpy.data.objects if each.session_uid in unseen):
                _upgrade_object(each)
        seen.update(unseen)
    old = [each for each in bpy.data.actions if is_old_result(each) and (for_work or not each.library)]
    if old:
        from . import results

        results.upgrade_all(context, old)
    for scene in filter(models.has_old_model, bpy.data.scenes):
        models.upgrade(scene)


def is_old_result(action: Action) -> bool:
    return "mien_record" in action or MienTouch.of(action).samples is not None  # type: ignore[operator]


def upgrade_pins(touch: MienTouch) -> None:
    """Have the pins of Mien 1.0 and 1.1 go on giving what they gave: no gestures, and no guards."""
    with quietly():
        for pin in touch.pins:
            pin.local = True
            pin.guarded = False
    touch.version = TOUCH_VERSION


def _upgrade_object(block: Object) -> None:
    found = groups.on(block)
    if found and not (block.library or block.override_library):
        _sweep(block, found)
    if not (found and is_take(block)):
        return
    if not shoot.family(block):
        _find_family(block)
    if 0 < MienTouch.of(block).version < TOUCH_VERSION:
        upgrade_pins(block.mien_touch)


def _find_family(take_object: Object) -> None:
    """Group a take with its other versions, which Mien 1.0 told by their names alone."""
    title = shoot.title(take_object)
    kin = [
        each
        for each in bpy.data.objects
        if is_take(each)
        and not shoot.family(each)
        and (shoot.title(each), each.library) == (title, take_object.library)
    ]
    # A linked take is migrated anew at every load, and must come out the same.
    family = f"{take_object.library.name}: {title}" if take_object.library else uuid.uuid4().hex
    for version, each in enumerate(sorted(kin, key=lambda each: (each.name != title, each.name))):
        each.mien_shoot.family = family
        each.mien_shoot.version = version


def _sweep(block: Object, found: list[tuple[str, Any]]) -> None:
    """Take away the empty groups that Mien 1.0 left on every object of a file."""
    for name in (name for name, group in found if _is_empty(group)):
        block.property_unset(name)
        block.pop(name, None)  # from Blender 5.0, an older file's groups are custom properties too


def _is_empty(value: Any) -> bool:
    """Say whether a group holds nothing, as one that was only read does."""
    return hasattr(value, "values") and not isinstance(value, ID) and all(map(_is_empty, value.values()))
