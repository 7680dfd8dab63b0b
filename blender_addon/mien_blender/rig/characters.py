"""Which objects make up the character that the artist selected. Quick enough to run at every redraw."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

from bpy.types import ID, Context, Key, Object, Scene
from mathutils import Vector

from mien.errors import MienError

from ..blend import census, redraws
from ..blend.properties import MienScene, is_take
from . import drivers, face_bones, identity
from .properties import MienCharacter, MienControls

# A loose mesh inside a head is a part of it only if it is clearly smaller, or it is a second character.
_PART_SIZE = 0.9
_FEW_KEYS = 8


class Character:
    """Anything with a face that can be posed, in one scene. `head` is the mesh that carries the face.

    It finds each part once, and holds Blender's data, so it lasts for one step, or in `redraws`.
    """

    def __init__(self, context: Context, head: Object) -> None:
        self.context = context
        self.head = head

    @classmethod
    def selected(cls, context: Context) -> Self:
        """Return the character that the active object belongs to."""
        active = context.view_layer.objects.active
        if active is None or is_take(active):
            # Clicking on the markers must not lose the character.
            active = MienScene.of(context.scene).character
            if active is None or active.name not in context.view_layer.objects:
                raise MienError("select the character")
        return redraws.kept((cls, context.view_layer, active), lambda: cls.with_part(context, active))

    @classmethod
    def with_part(cls, context: Context, member: Object) -> Self:
        """Return the character that an object belongs to."""
        if member.instance_collection and member.instance_collection.library:
            raise MienError(f"{member.name} is linked; choose Object > Library Override > Make")
        family = [each for each in _family(member) if is_face(each)]
        if not family:
            raise MienError(f"{member.name} has nothing to pose: no shape keys, and no bones of a face")
        family = [each for each in family if each == member or is_shown(each, context)] or family
        if is_face(member):
            kin = dict.fromkeys([*(each for each in _shaped(context) if is_shown(each, context)), *family])
            family = [each for each in kin if each == member or _is_part(member, each, family)]
        return cls(context, max(family, key=standing))

    @classmethod
    def ready(cls, context: Context) -> Self:
        """Return the selected character, or refuse one that cannot be given keyframes now."""
        character = cls.selected(context)
        redraws.kept((cls.check_ready, character), character.check_ready)
        return character

    @classmethod
    def likeliest(cls, context: Context) -> Self:
        """Return the scene's character that has the most shape keys, or bones of a face."""
        faces = filter(is_face, census.notable(context.scene))
        head = max(faces, key=lambda each: (is_shown(each, context), standing(each)), default=None)
        if head is None:
            raise MienError("it has no mesh with shape keys or with bones of a face")
        return cls(context, head)

    @property
    def name(self) -> str:
        return self.head.name

    @property
    def scene(self) -> Scene:
        return self.context.scene

    @property
    def settings(self) -> MienCharacter:
        """Its settings, to be read."""
        return MienCharacter.of(self.head)

    @cached_property
    def meshes(self) -> list[Object]:
        """The head, then the teeth, lashes and whatever else moves with it, each mesh once.

        A hidden mesh is none of them, unless the head is hidden too, or it was hidden after it was keyed.
        """
        if not is_shown(self.head, self.context):
            return self._parts
        keyed = _is_keyed(self.head)
        return [each for each in self._parts if is_shown(each, self.context) or (keyed and _is_keyed(each))]

    @property
    def hidden_parts(self) -> list[Object]:
        """The hidden meshes that have a shape of the head's, and so seem to be meant to move with it."""
        names = self.head.data.shape_keys.key_blocks[1:] if _has_shapes(self.head) else []
        hidden = (each for each in self._parts if each not in self.meshes and _has_shapes(each))
        return [each for each in hidden if any(b.name in each.data.shape_keys.key_blocks for b in names)]

    @cached_property
    def _parts(self) -> list[Object]:
        head = self.head
        family = list(_family(head))
        found = [each for each in _shaped(self.context) if each.data.shape_keys.use_relative]
        if _key_count(head) < _FEW_KEYS and face_bones.count_on(head):
            found += [each for each in family if each.type == "MESH" and face_bones.is_carried(each)]
        parts = {head.data: head}
        for each in sorted(found, key=lambda each: each.name):
            if _is_part(each, head, family):
                parts.setdefault(each.data, each)
        return list(parts.values())

    @property
    def shape_keys(self) -> list[Key]:
        """Those of its meshes, but for any that is linked with no override."""
        parts = (part for part in self.meshes if part == self.head or not part.library)
        return [part.data.shape_keys for part in parts if _has_shapes(part)]

    def mesh(self, own: str) -> Object:
        """Return its mesh that has this id, or the head for none."""
        found = (
            next((each for each in self.meshes if identity.id_of(each) == own), None) if own else self.head
        )
        if found is None:
            raise MienError(f"{own} is not one of the meshes that move with {self.name}")
        return found

    def stamp(self) -> None:
        """Give its meshes, shapes and bones their lasting ids."""
        identity.stamp_unchanged([*self.meshes, *self.shape_keys, face_bones.armature(self.head)])

    def check_ready(self) -> None:
        """Refuse, with the remedy, if it cannot be given keyframes now."""
        head = self.head
        if not is_face(head):
            raise MienError(f"{head.name} has nothing to pose: no shape keys, and no bones of a face")
        keys = head.data.shape_keys
        armature = face_bones.armature(head)
        if "EDIT" in (head.mode, armature and armature.mode):
            raise MienError("leave Edit Mode first")
        if head.library:
            raise MienError(f"{head.name} is linked; choose Object > Library Override > Make")
        if keys and not keys.use_relative:
            raise MienError(f"{head.name} has absolute shape keys; Mien needs relative ones")
        if any(each.animation_data and each.animation_data.use_tweak_mode for each in players(head)):
            raise MienError("leave the NLA editor's tweak mode first")


def selected_head(context: Context) -> Object | None:
    """Return the selected character's head, or None where `Character.selected` would refuse."""
    try:
        return Character.selected(context).head
    except MienError:
        return None


def is_face(candidate: Object) -> bool:
    """Return whether an object is a mesh with something to pose."""
    return _has_shapes(candidate) or face_bones.count_on(candidate) > 0


def is_shown(candidate: Object, context: Context) -> bool:
    """Return whether an object is in view in the view layer. One viewport's local view hides nothing."""
    if candidate.visible_get():
        return True
    if candidate.hide_viewport or candidate.name not in context.view_layer.objects or candidate.hide_get():
        return False
    layers = [context.view_layer.layer_collection]
    for layer in layers:
        layers += layer.children
    return any(layer.is_visible and layer.collection in candidate.users_collection for layer in layers)


def _is_keyed(mesh: Object) -> bool:
    playing = _has_shapes(mesh) and mesh.data.shape_keys.animation_data
    return bool(playing and (playing.action or playing.nla_tracks))


def may_have_controls(head: Object) -> bool:
    return bool(
        drivers.live(head.data.shape_keys) or face_bones.count_on(head) or MienControls.of(head).given
    )


def players(head: Object) -> list[ID]:
    """Return what may be playing the face's action, the likeliest first."""
    keys = head.data.shape_keys
    armature = face_bones.armature(head)
    sources = (source.owner for curve in drivers.live(keys) for source in drivers.of_driver(curve))
    controlled = MienControls.of(head).poses or (_key_count(head) < _FEW_KEYS and face_bones.count_on(head))
    # Beside plain shape keys, an armature's action is the body's, even where a bone drives a corrective.
    others = [
        each
        for each in (*sources, armature)
        if each and (each != armature or controlled or _all_driven(keys))
    ]
    parts = (
        [each.data.shape_keys for each in armature.children if _has_shapes(each)]
        if armature and controlled
        else []
    )
    return list(dict.fromkeys(filter(None, [keys, *parts, *others])))


def _all_driven(keys: Key | None) -> bool:
    return keys is not None and 2 * len(drivers.live(keys)) >= len(keys.key_blocks)


def _key_count(candidate: Object) -> int:
    keys = candidate.data.shape_keys if candidate.type == "MESH" else None
    return len(keys.key_blocks) - 1 if keys else 0


def _has_shapes(candidate: Object) -> bool:
    return _key_count(candidate) > 0 and len(candidate.data.vertices) > 0


def standing(mesh: Object) -> tuple[int, int, float]:
    """Rank a mesh as a candidate for the face.

    A few keys, such as a pupil's, count for less than many face bones that move another mesh.
    """
    keys = _key_count(mesh)
    bones = face_bones.count_on(mesh)
    return keys if keys >= _FEW_KEYS else 0, keys + bones, _diagonal(mesh)


def _shaped(context: Context) -> Iterator[Object]:
    return filter(_has_shapes, census.notable(context.scene))


def _family(member: Object) -> Iterator[Object]:
    """Yield all that hangs from the same root, or is deformed by the same armature."""
    root = member.find_armature() or member
    while root.parent:
        root = root.parent
    yield root
    for scene in root.users_scene:
        yield from census.descendants(scene, root)
        if root.type == "ARMATURE":
            meshes = (each for each in census.notable(scene) if each.type == "MESH")
            yield from (each for each in meshes if each.find_armature() == root)


def _is_part(part: Object, whole: Object, family: list[Object]) -> bool:
    """Return whether one mesh is a part of another's face.

    One root can hold a crowd, so kin must touch. Strangers must nest, and share a shape's name.
    """
    low, high = _bounds(part)
    whole_low, whole_high = _bounds(whole)
    if part in family and whole in family:
        margin = 0.05 * _diagonal(whole)
        touching = all(
            low[i] - margin <= whole_high[i] and whole_low[i] - margin <= high[i] for i in range(3)
        )
        return touching or part.parent == whole or whole.parent == part
    inside = all(whole_low[i] <= (low[i] + high[i]) / 2 <= whole_high[i] for i in range(3))
    if not (inside and _has_shapes(part) and _has_shapes(whole)):
        return False
    if part.parent or _diagonal(part) > _PART_SIZE * _diagonal(whole):
        return False
    names = whole.data.shape_keys.key_blocks
    return any(block.name in names for block in part.data.shape_keys.key_blocks[1:])


def _bounds(mesh: Object) -> tuple[Vector, Vector]:
    axes = list(zip(*(mesh.matrix_world @ Vector(corner) for corner in mesh.bound_box), strict=True))
    return Vector([min(axis) for axis in axes]), Vector([max(axis) for axis in axes])


def _diagonal(mesh: Object) -> float:
    low, high = _bounds(mesh)
    return (high - low).length
