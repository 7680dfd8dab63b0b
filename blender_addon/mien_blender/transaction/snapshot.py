"""What a step may change on one block of the file, noted so that it can be put back.

Each function looks at a block, and returns one that restores it.
"""

from array import array
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from bpy.types import ID, Action, Key, Object, Scene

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


def take(block: ID) -> Callable[[], None]:
    """Return what puts the block back as it is now."""
    restores = list(_restores(block))

    def put_back() -> None:
        for restore in restores:
            with suppress(ReferenceError):  # what it had has been deleted
                restore(block)

    return put_back


def _restores(block: ID) -> Iterator[Restore]:
    yield _groups(block)
    if isinstance(block, Action):
        yield _attributes(block, "use_fake_user")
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
    before = {name: groups.plain(getattr(block, name)) for name in names}

    def restore(block: ID) -> None:
        for name, value in before.items():
            if groups.plain(getattr(block, name)) != value:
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
    """Note Mien's own properties. They are written back raw, so that no update function runs."""
    before = {name: groups.raw(group) for name, group in groups.on(block)}

    def restore(block: ID) -> None:
        now = dict(groups.on(block))
        for name in now.keys() - before.keys():
            block.property_unset(name)
        for name, values in before.items():
            group = getattr(block, name)
            if groups.raw(group) != values:
                groups.fill(group, values)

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
            data.action = groups.living(action)
            if data.action and slot is not None:
                data.action_slot = slot

    return restore


def _strips(scene: Scene) -> Restore:
    had_editor = scene.sequence_editor is not None
    strips = versions.strips(scene) if had_editor else ()
    before = {each.name: (each.mute, versions.strip_frames(each), groups.raw(each)) for each in strips}

    def restore(scene: Scene) -> None:
        if scene.sequence_editor and not had_editor:
            scene.sequence_editor_clear()
        if not scene.sequence_editor:
            return
        for strip in list(versions.strips(scene)):
            if strip.name not in before:
                versions.strips(scene).remove(strip)
                continue
            strip.mute, (origin, first, end), custom = before[strip.name]
            now, heard_from, _ = versions.strip_frames(strip)
            if versions.strip_frames(strip) != (origin, first, end):
                versions.move_strip(strip, round(heard_from + origin - now))
                versions.trim_strip(strip, first, end)
            if groups.raw(strip) != custom:
                groups.fill(strip, custom)

    return restore
