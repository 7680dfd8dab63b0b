"""What of a scene goes into a character's file: its meshes, and the joints that move them."""

from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object

from mien.arrays import Array
from mien.clips.skeleton import Skeleton

from ..blend.properties import is_take
from ..rig import characters, skeleton
from ..rig.characters import Character

Source = tuple[Object, str]  # an armature and one of its bones, or any object and no name


def members(character: Character) -> list[Object]:
    """Return the face's meshes, and the body, hair and clothes that are seen with them."""
    own = character.meshes
    rigs = {each for each in with_holders(own) if each.pose}
    anchors = rigs | {each for each in with_holders([character.head]) if each.type == "MESH"}
    anchors |= {skeleton.owner_of(joint) for joint in skeleton.joints(character.head).values()}
    if not rigs and character.head.parent:
        anchors.add(character.head.parent)
    widgets = {bone.custom_shape for rig in rigs for bone in rig.pose.bones}
    seen = (
        each
        for each in character.scene.objects
        if each.type in ("MESH", "CURVE", "SURFACE", "FONT")
        and not (each.hide_render or is_take(each) or each in widgets)
        and characters.is_shown(each, character.context)
    )
    return list(dict.fromkeys([*own, *(each for each in seen if anchors.intersection(with_holders([each])))]))


def with_holders(objects: list[Object]) -> list[Object]:
    """Return them, and all that they hang from: by parents, armatures and Child Of constraints."""
    found = list(objects)
    for each in found:
        tied = [own.target for own in each.constraints if own.type == "CHILD_OF"]
        holders = dict.fromkeys([each.parent, *armatures_of(each), *tied])
        found += [own for own in holders if own and own not in found]
    return found


def armatures_of(mesh: Object) -> list[Object]:
    """Return the armatures that deform it."""
    found = [each.object for each in mesh.modifiers if each.type == "ARMATURE" and each.show_viewport]
    return list(filter(None, [*found, mesh.parent if mesh.parent_type == "ARMATURE" else None]))


class Joints:
    """The one skeleton that stands for a character's armatures and for those of its objects that move.

    Its root is the main armature itself, if there is one. It has each deforming bone, and no control.
    """

    def __init__(self, meshes: list[Object]) -> None:
        rigs = [each for each in with_holders(meshes) if each.pose]
        self.main = max(rigs, key=lambda rig: sum(bone.use_deform for bone in rig.data.bones), default=None)
        self._name = self.main.name if self.main else f"{meshes[0].name} Rig"
        self.sources: list[Source] = [(self.main, "")]
        self._parents = [-1]
        self._numbers: dict[Source, int] = {}
        for rig in rigs:
            for bone in (each for each in rig.data.bones if each.use_deform):
                self.of_bone(rig, bone.name)

    def of_bone(self, rig: Object, name: str) -> int:
        """Return the number of a bone's joint, which is added after those above it if need be."""
        if (rig, name) not in self._numbers:
            self._numbers[rig, name] = -1  # so that nothing above it takes it for a parent
            above = self._bone_above(rig, name)
            top = 0 if rig == self.main or above else self.carrying(rig)
            self._add((rig, name), self.of_bone(rig, above) if above else top)
        return self._numbers[rig, name]

    def carrying(self, member: Object) -> int:
        """Return the number of the joint that an object moves with as a whole."""
        if (member, "") not in self._numbers:
            parent = member.parent if member != self.main else None
            if (
                parent
                and parent.pose
                and member.parent_type == "BONE"
                and member.parent_bone in parent.pose.bones
            ):
                above = self.of_bone(parent, member.parent_bone)
            else:
                above = self.carrying(parent) if parent else 0
            if above and not (member.animation_data or member.constraints or "VERTEX" in member.parent_type):
                return above
            self._add((member, ""), above)
        return self._numbers[member, ""]

    def places(self, graph: Depsgraph) -> Array:
        """Return (joints, 4, 4): where each is in the world now."""
        shown = {owner: owner.evaluated_get(graph) for owner in {owner for owner, _ in self.sources} if owner}
        places = np.tile(np.eye(4), (len(self.sources), 1, 1))
        for owner, evaluated in shown.items():
            rows = [row for row, (each, _) in enumerate(self.sources) if each == owner]
            places[rows] = np.array(evaluated.matrix_world)
            if rows := [row for row in rows if self.sources[row][1]]:
                bones: Any = evaluated.pose.bones
                posed = np.empty((len(bones), 4, 4), np.float32)
                bones.foreach_get("matrix", posed.ravel())
                numbers = {name: number for number, name in enumerate(bones.keys())}
                own = posed[[numbers[self.sources[row][1]] for row in rows]]
                places[rows] = places[rows] @ own.swapaxes(1, 2)  # which Blender keeps by columns
        return places

    def skeleton(self, at_rest: Array) -> Skeleton:
        """Return it, from its `places` at rest."""
        names = [
            name or f"{'Root' if owner == self.main else owner.name}_Joint"
            for owner, name in self.sources[1:]
        ]
        return Skeleton.placed((self._name, *names), np.array(self._parents), at_rest)

    def _add(self, source: Source, parent: int) -> None:
        self._numbers[source] = len(self.sources)
        self.sources.append(source)
        self._parents.append(parent)

    def _bone_above(self, rig: Object, name: str) -> str:
        """Return the nearest bone above that deforms, or else the topmost.

        Rigify hangs a deforming bone from the ORG- twin of another, which then counts as its parent.
        """
        bones = rig.data.bones
        above = bones[name].parent_recursive
        twins = (bones.get(each.name.replace("ORG-", "DEF-", 1), each) for each in above)
        free = (each for each in twins if each.use_deform and self._numbers.get((rig, each.name)) != -1)
        return next((each.name for each in free), above[-1].name if above else "")
