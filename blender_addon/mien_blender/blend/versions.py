"""Everything that differs between Blender 4.2, 4.5 and 5.2.

Before 4.4 an action holds its curves itself. From 4.4 they are in the channelbag of a slot, and whatever
plays the action must be given that slot too.
"""

from typing import Any

import bpy
from bpy.types import ID, Action, Scene

_SLOTS = bpy.app.version >= (4, 4)


def slot_for(action: Action, owner: ID) -> Any:
    """Return the slot of `action` that `owner` plays or last played, or else any of its type."""
    if not _SLOTS:
        return None
    last = getattr(owner.animation_data, "last_slot_identifier", "")
    suited = [slot for slot in action.slots if slot.target_id_type in (owner.id_type, "UNSPECIFIED")]
    return next((slot for slot in suited if slot.identifier == last), suited[0] if suited else None)


def own_slot(action: Action, owner: ID) -> Any:
    """Return the slot of `action` that is named for `owner`, if it has one."""
    named = (slot for slot in action.slots if slot.name_display == owner.name) if _SLOTS else ()
    return next((slot for slot in named if slot.target_id_type == owner.id_type), None)


def curves(action: Action, owner: ID) -> Any:
    """Return the F-curves that `action` has for `owner`, or an empty tuple."""
    if not _SLOTS:
        return action.fcurves
    slot = slot_for(action, owner)
    strips = [strip for layer in action.layers for strip in layer.strips]
    channelbag = strips[0].channelbag(slot) if slot and strips else None
    return channelbag.fcurves if channelbag else ()


def all_curves(action: Action) -> list[Any]:
    """Return the F-curves that `action` has for anything."""
    if not _SLOTS:
        return list(action.fcurves)
    bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
    return [curve for bag in bags for curve in bag.fcurves]


def editable_bag(action: Action, owner: ID) -> Any:
    """Return what has the `fcurves` and `groups` of `action` for `owner`. It is made if need be."""
    if not _SLOTS:
        return action
    slot = slot_for(action, owner) or action.slots.new(owner.id_type, owner.name)
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(slot, ensure=True)


def assign(player: Any, action: Action, owner: ID) -> None:
    """Make animation data, or an NLA strip, play what `action` has for `owner`."""
    slot = slot_for(action, owner)
    player.action = action
    if slot is not None:
        player.action_slot = slot


def stored_properties(block: ID) -> Any:
    """Return the raw values of the block's registered properties, and of those that once were."""
    return (block.bl_system_properties_get() or {}) if hasattr(block, "bl_system_properties_get") else block


def strips(scene: Scene) -> Any:
    """Return the top-level strips of the scene's sequencer, which this creates if need be."""
    editor = scene.sequence_editor or scene.sequence_editor_create()
    return editor.strips if hasattr(editor, "strips") else editor.sequences


def all_strips(scene: Scene) -> list[Any]:
    editor = scene.sequence_editor
    if editor is None:
        return []
    return list(editor.strips_all if hasattr(editor, "strips_all") else editor.sequences_all)


def sound_strips(scene: Scene) -> list[Any]:
    return [strip for strip in all_strips(scene) if strip.type == "SOUND"]


def strip_content(strip: Any) -> tuple[int, int, int]:
    """Return the frames that were cut off before a strip's content, its length, and those after."""
    if hasattr(strip, "content_duration"):
        return strip.content_trim_start, strip.content_duration, strip.content_trim_end
    return strip.animation_offset_start, strip.frame_duration, strip.animation_offset_end


def move_strip(strip: Any, frame: int) -> None:
    """Slide a strip so that it is heard from `frame`."""
    origin, first, _ = strip_frames(strip)
    setattr(
        strip, "content_start" if hasattr(strip, "content_start") else "frame_start", origin + frame - first
    )


def trim_strip(strip: Any, first: int, end: int) -> None:
    """Have a strip heard from frame `first` until `end`, with its sound staying where it is."""
    left, right = (
        ("left_handle", "right_handle")
        if hasattr(strip, "left_handle")
        else ("frame_final_start", "frame_final_end")
    )
    # Neither end may pass the other on its way.
    for name, frame in ((right, max(end, getattr(strip, right))), (left, first), (right, end)):
        setattr(strip, name, frame)


def strip_frames(strip: Any) -> tuple[float, int, int]:
    """Return the scene frame of a strip's first sample, and the frames from and to which it is heard."""
    if hasattr(strip, "content_start"):
        return strip.content_start, strip.left_handle, strip.right_handle
    return strip.frame_start, strip.frame_final_start, strip.frame_final_end
