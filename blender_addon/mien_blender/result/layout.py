"""Every curve that a result may have on a character: shape keys, controls, head and eyes alike."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from bpy.types import ID, FCurve

from mien.result.track import Track

from ..blend import fcurves
from ..rig import identity, joints, rotations
from ..rig.addresses import Channel
from ..rig.channels import face_channels
from ..rig.characters import Character
from .lookup import KEYS


@dataclass(frozen=True, eq=False)
class Slot:
    """The place of one curve, at `path` in the action for `role`. Its `name` outlasts any renaming.

    It plays a `column` of the face's channels, or one value of the joint that turns as `part`. Where several
    curves play one column, as those of head and teeth may, the first is the others' `leader`.
    """

    name: str
    role: str
    path: str
    channel: Channel
    column: int = -1
    part: str = ""
    leader: "Slot | None" = None

    @property
    def index(self) -> int:
        return self.channel.array_index

    @property
    def place(self) -> tuple[str, int]:
        return self.path, self.index


class CurveLayout:
    """`owners` has what plays each role, and `slots` every curve. The meshes in `apart` have a role each."""

    def __init__(self, character: Character, apart: Collection[str] = ()) -> None:
        self.face = face_channels(character)
        self.joints = rotations.keyable(character)
        shaped = (each for each in character.meshes if each.data.shape_keys)
        meshes: dict[ID, str] = {each.data.shape_keys: own_role(each) for each in shaped}
        self._roles: dict[ID, str] = {keys: role if role in apart else KEYS for keys, role in meshes.items()}
        self.owners: dict[str, list[ID]] = {}
        for owner in dict.fromkeys([*self.face.owners, *(each.id_data for each in self.joints.values())]):
            self.owners.setdefault(self.role_of(owner), []).append(owner)
        self.slots = [*self._face_slots(meshes), *self._joint_slots()]

    def role_of(self, owner: ID) -> str:
        return self._roles.get(owner) or self.face.names.name(owner) or ""

    def of_role(self, role: str) -> list[Slot]:
        return [slot for slot in self.slots if slot.role == role]

    def _face_slots(self, meshes: Mapping[ID, str]) -> list[Slot]:
        slots: list[Slot] = []
        for column, (name, copies) in enumerate(
            zip(self.face.channel_ids, self.face.channels.values(), strict=True)
        ):
            places: dict[tuple[str, str], Slot] = {}
            for channel in copies:
                place = self.role_of(channel.owner), channel.path
                if place not in places:
                    leader = next(iter(places.values()), None)
                    own = f"{name} on {meshes[channel.owner]}" if leader else name
                    places[place] = Slot(own, *place, channel, column, leader=leader)
            slots += places.values()
        return slots

    def _joint_slots(self) -> list[Slot]:
        slots = []
        for part, joint in self.joints.items():
            attribute = joints.attribute(joint)
            for index in range(len(getattr(joint, attribute))):
                channel = Channel(joint.id_data, joint, attribute, index)
                name = self.face.names.id_of(channel)
                if name not in self.face.channel_ids:
                    slots.append(Slot(name, self.role_of(channel.owner), channel.path, channel, part=part))
        return slots


def own_role(mesh: Any) -> str:
    """Return the role of a mesh's shape keys where they have an action to themselves."""
    return f"{KEYS} of {identity.id_of(mesh)}"


def locate(curves: Any, slots: list[Slot], tracks: Mapping[str, Track]) -> dict[str, FCurve]:
    """Return the curve of each slot and each track, by its name.

    Blender renames curves only in actions that play, and renames a shared one after whichever mesh changed.
    """
    free = {(curve.data_path, curve.array_index): curve for curve in curves}
    named = {slot.name: slot for slot in slots}
    found: dict[str, FCurve] = {}
    made = {name: track for name, track in tracks.items() if track.has_curve}
    for name, track in made.items():
        before = track.path, track.index
        moved = name in named and named[name].place != before
        if moved and before in free and fcurves.checksum(free[before]) == track.checksum:
            found[name] = free.pop(before)
    for name in made.keys() - found.keys():
        if name in named and named[name].place in free:
            found[name] = free.pop(named[name].place)
    for name in made.keys() - found.keys():
        followers = (
            each for each in slots if each.leader and each.leader.name == name and each.name not in made
        )
        places = [(made[name].path, made[name].index), *(each.place for each in followers)]
        if place := next((each for each in places if each in free), None):
            found[name] = free.pop(place)
    for name in named.keys() - found.keys():
        if named[name].place in free:
            found[name] = free.pop(named[name].place)
    return found
