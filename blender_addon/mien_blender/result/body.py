"""The body's animation, which is one thing and the artist's.

An object plays one action, so the body's curves share it with a result's. They are in one action at a time,
and move to whichever plays next. The artist's own action is copied from, and never changed.
"""

import zlib
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial

import bpy
from bpy.types import ID, Action

from ..blend import animation, versions
from ..blend.fcurves import CurveCopy
from ..rig.properties import MienPart
from ..transaction import journal
from . import lookup

Place = tuple[str, int]


@dataclass
class BodyAnimation:
    """Its `curves`, and the artist's action that it came from, with its checksum then."""

    curves: dict[Place, CurveCopy] = field(default_factory=dict)
    original: Action | None = None
    original_sum: str = ""

    @property
    def checksum(self) -> str:
        total = 0
        for place in sorted(self.curves):
            curve = self.curves[place]
            total = zlib.crc32(curve.keys.data, zlib.crc32(repr((place, curve.settings)).encode(), total))
        return f"{total:08x}"


def copy_from(action: Action, owner: ID, leaving: Collection[Place] = ()) -> BodyAnimation:
    """Return the body in one of the artist's own actions: every curve but those that it is `leaving`."""
    body = BodyAnimation(_copies(action, owner, leaving), action)
    body.original_sum = body.checksum
    return body


def read(part: Action, owner: ID, own: Collection[Place]) -> BodyAnimation:
    """Return the body in a result's action, whose `own` curves are no part of it."""
    kept = MienPart.of(part)
    covered = _copies(kept.covered, owner, ()) if kept.covered else {}
    return BodyAnimation(covered | _copies(part, owner, own), kept.original, kept.body_sum)


def take_out(part: Action, owner: ID, own: Collection[Place]) -> BodyAnimation:
    """Return the body in a result's action, which is left with its own curves alone."""
    body = read(part, owner, own)
    journal.protect([part])
    for place in body.curves.keys() - set(own):
        remove_curve(part, owner, place)
    kept = part.mien_part
    journal.discard(kept.covered)
    kept.covered = kept.original = None
    kept.body = 0
    return body


def put_in(part: Action, owner: ID, body: BodyAnimation, own: Collection[Place]) -> None:
    """Give the body to a result's action, which has none. Curves at the result's `own` places wait."""
    kept = part.mien_part
    waiting = {place: curve for place, curve in body.curves.items() if place in own}
    bag = versions.editable_bag(part, owner)
    for place in (each for each in body.curves if each not in waiting):
        body.curves[place].write(bag, *place)
        journal.on_failure(partial(_remove, part, owner, place))
    kept.covered = _new_action(f"{part.name} Covered", owner, waiting) if waiting else None
    kept.original = body.original
    kept.body_sum = body.original_sum
    kept.body = lookup.next_number()


def spare(body: BodyAnimation, name: str, owner: ID, unless: BodyAnimation) -> None:
    """Keep a body that is giving way to another in an action of its own, if it is nowhere else."""
    if body.curves and body.checksum not in (body.original_sum if body.original else "", unless.checksum):
        _new_action(name, owner, body.curves).use_fake_user = True


def is_misplaced(part: Action, owner: ID, before: Collection[Place], own: Collection[Place]) -> bool:
    """Say whether any of the body has to move, for the result's curves to be `own` and not as `before`."""
    covered = MienPart.of(part).covered
    in_the_way = any(animation.curve_at(part, owner, *place) for place in set(own) - set(before))
    waiting = versions.curves(covered, owner) if covered else ()
    return in_the_way or any((curve.data_path, curve.array_index) not in own for curve in waiting)


def remove_curve(action: Action, owner: ID, place: Place) -> None:
    if curve := animation.curve_at(action, owner, *place):
        journal.on_failure(partial(CurveCopy.of(curve).write, versions.editable_bag(action, owner), *place))
        _remove(action, owner, place)


def _remove(action: Action, owner: ID, place: Place) -> None:
    if curve := animation.curve_at(action, owner, *place):
        versions.curves(action, owner).remove(curve)


def _copies(action: Action, owner: ID, leaving: Collection[Place]) -> dict[Place, CurveCopy]:
    curves = {(curve.data_path, curve.array_index): curve for curve in versions.curves(action, owner)}
    return {place: CurveCopy.of(curve) for place, curve in curves.items() if place not in leaving}


def _new_action(name: str, owner: ID, curves: dict[Place, CurveCopy]) -> Action:
    action = bpy.data.actions.new(name)
    bag = versions.editable_bag(action, owner)
    for place, curve in curves.items():
        curve.write(bag, *place)
    return action
