"""Pins outlast a change of the result beneath them: each holds its point where the artist put it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mien.arrays import Array, Mask
from mien.errors import MienError

from ..blend import animation
from ..result import ensemble, rewriting
from ..result.pin_properties import MienPin, MienTouch, quietly
from ..rig.channels import FaceChannels, face_channels
from ..rig.characters import Character
from ..rig.faces import Face
from . import edited_actions, session
from .effectors import Effector
from .on_shapes import OnShapes
from .owners import touch_of

_TIMES = ("time", "hold_start", "hold_end")
_AS_FRAMES = ("frame", "hold_from", "hold_to")


def beneath_pins(character: Character, face_rig: Face) -> rewriting.Parts:
    """What plays on the character, less its pins. Keys that were set by hand over them become part of it."""
    face, touch = face_channels(character), touch_of(character.head)
    if touch is not None and touch.digest != edited_actions.digest(face):
        OnShapes(character, face_rig).begin()
    playing = {owner: animation.playing(owner) for owner in face.owners}
    return {
        owner: action.mien_touch.action if touch and action and action.mien_touch.version else action
        for owner, action in playing.items()
    }


def carry_pins(
    character: Character, face_rig: Face, old: MienTouch, frame_of: Callable[[float], float]
) -> list[str]:
    """Pin the new result as an `old` one is. `frame_of` carries a frame over. Returns warnings."""
    subject, before = OnShapes(character, face_rig), edited_actions.weights(old.samples)
    touch = subject.begin()
    with quietly():
        for source in old.pins:
            times = [
                (frame_of(old.start + getattr(source, name) * old.rate) - touch.start) / touch.rate
                for name in _TIMES
            ]
            if 0 <= round(times[0] * touch.rate) < subject.face.frames:
                _copy(source, pin := touch.pins.add())
                pin.time, pin.hold_start, pin.hold_end = times
                was = before.columns(face_rig.rig.names)[
                    min(round(source.time * old.rate), before.frames - 1)
                ]
                _hold_in_place(subject, pin, was)
    lost, problem = len(old.pins) - len(touch.pins), "they are outside the scene's frames"
    subject.write(np.zeros_like(subject.face.weights))
    try:
        if touch.pins:
            session.solve(subject)
    except MienError as error:
        lost, problem = len(old.pins), str(error)
    if lost == len(old.pins):
        OnShapes.restore(character.context, character.head)
    return [f"{lost} of {len(old.pins)} pins stay on the earlier result alone: {problem}."] if lost else []


def follow(character: Character, face_rig: Face, changed: Mask) -> None:
    """Solve the pins again, after those `changed` channels of what is `beneath_pins` were rewritten."""
    face = face_channels(character)
    touch = edited_actions.first_touch(face)
    before = edited_actions.weights(touch.samples)
    after = replace(
        before, names=face.shapes, values=_resampled(face, touch, before.columns(face.shapes), changed)
    )
    edited_actions.keep(touch, "samples", after)
    edited_actions.write(face, after, edited_actions.last_change(face), changed)
    subject, was = OnShapes(character, face_rig), before.columns(face_rig.rig.names)
    with quietly():
        for pin in touch.pins:
            _hold_in_place(subject, pin, was[min(round(pin.time * touch.rate), len(was) - 1)])
    session.solve(subject)


def _resampled(face: FaceChannels, touch: MienTouch, weights: Array, changed: Mask) -> Array:
    values, frames = face.values(weights).copy(), range(touch.start, touch.start + len(weights))
    for column, (channel, *_) in enumerate(face.channels.values()):
        original = animation.playing(channel.owner).mien_touch.action
        if changed[column] and (curve := ensemble.live_curve(original, channel)):
            values[:, column] = list(map(curve.evaluate, frames))
    return face.weights(values)


def _hold_in_place(subject: OnShapes, pin: MienPin, was: Array) -> None:
    """A pin moves its point from the performance, which had the weights `was` there, and now has others."""
    effector, face = Effector.of(pin), subject.face
    now = face.weights[min(max(round(pin.time * face.rate), 0), face.frames - 1)]
    try:
        lost = (was - now) @ face.rig.deltas[:, subject.point(effector)]
    except MienError:  # its mesh is gone, which solving will say
        return
    pin.move = np.array(pin.move) + subject.to_local(effector)[:3, :3] @ lost


def _copy(source: Any, copy: Any) -> None:
    for field in source.bl_rna.properties[1:]:
        if field.type == "COLLECTION":
            for item in getattr(source, field.identifier):
                _copy(item, getattr(copy, field.identifier).add())
        elif not field.is_readonly and field.identifier not in _AS_FRAMES:
            setattr(copy, field.identifier, getattr(source, field.identifier))
