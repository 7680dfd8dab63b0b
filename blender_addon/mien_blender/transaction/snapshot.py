"""What a step may change on one block of the file, noted so that it can be put back.

Each function looks at a block, and returns one that restores it. That is given the block afresh, since a
reference to Blender's data does not outlast the removal of other data.
"""

from array import array
from collections.abc import Callable, Iterator
from typing import Any

from bpy.types import ID, Action, Key, Object, PropertyGroup, Scene

from ..blend import groups, versions

Restore = Callable[[Any], None]

_TRANSFORM = {
    "location": 3,
    "rotation_euler": 3,
    "rotation_quaternion": 4,
    "rotation_axis_angle": 4,
    "scale": 3,
}
_OF_A_SCENE = ("frame_start", "frame_end", "frame_current", "sync_mode", "use_audio_scrub")


def of(block: ID) -> Iterator[Restore]:
    if isinstance(block, Object | Scene | Action):
        yield _groups(block)
    if isinstance(block, Action):
        yield from (_attributes(block, "use_fake_user"), _turns(block))
        return
    yield _animation(block)
    yield _custom_numbers(block)
    if isinstance(block, Key):
        yield _in_bulk(block, lambda keys: keys.key_blocks, {"value": 1})
    elif isinstance(block, Scene):
        yield from (_attributes(block, *_OF_A_SCENE), _strips(block))
    elif isinstance(block, Object):
        yield _attributes(block, "data", *_TRANSFORM)
        if block.pose:
            yield from (_in_bulk(block, lambda armature: armature.pose.bones, _TRANSFORM), _sliders(block))


def _attributes(block: ID, *names: str) -> Restore:
    before = {name: _plain(getattr(block, name)) for name in names}

    def restore(block: ID) -> None:
        for name, value in before.items():
            if _plain(getattr(block, name)) != value:
                setattr(block, name, value)

    return restore


def _in_bulk(block: ID, items_of: Callable[[Any], Any], sizes: dict[str, int]) -> Restore:
    def read(items: Any, name: str) -> "array[float]":
        values = array("f", bytes(4 * sizes[name] * len(items)))
        items.foreach_get(name, values)
        return values

    before = {name: read(items_of(block), name) for name in sizes}

    def restore(block: ID) -> None:
        for name, values in before.items():
            if (now := read(items_of(block), name)) != values and len(now) == len(values):
                items_of(block).foreach_set(name, values)
                block.update_tag()

    return restore


def _custom_numbers(target: Any) -> Restore:
    before = {name: value for name, value in target.items() if isinstance(value, float)}

    def restore(target: Any) -> None:
        for name in (name for name, value in before.items() if target.get(name, value) != value):
            target[name] = before[name]

    return restore


def _sliders(armature: Object) -> Restore:
    before = {bone.name: _custom_numbers(bone) for bone in armature.pose.bones if bone.keys()}

    def restore(armature: Object) -> None:
        for bone in (bone for bone in armature.pose.bones if bone.name in before):
            before[bone.name](bone)

    return restore


def _groups(block: ID) -> Restore:
    """Mien's own properties. They are written raw, so that no update function runs."""
    before = {name: _raw(group) for name, group in groups.on(block)}

    def restore(block: ID) -> None:
        now = dict(groups.on(block))
        for name in now.keys() - before.keys():
            block.property_unset(name)
        for name, values in before.items():
            group = getattr(block, name)
            if _raw(group) != values:
                for field in list(group.keys()):
                    del group[field]
                for field, value in values.items():
                    group[field] = _living(value)

    return restore


def _turns(action: Action) -> Restore:
    def read(action: Action) -> list[dict[str, Any]]:
        return list(map(_raw, action.mien_turns)) if action.is_property_set("mien_turns", ghost=False) else []

    before = read(action)

    def restore(action: Action) -> None:
        if read(action) != before:
            action.mien_turns.clear()
            for values in before:
                noted = action.mien_turns.add()
                for field, value in values.items():
                    noted[field] = _living(value)

    return restore


def _animation(block: Any) -> Restore:
    data = block.animation_data
    action = data.action if data else None
    slot = versions.slot_for(action, block) if action else None
    tracks = (
        {t.as_pointer(): {strip.as_pointer() for strip in t.strips} for t in data.nla_tracks} if data else {}
    )
    animated = data is not None

    def restore(block: Any) -> None:
        if (data := block.animation_data) is None:
            return
        if not animated:
            block.animation_data_clear()
            return
        for track in list(data.nla_tracks):
            if (strips := tracks.get(track.as_pointer())) is None:
                data.nla_tracks.remove(track)
            else:
                for strip in [each for each in track.strips if each.as_pointer() not in strips]:
                    track.strips.remove(strip)
        if data.action != action:
            data.action = _living(action)
            if data.action and slot is not None:
                data.action_slot = slot

    return restore


def _strips(scene: Scene) -> Restore:
    had_editor = scene.sequence_editor is not None
    strips = versions.strips(scene) if had_editor else ()
    before = {each.name: (each.mute, versions.strip_frames(each)[1], _raw(each)) for each in strips}

    def restore(scene: Scene) -> None:
        if scene.sequence_editor and not had_editor:
            scene.sequence_editor_clear()
        for strip in list(versions.strips(scene)) if scene.sequence_editor else ():
            if strip.name not in before:
                versions.strips(scene).remove(strip)
                continue
            strip.mute, first, custom = before[strip.name]
            if versions.strip_frames(strip)[1] != first:
                versions.move_strip(strip, first)
                for name, value in custom.items():
                    strip[name] = value

    return restore


def _raw(group: PropertyGroup) -> dict[str, Any]:
    return {name: _plain(value) for name, value in group.items()}


def _plain(value: Any) -> Any:
    """A copy that Blender's later changes do not reach."""
    if isinstance(value, str | bytes | ID) or not hasattr(value, "__len__"):
        return value
    return _raw(value) if hasattr(value, "keys") else [_plain(each) for each in value]


def _living(value: Any) -> Any:
    """With None for any block that has been removed."""
    if isinstance(value, dict):
        return {name: _living(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_living(each) for each in value]
    try:
        return value.original if isinstance(value, ID) else value
    except ReferenceError:
        return None
