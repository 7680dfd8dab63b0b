"""A character's meshes as one core `Rig`, and the way back from the rig's vertices to the scene."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bpy.types import Context, Event, Key, MirrorModifier, Object
from bpy_extras import view3d_utils
from numpy.typing import NDArray

from mien.arrays import Array, Indices
from mien.errors import MienError, listed
from mien.prepare.rig_axes import standing_rotation
from mien.rig import Rig

from . import actions, characters


@dataclass(frozen=True, eq=False)
class Face:
    """A `rig` and where it came from. It holds none of Blender's data, so it can outlive an undo.

    Mesh `meshes[i]` has the rig's vertices from `starts[i]`, its own first and any mirrored ones after.
    `to_local` (4, 4) carries the rig's space into the head object's.
    """

    rig: Rig
    meshes: tuple[str, ...]
    starts: tuple[int, ...]
    to_local: Array
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Part:
    neutral: Array
    triangles: Indices
    deltas: dict[str, Array]

    def moved(self, matrix: Array) -> "_Part":
        linear = matrix[:3, :3].T.astype(np.float32)
        triangles = self.triangles if np.linalg.det(linear) > 0 else self.triangles[:, ::-1]
        deltas = {name: delta @ linear for name, delta in self.deltas.items()}
        return _Part(self.neutral @ linear + matrix[:3, 3].astype(np.float32), triangles, deltas)


def read(context: Context, head: Object) -> Face:
    """The character at rest, at its size in the scene. Muted and driven shapes are not the rig's to move."""
    context.view_layer.update()
    meshes = characters.meshes(context, head)
    ranges = actions.sliders([mesh.data.shape_keys for mesh in meshes])
    if not ranges:
        raise MienError(f"every shape key of {head.name} is muted or has a driver, so none can be keyed")
    size = np.abs(head.matrix_world.to_scale()[:]) * context.scene.unit_settings.scale_length
    if not size.all():
        raise MienError(f"{head.name} has a scale of zero")
    scale = np.diag([*size, 1])
    from_world = scale @ np.array(head.matrix_world.inverted())
    parts = [_read_part(mesh, ranges).moved(from_world @ np.array(mesh.matrix_world)) for mesh in meshes]
    starts = np.cumsum([0] + [len(part.neutral) for part in parts])
    deltas = np.zeros((len(ranges), starts[-1], 3), np.float32)
    for part, start in zip(parts, starts, strict=False):
        for row, name in enumerate(ranges):
            deltas[row, start : start + len(part.neutral)] = part.deltas.get(name, 0)
    rig = Rig(
        np.concatenate([part.neutral for part in parts]),
        np.concatenate([part.triangles + start for part, start in zip(parts, starts, strict=False)]),
        tuple(ranges),
        deltas,
        np.array(list(ranges.values())),
    )
    standing = np.eye(4)
    standing[:3, :3] = standing_rotation(rig, np.array(head.matrix_world.to_quaternion().to_matrix())[2])
    if not np.allclose(standing, np.eye(4)):
        turn = standing[:3, :3].T.astype(np.float32)
        rig = replace(rig, neutral=rig.neutral @ turn, deltas=rig.deltas @ turn)
    return Face(
        rig,
        tuple(mesh.name for mesh in meshes),
        tuple(map(int, starts[:-1])),
        np.linalg.inv(standing @ scale),
        _notes(head.data.shape_keys),
    )


def posed(context: Context, mesh: Object) -> Array:
    """(vertices, 3) in the world, as the mesh is drawn now. Subdivision and Mirror add theirs at the end."""
    evaluated = mesh.evaluated_get(context.evaluated_depsgraph_get())
    vertices = evaluated.data.vertices
    if len(vertices) < len(mesh.data.vertices):  # a Mask or Decimate modifier has renumbered them
        vertices = mesh.data.vertices
    matrix = np.array(evaluated.matrix_world)
    return _triples(vertices, "co") @ matrix[:3, :3].T + matrix[:3, 3]


def vertex_under_mouse(context: Context, mesh: Object, event: Event) -> int | None:
    """The vertex nearest to where the mouse points at the mesh, from any region of a 3D viewport."""
    region = next(region for region in context.area.regions if region.type == "WINDOW")
    mouse = (event.mouse_x - region.x, event.mouse_y - region.y)
    to_local = mesh.matrix_world.inverted_safe()
    origin = to_local @ view3d_utils.region_2d_to_origin_3d(region, region.data, mouse)
    direction = to_local.to_3x3() @ view3d_utils.region_2d_to_vector_3d(region, region.data, mouse)
    hit, place, _, _ = mesh.ray_cast(origin, direction.normalized())
    if not hit:
        return None
    own = posed(context, mesh)[: len(mesh.data.vertices) * 2 ** len(list(_mirrors(mesh)))]
    return int(np.linalg.norm(own - np.array(mesh.matrix_world @ place), axis=1).argmin())


def _notes(keys: Key) -> tuple[str, ...]:
    driven = actions.driven_shapes(keys)
    return (f"Left to their drivers: {listed(driven)}.",) if driven else ()


def _read_part(mesh: Object, names: dict[str, Any]) -> _Part:
    keys = mesh.data.shape_keys
    neutral = _triples(keys.reference_key.points, "co")
    blocks = [block for block in keys.key_blocks[1:] if not block.mute]
    masks = _group_weights(mesh, {block.vertex_group for block in blocks})
    deltas = {}
    for block in blocks:
        if (name := actions.channel(block.name, names)) is not None:
            base = block.relative_key
            start = neutral if base == keys.reference_key else _triples(base.points, "co")
            deltas[name] = (_triples(block.points, "co") - start) * masks.get(block.vertex_group, 1)
    part = _Part(neutral, _triples(mesh.data.loop_triangles, "vertices", np.int32), deltas)
    for reflection, merge_distance in _mirrors(mesh):
        part = _mirrored(part, reflection, merge_distance)
    return part


def _mirrors(mesh: Object) -> Iterator[tuple[Array, float]]:
    for modifier in mesh.modifiers:
        if isinstance(modifier, MirrorModifier) and modifier.show_viewport:
            for axis in np.flatnonzero(modifier.use_axis[:]):
                yield _reflection(mesh, modifier.mirror_object, axis), modifier.merge_threshold


def _group_weights(mesh: Object, wanted: set[str]) -> dict[str, Array]:
    """(vertices, 1) for each vertex group that masks a shape."""
    groups = {group.index: group.name for group in mesh.vertex_groups if group.name in wanted}
    weights = {name: np.zeros((len(mesh.data.vertices), 1), np.float32) for name in groups.values()}
    for vertex in mesh.data.vertices if groups else ():
        for member in vertex.groups:
            if member.group in groups:
                weights[groups[member.group]][vertex.index] = member.weight
    return dict(weights)


def _reflection(mesh: Object, about: Object | None, axis: int) -> Array:
    flip = np.eye(4)
    flip[axis, axis] = -1
    into = np.array(about.matrix_world.inverted_safe() @ mesh.matrix_world) if about else np.eye(4)
    return np.linalg.inv(into) @ flip @ into


def _mirrored(half: _Part, reflection: Array, merge_distance: float) -> _Part:
    other = half.moved(reflection)
    apart = np.linalg.norm(other.neutral - half.neutral, axis=1) > merge_distance
    renumbered = np.where(apart, len(apart) + np.cumsum(apart) - 1, np.arange(len(apart)))
    return _Part(
        np.concatenate([half.neutral, other.neutral[apart]]),
        np.concatenate([half.triangles, renumbered[other.triangles]]),
        {name: np.concatenate([delta, other.deltas[name][apart]]) for name, delta in half.deltas.items()},
    )


def _triples(collection: Any, attribute: str, dtype: type = np.float32) -> NDArray[Any]:
    values: NDArray[Any] = np.empty((len(collection), 3), dtype)
    collection.foreach_get(attribute, values.ravel())
    return values
