"""The controls that might move a character's face. Only playing them tells which do."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from bpy.types import FCurve, Object, PoseBone

from mien.controls.dials import Dial
from mien.controls.names import bone_part, is_blink, is_for_fine_work, is_lid

from . import drivers, face_bones
from .addresses import ROTATION, Address, Channel, Owners, resolved
from .control_limits import LIMIT_CONSTRAINTS, UNBOUNDED, is_locked, limits_of
from .drivers import Source
from .properties import MienControls

_ENOUGH = 12  # main controls, beside which those for fine work are not needed
_MANY = 150  # controls: on a rig with more, only the likeliest are ticked at first
_LIKELY = 24
_ALL_BONES = 8  # free controls
_DEEPEST = 4  # mechanisms between a control and a shape key


@dataclass(frozen=True)
class FoundControls:
    """`dials` have the rig's own limits, not yet from rest. `offered` has each control, and if it is ticked.

    `working_keys` are the shape keys that drive a bone, or a key of another name. `refused` has what holds
    the controls that the artist unticked: each bone's path, and each property's key. `ids` has what each
    control is known by when it has been renamed.
    """

    dials: tuple[Dial, ...]
    offered: dict[str, bool]
    ids: dict[str, str]
    working_keys: tuple[str, ...]
    refused: frozenset[str]

    def allows(self, key: str) -> bool:
        return not {key, Address.of(key).target} & self.refused

    def __bool__(self) -> bool:
        return bool(self.offered or self.working_keys)


def find(meshes: Sequence[Object]) -> FoundControls:
    head = meshes[0]
    search = _Search(meshes)
    key_drivers = [curve for mesh in meshes for curve in drivers.live(mesh.data.shape_keys)]
    bone_drivers = search.bone_drivers()
    own_keys = [mesh.data.shape_keys for mesh in meshes]
    for curve in key_drivers:
        for source in (*drivers.of_driver(curve), *drivers.foreign_keys(curve, own_keys)):
            search.follow(source)
    constraints = (each for bone in search.moving_bones() for each in bone.constraints)
    for sources in (*map(drivers.of_driver, bone_drivers), *map(drivers.of_constraint, constraints)):
        for source in filter(_is_made_for_it, sources):
            search.follow(source)
    search.add_free_bones()
    if not key_drivers:
        search.free_the_face()
    search.keep_to_the_likely()
    chosen = {item.id or item.name: item.use for item in MienControls.of(head).controls}
    offered = {control: chosen.get(search.ids[control], usual) for control, usual in search.usual.items()}
    working = (
        name
        for curve in (*key_drivers, *bone_drivers)
        for name in drivers.keys_read(curve)
        if name != drivers.key_in(curve.data_path)
    )
    dials = tuple(dial for dial in search.dials.values() if offered[dial.control])
    unticked = [d for d in search.dials.values() if search.usual[d.control] and not offered[d.control]]
    refused = frozenset(d.key if d.slider else Address.of(d.key).target for d in unticked)
    return FoundControls(dials, offered, search.ids, tuple(dict.fromkeys(working)), refused)


class _Search:
    def __init__(self, meshes: Sequence[Object]) -> None:
        self.dials: dict[str, Dial] = {}
        self.usual: dict[str, bool] = {}
        self.ids: dict[str, str] = {}
        self._owners = Owners(meshes[0])
        self._seen = set[Source]()
        self._armature = self._owners.armature
        self._parts = face_bones.parts(self._armature) if self._armature else {}
        self._groups = {group.name for mesh in meshes for group in mesh.vertex_groups}
        self._carriers: set[PoseBone] = set()
        if self._armature:
            for bone in self._armature.pose.bones:
                above = bone if bone.name in self._groups and bone.bone.use_deform else None
                while above and above not in self._carriers:
                    self._carriers.add(above)
                    above = above.parent
        self._drivers = cache(drivers.by_target)

    def moving_bones(self) -> list[PoseBone]:
        return [self._armature.pose.bones[name] for name, part in self._parts.items() if part != "aside"]

    def bone_drivers(self) -> list[FCurve]:
        """Return the drivers that pose a bone of the face.

        One on any other constraint is a setting, such as a switch.
        """
        if not self._parts:
            return []
        found = []
        for curve in drivers.live(self._armature):
            if self._parts.get(drivers.bone_in(curve.data_path), "aside") == "aside":
                continue
            target, _, attribute = curve.data_path.rpartition(".")
            moves = attribute in ("location", "scale") or attribute.startswith("rotation_")
            plays = attribute in ("eval_time", "influence")
            if moves or (plays and getattr(resolved(self._armature, target), "type", "") == "ACTION"):
                found.append(curve)
        return found

    def follow(self, source: Source, depth: int = 0) -> None:
        target = resolved(source.owner, source.target)
        if target is None or source in self._seen or depth > _DEEPEST:
            return
        self._seen.add(source)
        moves = isinstance(target, PoseBone) and source.attribute in LIMIT_CONSTRAINTS
        if moves and not self._may_slide(target):
            return
        hidden = moves and not face_bones.is_for_animators(target) and len(target.constraints)
        driven = self._drivers(source.owner).get(source.target, ())
        if not hidden or not any(drivers.behind(source, driven)):
            self._add(source, target, slider=True, usual=True)
        if hidden or self._is_driven(source.owner, target, source):
            for further in drivers.behind(source, driven):
                self.follow(further, depth + 1)

    def add_free_bones(self) -> None:
        skinned = [self._parts[name] for name in self._groups if self._parts.get(name, "aside") != "aside"]
        if len(skinned) < 3 and "jaw" not in skinned:
            return
        every = [self._armature.pose.bones[name] for name in self._parts]
        bones = list(filter(face_bones.is_for_animators, every)) or [
            bone for bone in every if not face_bones.is_mechanism(bone)
        ]
        main = {bone.name for bone in bones if self._parts[bone.name] != "aside" and not _for_fine_work(bone)}
        sliders = {dial.control for dial in self.dials.values()}
        for bone in bones:
            if bone.name in sliders and bone not in self._carriers:
                continue
            usual = bone.name in main or (len(main) < _ENOUGH and self._parts[bone.name] != "aside")
            attributes = ["location", ROTATION]
            if is_blink(bone.name):
                attributes.append("scale")
            for attribute in attributes:
                for axis in range(3):
                    source = Source(self._armature, bone.path_from_id(), attribute, axis)
                    self._add(source, bone, slider=False, usual=usual)

    def free_the_face(self) -> None:
        """Take none of the face's bones for a slider, on a face that is all bones.

        Its controls drive each other all through the rig, and one axis of one of them is no expression.
        """
        if len({dial.control for dial in self.dials.values() if not dial.slider}) < _ALL_BONES:
            return
        for key, dial in list(self.dials.items()):
            if dial.slider and (dial.control in self._parts or bone_part(dial.control) == "head"):
                del self.dials[key]
                self.usual.pop(dial.control, None)
        self.add_free_bones()

    def keep_to_the_likely(self) -> None:
        """Untick all but the first collections of a large rig's controls, those in view before the others."""
        bones = self._armature.data.bones if self._armature else {}
        ticked = {name for name, usual in self.usual.items() if usual and name in bones}
        if len(ticked) <= _MANY:
            return
        likely: set[str] = set()
        for collection in sorted(
            self._armature.data.collections_all, key=lambda c: not c.is_visible_effectively
        ):
            own = {bone.name for bone in collection.bones if bone.name in ticked and bone.name in self._parts}
            if len(likely) < _LIKELY and len(own) <= _MANY:
                likely |= own
        if len(likely) >= _ENOUGH:
            self.usual |= dict.fromkeys(ticked - likely, False)

    def _may_slide(self, bone: PoseBone) -> bool:
        """Return whether a bone may be a slider of the face.

        An elbow that drives a corrective is no control of the face, and an eye's turn is the gaze's.
        """
        if bone in self._carriers:
            return bone.id_data == self._armature and self._parts.get(bone.name, "aside") != "aside"
        return bone_part(bone.name) != "body" or any(
            each.type in LIMIT_CONSTRAINTS.values() for each in bone.constraints
        )

    def _add(self, source: Source, target: Any, slider: bool, usual: bool) -> None:
        owner = self._owners.name(source.owner)
        if owner is None or source.owner.library or is_locked(target, source):
            return
        key = self._owners.address(source.owner, source.target, source.attribute, source.index).key
        limits = limits_of(source, target)
        if key in self.dials or limits is None or self._is_driven(source.owner, target, source):
            return
        name = target.name if source.target and hasattr(target, "name") else source.owner.name
        own = self._owners.id_of_part(source.owner, target) or name
        if source.attribute in LIMIT_CONSTRAINTS:
            control = name
            label = f"{own} {source.attribute} {'XYZ'[source.index]}"  # which may come to name a pose
        else:
            label = Channel(source.owner, target, source.attribute).custom or source.attribute
            control = f"{name}: {label}"
            if source.index >= 0:
                label += f" {source.index}"
        self.ids[control] = own + control.removeprefix(name)
        kind: Any = source.attribute if source.attribute in ("location", ROTATION) else "value"
        self.dials[key] = Dial(key, label, control, kind, *limits, slider=slider)
        self.usual.setdefault(control, usual)

    def _is_driven(self, owner: Any, target: Any, source: Source) -> bool:
        curves = self._drivers(owner).get(source.target, ())
        driven = {(attribute, curve.array_index) for attribute, curve in curves}
        name = self._owners.name(owner)
        if not driven or name is None or limits_of(source, target) is None:
            return False
        channels = self._owners.address(owner, source.target, source.attribute, source.index).channels(
            self._owners
        )
        return any((each.attribute, each.array_index) in driven for each in channels)


def _is_made_for_it(source: Source) -> bool:
    """Return whether a driver's source is meant as a slider.

    Bones drive each other all through a rig. A slider among them has limits, or is a property.
    """
    target = resolved(source.owner, source.target)
    if target is None or source.attribute not in LIMIT_CONSTRAINTS:
        return target is not None
    if isinstance(target, PoseBone) and face_bones.is_mechanism(target):
        return False
    return limits_of(source, target) not in (None, UNBOUNDED)


def _for_fine_work(bone: PoseBone) -> bool:
    """Return whether a bone is only for fine work. A lid's never is: shutting takes all of its controls."""
    collections = bone.bone.collections
    return (
        bool(collections)
        and not is_lid(bone.name)
        and all(is_for_fine_work(each.name) for each in collections)
    )
