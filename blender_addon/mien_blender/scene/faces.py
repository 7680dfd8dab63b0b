"""A character's meshes as one core `Rig`, and the way back from the rig's vertices to the scene."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
from bpy.types import Context, Event, Key, Object
from bpy_extras import view3d_utils

from mien.arrays import Array, Indices
from mien.errors import MienError, listed
from mien.prepare.rig_axes import standing_rotation
from mien.rig import Rig

from . import actions, characters
from .geometry import Geometry, mirrors, triples


@dataclass(frozen=True, eq=False)
class Face:
    """A `rig` and where it came from. It holds none of Blender's data, so it can outlive an undo.

    Mesh `meshes[i]` has the vertices from `starts[i]`, its own first and any mirrored ones after. The rig of
    a very dense character has only those in `kept`, and `stand_in` says which of them stands for each.
    `to_local` (4, 4) carries the rig's space into the head object's.
    """

    rig: Rig
    meshes: tuple[str, ...]
    starts: tuple[int, ...]
    kept: Indices
    stand_in: Indices
    to_local: Array
    notes: tuple[str, ...]

    def rig_vertex(self, mesh: str, vertex: int) -> int | None:
        """The rig's number for a vertex of the mesh of this name, or of the head if that is empty."""
        ends = (*self.starts[1:], len(self.stand_in))
        spans = dict(zip(self.meshes, map(range, self.starts, ends), strict=True))
        span = spans.get(mesh or self.meshes[0], range(0))
        return int(self.stand_in[span[vertex]]) if 0 <= vertex < len(span) else None

    def mesh_vertex(self, vertex: int) -> tuple[str, int]:
        """The way back from `rig_vertex`."""
        part = bisect_right(self.starts, self.kept[vertex]) - 1
        return self.meshes[part] if part else "", int(self.kept[vertex]) - self.starts[part]


def read(context: Context, head: Object) -> Face:
    """The character at rest, at its size in the scene. Muted and driven shapes are not the rig's to move."""
    context.view_layer.update()
    meshes = characters.meshes(context, head)
    ranges = actions.shape_limits(context, head)
    if not ranges:
        raise MienError(f"every shape key of {head.name} is muted or has a driver, so none can be keyed")
    geometry = Geometry(context, meshes, len(ranges))
    rig = Rig(
        geometry.neutral,
        geometry.triangles,
        tuple(ranges),
        geometry.key_deltas(ranges),
        np.array(list(ranges.values())),
    )
    standing = np.eye(4)
    standing[:3, :3] = standing_rotation(rig, geometry.likely_up)
    if not np.allclose(standing, np.eye(4)):
        for points in (rig.neutral, *rig.deltas):  # in place, since a second copy may not fit in memory
            points[:] = points @ standing[:3, :3].T.astype(np.float32)
    return Face(
        rig,
        tuple(mesh.name for mesh in meshes),
        geometry.starts,
        geometry.kept,
        geometry.stand_in,
        np.linalg.inv(standing @ geometry.scale),
        _notes(head.data.shape_keys),
    )


def posed(context: Context, mesh: Object) -> Array:
    """(vertices, 3) in the world, as the mesh is drawn now. Subdivision and Mirror add theirs at the end."""
    evaluated = mesh.evaluated_get(context.evaluated_depsgraph_get())
    vertices = evaluated.data.vertices
    if len(vertices) < len(mesh.data.vertices):  # a Mask or Decimate modifier has renumbered them
        vertices = mesh.data.vertices
    matrix = np.array(evaluated.matrix_world)
    return triples(vertices, "co") @ matrix[:3, :3].T + matrix[:3, 3]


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
    own = posed(context, mesh)[: len(mesh.data.vertices) * 2 ** len(list(mirrors(mesh)))]
    return int(np.linalg.norm(own - np.array(mesh.matrix_world @ place), axis=1).argmin())


def _notes(keys: Key) -> tuple[str, ...]:
    driven = actions.driven_shapes(keys)
    return (f"Left to their drivers: {listed(driven)}.",) if driven else ()
