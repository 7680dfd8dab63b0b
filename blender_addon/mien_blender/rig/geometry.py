"""A character's meshes joined into one, in the head's own axes and at its size in the scene."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, MirrorModifier, Object, ShapeKey
from mathutils import Matrix
from numpy.typing import NDArray

from mien.arrays import Array, Indices, Mask
from mien.errors import MienError

from . import drivers, shape_keys

_DIGITS = 5  # of a transform: the rest is rounding that changes from frame to frame
_MOST_MOVES = 7_000_000  # shapes times vertices, of 12 bytes each: a mesh with more is thinned


class Geometry:
    """The meshes at rest, the head first. It is the same at any frame and in any pose.

    Mesh `i` has the vertices from `starts[i]`, its own first and any mirrored ones after. Of all those,
    `neutral` has the ones in `kept`, and `stand_in` says which of them stands for each.
    """

    def __init__(self, context: Context, meshes: Sequence[Object], shapes: int) -> None:
        head = meshes[0]
        at_rest = _world_at_rest(head)
        size = np.abs(at_rest.to_scale()[:]) * context.scene.unit_settings.scale_length
        if not size.all():
            raise MienError(f"{head.name} has a scale of zero")
        self.scale = np.diag([*(float(f"{each:.{_DIGITS}g}") for each in size), 1])
        self.likely_up = np.array(at_rest.to_quaternion().to_matrix())[2]
        self._parts = [_Part(mesh, self.placed(mesh, head)) for mesh in meshes]
        self.counts = [len(part.neutral) for part in self._parts]
        self.starts = tuple(map(int, np.cumsum([0, *self.counts[:-1]])))
        self.neutral = np.concatenate([part.neutral for part in self._parts])
        self.triangles: Indices = np.concatenate([part.triangles + at for part, at in self._placed_parts()])
        self.kept: Indices = np.arange(len(self.neutral))
        self.stand_in: Indices = self.kept
        if shapes * len(self.neutral) > _MOST_MOVES:
            from mien.prepare.thinning import thin_mesh

            most = _MOST_MOVES // (2 * shapes)
            self.kept, self.stand_in, self.triangles = thin_mesh(self.neutral, self.triangles, most)
            self.neutral = self.neutral[self.kept]

    def placed(self, other: Object, head: Object) -> Array:
        """Return the (4, 4) matrix from an object's own space into this one."""
        ours, theirs = _lineage(head), _lineage(other)
        shared = set(ours) & set(theirs)
        ours_to_kin, theirs_to_kin = (
            _through([o for o in line if o not in shared]) for line in (ours, theirs)
        )
        return self.scale @ (np.linalg.pinv(np.array(ours_to_kin)) @ np.array(theirs_to_kin)).round(
            _DIGITS + 2
        )

    def key_deltas(self, names: Collection[str], keyed: Mapping[str, Sequence[ShapeKey]]) -> Array:
        """Return (names, vertices, 3): what the shape keys do, for those of the `names` that are `keyed`.

        They are read one at a time and straight into place, so that no second copy is ever held.
        """
        deltas = np.zeros((len(names), *self.neutral.shape), np.float32)
        rows = {name: row for row, name in enumerate(names)}
        for part, start in self._placed_parts():
            span = slice(*np.searchsorted(self.kept, [start, start + len(part.neutral)]))
            own = slice(None) if len(self.kept) == len(self.stand_in) else self.kept[span] - start
            for name, delta in part.deltas(keyed):
                deltas[rows[name], span] = delta[own]
        return deltas

    def _placed_parts(self) -> Iterator[tuple["_Part", int]]:
        return zip(self._parts, self.starts, strict=True)


class _Part:
    def __init__(self, mesh: Object, matrix: Array) -> None:
        self._mesh = mesh
        self._linear = matrix[:3, :3].T.astype(np.float32)
        keys = mesh.data.shape_keys
        points = self._basis = triples(keys.reference_key.points if keys else mesh.data.vertices, "co")
        triangles = triples(mesh.data.loop_triangles, "vertices", np.int32)
        self._reflections: list[tuple[Array, Mask]] = []
        for reflection, merge_distance in mirrors(mesh):
            linear = reflection[:3, :3].T.astype(np.float32)
            other = points @ linear + reflection[:3, 3].astype(np.float32)
            apart = np.linalg.norm(other - points, axis=1) > merge_distance
            renumbered = np.where(apart, len(apart) + np.cumsum(apart) - 1, np.arange(len(apart)))
            points = np.concatenate([points, other[apart]])
            triangles = np.concatenate([triangles, renumbered[triangles[:, ::-1]]])
            self._reflections.append((linear, apart))
        self.neutral = points @ self._linear + matrix[:3, 3].astype(np.float32)
        self.triangles = triangles if np.linalg.det(self._linear) > 0 else triangles[:, ::-1]

    def deltas(self, keyed: Mapping[str, Sequence[ShapeKey]]) -> Iterator[tuple[str, Array]]:
        keys = self._mesh.data.shape_keys
        # A key that is driven by other keys follows them. One that is driven by a control is the control's.
        apart = {drivers.key_in(c.data_path) for c in drivers.live(keys) if not any(drivers.keys_read(c))}
        blocks = [b for b in keys.key_blocks[1:] if not b.mute and b.name not in apart] if keys else []
        masks = _group_weights(self._mesh, {block.vertex_group for block in blocks})
        labels = {each.name: label for label, own in keyed.items() for each in own if each.id_data == keys}
        for block in blocks:
            if (name := labels.get(block.name) or shape_keys.channel(block.name, keyed)) is not None:
                base = block.relative_key
                start = self._basis if base == keys.reference_key else triples(base.points, "co")
                delta = (triples(block.points, "co") - start) * masks.get(block.vertex_group, 1)
                for linear, added in self._reflections:
                    delta = np.concatenate([delta, delta[added] @ linear])
                yield name, delta @ self._linear


def mirrors(mesh: Object) -> Iterator[tuple[Array, float]]:
    """Yield each (4, 4) reflection that a Mirror modifier adds, with its merge distance."""
    for modifier in mesh.modifiers:
        if isinstance(modifier, MirrorModifier) and modifier.show_viewport:
            for axis in np.flatnonzero(modifier.use_axis[:]):
                yield _reflection(mesh, modifier.mirror_object, axis), modifier.merge_threshold


def triples(collection: Any, attribute: str, dtype: type = np.float32) -> NDArray[Any]:
    values: NDArray[Any] = np.empty((len(collection), 3), dtype)
    collection.foreach_get(attribute, values.ravel())
    return values


def _lineage(member: Object) -> list[Object]:
    """Return an object and its parents, as far up as they alone place it."""
    return [member, *(_lineage(member.parent) if member.parent and _follows_parent(member) else ())]


def _follows_parent(member: Object) -> bool:
    return not member.constraints and member.parent_type in ("OBJECT", "ARMATURE", "BONE")


def _through(line: Sequence[Object]) -> Matrix:
    """Return the matrix from the first of a lineage to the last one's parent, with every bone at rest."""
    matrix = Matrix()
    for member in line:
        if not _follows_parent(member):
            return member.matrix_world @ matrix
        matrix = member.matrix_basis @ matrix
        if member.parent:
            matrix = member.matrix_parent_inverse @ matrix
        if member.parent and member.parent_type == "BONE" and member.parent.pose:
            bone = member.parent.data.bones.get(member.parent_bone)
            if bone and not bone.use_relative_parent:
                matrix = bone.matrix_local @ Matrix.Translation((0, bone.length, 0)) @ matrix
    return matrix


def _world_at_rest(member: Object) -> Matrix:
    return _through(_lineage(member))


def _group_weights(mesh: Object, wanted: set[str]) -> dict[str, Array]:
    """Return (vertices, 1) weights for each vertex group that masks a shape."""
    groups = {group.index: group.name for group in mesh.vertex_groups if group.name in wanted}
    weights = {name: np.zeros((len(mesh.data.vertices), 1), np.float32) for name in groups.values()}
    if groups:
        for vertex in mesh.data.vertices:
            for member in vertex.groups:
                if member.group in groups:
                    weights[groups[member.group]][vertex.index] = member.weight
    return dict(weights)


def _reflection(mesh: Object, about: Object | None, axis: int) -> Array:
    flip = np.eye(4)
    flip[axis, axis] = -1
    into = np.array(about.matrix_world.inverted_safe() @ mesh.matrix_world) if about else np.eye(4)
    return np.linalg.inv(into) @ flip @ into
