"""A result: takes on one character, with the artist's work on them.

Whatever changes one does three things: `absorb`, change a field, `bake`.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from bpy.types import ID, Action, FCurve, Text

from mien.arrays import Array
from mien.result.pin_change import PinChange, change_from_bytes, change_to_bytes
from mien.result.track import Track, tracks_from_bytes, tracks_to_bytes
from mien.storage import check_version

from ..blend import animation, stored, versions
from ..rig import joints
from ..rig.characters import Character
from ..rig.properties import MienPart
from ..transaction import journal
from .layout import CurveLayout, Slot, locate
from .lookup import KEYS
from .pin_properties import MienPin, MienTouch
from .properties import VERSION, MienResult

_NO_GAIN = (1.0, 0.0, "", 0)


class Result:
    """The record on an `action`, opened for one step. `parts` and `tracks` go by role.

    `parts` has this action too. A track goes by the name of its slot in the `layout`.
    """

    def __init__(self, character: Character, action: Action, layout: CurveLayout | None = None) -> None:
        self.character = character
        self.action = action
        self.record: MienResult = action.mien_result
        check_version("result", self.record.version, VERSION)
        self.parts: dict[str, Action] = {self.record.role: action}
        self.parts |= {each.name: each.action for each in self.record.parts if each.action}
        self.layout = layout or CurveLayout(character, apart=self.parts)
        self.face = self.layout.face
        self._stored = {role: tracks_of(part) for role, part in self.parts.items()}
        self.tracks: dict[str, dict[str, Track]] = {role: dict(own) for role, own in self._stored.items()}
        self.skipped = set(self.record.skipped.splitlines())
        self.replaces: Result | None = None  # the one that it was made from in this step, absorbed already
        self._table: tuple[str, Any] | None = None
        journal.protect(self.parts.values())

    @property
    def touch(self) -> MienTouch:
        """Its pins, to be read."""
        return MienTouch.of(self.action)

    @property
    def is_adopted(self) -> bool:
        """Whether it is the artist's own animation, and a result only so that it can have pins."""
        return self.record.is_adopted

    @property
    def to_local(self) -> Array:
        return np.reshape(self.record.to_local, (4, 4))

    @property
    def gains(self) -> Array:
        """(shapes, 2): each shape's gain and offset."""
        return self._columns()[0]

    @property
    def regions(self) -> Any:
        """(shapes,): the part of the face that each shape moves, or an empty name."""
        return self._columns()[1]

    @property
    def sides(self) -> Array:
        """(shapes,): 1 for a shape of the character's left, -1 for one of its right, and otherwise 0."""
        return self._columns()[2]

    def set_table(self, gains: Array, regions: Any = None, sides: Array | None = None) -> None:
        """Set each shape's gain and offset, and its region and side where those are given."""
        regions = self.regions if regions is None else regions
        sides = self.sides if sides is None else sides
        rows = map(list, zip(*gains.T.tolist(), regions, sides.tolist(), strict=True))
        known = json.loads(self.record.table or "{}")  # a shape that is muted for now comes back
        self.record.table = json.dumps(known | dict(zip(self.face.shape_ids, rows, strict=True)))

    def region_of(self, slot: Slot) -> str:
        """Return the region of the shape that moves a curve most. The head's own is "head"."""
        if slot.part:
            return "head" if slot.part == "head" else "eyes"
        return str(self.regions[abs(self.face.effects[:, slot.column]).argmax()])

    def region_of_pin(self, pin: MienPin) -> str:
        """Return the region of the shape that a pin changed most."""
        regions = dict(zip(self.face.shape_ids, self.regions, strict=True))
        return "eyes" if pin.eye else str(regions.get(pin.shapes.partition("\n")[0], ""))

    @property
    def change(self) -> PinChange:
        """What its pins add."""
        block = self.touch.change
        found = stored.fetch(block, change_from_bytes) if block else PinChange()
        return found.for_shapes(self.face.shape_ids)

    def set_change(self, change: PinChange) -> None:
        if len(change.frames):
            keep(self.action.mien_touch, "change", change, change_to_bytes)
        elif (block := self.touch.change) is not None:
            self.action.mien_touch.change = None
            stored.discard(block)

    def track(self, slot: Slot) -> Track | None:
        return self.tracks.get(slot.role, {}).get(slot.name)

    def set_track(self, slot: Slot, track: Track) -> None:
        self.tracks.setdefault(slot.role, {})[slot.name] = track

    def is_the_bodys(self, slot: Slot) -> bool:
        """Say whether a curve in this slot would be the body's, and none of this result's business."""
        if slot.part:
            return joints.noted_rest(self.parts.get(slot.role), self.layout.joints[slot.part]) is None
        return (slot.leader or slot).name in self.skipped

    def owners(self, role: str) -> list[ID]:
        """Return what has this role now, or an object that had it when the result was baked."""
        noted = self.record.parts.get(role)
        return self.layout.owners.get(role) or ([noted.owner] if noted and noted.owner else [])

    def is_playing(self, role: str) -> bool:
        return any(animation.playing(each) == self.parts.get(role, False) for each in self.owners(role)[:1])

    def curves(self, role: str) -> dict[str, FCurve]:
        """Return the curves of a role's action that are not the body's, by the names of their tracks."""
        owners = self.owners(role)
        if role not in self.parts or not owners:
            return {}
        slots = self.layout.of_role(role)
        own = [slot for slot in slots if not self.is_the_bodys(slot) or slot.name in self.tracks[role]]
        found = locate(versions.curves(self.parts[role], owners[0]), own, self.tracks[role])
        left = {
            slot.name
            for slot in own
            if self.is_the_bodys(slot) and not self.tracks[role][slot.name].has_curve
        }
        return {name: curve for name, curve in found.items() if name not in left}

    def set_part(self, role: str, part: Action | None) -> None:
        """Have another action play a role, other than that of its own action, with the tracks that it has."""
        if (index := self.record.parts.find(role)) >= 0:
            self.record.parts.remove(index)
        if part is None:
            for table in (self.parts, self.tracks, self._stored):
                table.pop(role, None)
            return
        noted = self.record.parts.add()
        noted.name = role
        noted.action = part
        owner = next(iter(self.layout.owners.get(role, ())), None)
        noted.owner = owner if owner and owner.id_type == "OBJECT" else None
        journal.protect([part])
        self.parts[role] = part
        self._stored[role] = tracks_of(part)
        self.tracks[role] = dict(self._stored[role]) or self.tracks.get(role, {})

    def save(self) -> None:
        """Store the tracks that have changed."""
        for role, part in self.parts.items():
            tracks = self.tracks.get(role, {})
            if tracks != self._stored[role] and not part.library:
                self._stored[role] = dict(tracks)
                keep(part.mien_part, "tracks", self._stored[role], tracks_to_bytes)
        if not self.action.library and self.skipped != set(self.record.skipped.splitlines()):
            self.record.skipped = "\n".join(sorted(self.skipped))

    def _columns(self) -> tuple[Array, Any, Array]:
        """Return the table's gains, regions and sides. Every line asks, so they are parsed once."""
        text = self.record.table
        if self._table is None or self._table[0] != text:
            table = json.loads(text or "{}")
            rows = [table.get(shape, _NO_GAIN) for shape in self.face.shape_ids]
            gains = np.reshape([row[:2] for row in rows], (-1, 2)).astype(float)
            self._table = (
                text,
                (gains, np.array([row[2] for row in rows]), np.array([row[3] for row in rows])),
            )
        return self._table[1]


def keep(group: Any, field: str, value: Any, encode: Callable[[Any], bytes]) -> None:
    """Store a value in the text block that a group points to, or in a new one if that is shared."""
    data = encode(value)
    block: Text | None = getattr(group, field)
    if block is not None and block.users == 1 and not block.library:
        journal.on_failure(stored.overwrite(block, data))
    else:
        setattr(group, field, stored.keep(field, data))
    stored.prime(getattr(group, field), value, len(data))


def tracks_of(part: Action) -> Mapping[str, Track]:
    block = MienPart.of(part).tracks
    return stored.fetch(block, tracks_from_bytes) if block else {}


def is_of_keys(role: str) -> bool:
    return role.startswith(KEYS)
