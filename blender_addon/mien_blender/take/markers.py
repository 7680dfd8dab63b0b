"""A take's markers in the viewport: one mesh of small balls, coloured by where each sample came from.

The mesh is in the take's own coordinates, and the object's transform stands it upright beside the head.
"""

from functools import cache
from typing import cast

import bmesh
import bpy
import numpy as np
from bpy.types import Context, Mesh, Object
from mathutils import Matrix, Vector

from mien.arrays import Array, Indices, lengths
from mien.errors import MienError
from mien.take import MarkerTake, Status

from .. import hooks
from ..blend import framing
from ..rig import faces, joints, probing
from ..rig.characters import Character
from ..rig.geometry import Geometry
from . import placing

COLOURS = {
    Status.MEASURED: (0.25, 0.85, 0.45, 1.0),
    Status.FILLED: (1.0, 0.45, 0.05, 1.0),
    Status.EDITED: (0.15, 0.45, 1.0, 1.0),
}
# For a measured marker that the character follows poorly, and very poorly.
MISS_COLOURS = {"Missed": (1.0, 0.9, 0.05, 1.0), "Far Missed": (0.95, 0.08, 0.08, 1.0)}
_RADIUS = 0.02  # of the face's height
_FACE_HEIGHT = 0.18
# From the place beside the face, in heights of the face.
NEAR_SIDE_OF_HEAD, FAR_SIDE_OF_HEAD, _OUTER_EDGE = 0.6, 1.8, 0.55
LEFT, RIGHT = -1, 1  # as one who faces the character sees it


def new_mesh(name: str) -> Mesh:
    mesh = bpy.data.meshes.new(name)
    _add_colours(mesh)
    return mesh


def place(context: Context, take_object: Object, take: MarkerTake) -> None:
    """Stand the take upright, beside the character's face and at its size; or at the cursor, at life size."""
    from mien.prepare.orientation import upright

    rotation, centre, size = upright(take) if take.visible.any() else (np.eye(3), np.zeros(3), _FACE_HEIGHT)
    size = float(size) or _FACE_HEIGHT
    take_object.mien_take.radius = _RADIUS * size
    standing = Matrix((rotation / size).tolist()).to_4x4() @ Matrix.Translation((-centre).tolist())
    take_object.mien_take.standing = standing.transposed()[:]
    _stand(context, take_object, beside_the_face(context))


def follow(character: Character, take_objects: list[Object]) -> None:
    """Bring takes of markers beside the character, except those that the artist has moved."""
    unmoved = [
        each
        for each in take_objects
        if each.mien_take.kind == "markers"
        and not each.library
        and placing.alike(placing.home(each), each.mien_take.beside @ each.mien_take.standing)
    ]
    if not unmoved:
        return
    beside = _beside(character, faces.recall(character), RIGHT)
    for take_object in unmoved:
        if not placing.alike(beside, take_object.mien_take.beside):
            placing.go_home(take_object)
            _stand(character.context, take_object, beside)


def _stand(context: Context, take_object: Object, beside: Matrix) -> None:
    take_object.mien_take.beside = beside.transposed()[:]
    take_object.matrix_world = beside @ take_object.mien_take.standing
    edges = (-FAR_SIDE_OF_HEAD, _OUTER_EDGE)
    framing.keep_in_view(context, [beside @ Vector((across, 0, 0)) for across in edges])


def show(take_object: Object, take: MarkerTake, index: int) -> None:
    points = take.points[index]
    marks = np.full(len(points), Status.MEASURED) if take.marks is None else take.marks[index]
    levels = next(iter(hooks.miss_levels(take_object)), None)
    if levels is not None and len(levels) == len(marks):
        _add_colours(cast(Mesh, take_object.data))
        marks = np.where((marks == Status.MEASURED) & (levels > 0), len(COLOURS) - 1 + levels, marks)
    show_points(take_object, points, marks)


def show_points(take_object: Object, points: Array, marks: Indices) -> None:
    """Put the balls at `points` (markers, 3). A missing marker's shrinks to nothing."""
    mesh = take_object.data
    ball, triangles = _ball()
    missing = np.isnan(points[:, 0])
    hidden_at = np.zeros(3) if missing.all() else points[~missing].mean(0)
    vertices = np.where(
        missing[:, None, None], hidden_at, points[:, None] + take_object.mien_take.radius * ball
    )
    if (len(mesh.vertices), len(mesh.polygons)) != (len(points) * len(ball), len(points) * len(triangles)):
        every_triangle = triangles + len(ball) * np.arange(len(points))[:, None, None]
        mesh.clear_geometry()
        mesh.from_pydata(
            vertices.reshape(-1, 3), [], every_triangle.reshape(-1, 3).tolist(), shade_flat=False
        )
    mesh.vertices.foreach_set("co", vertices.astype(np.float32).ravel())
    # Through the attribute this is one copy; through the polygons it is a call for each.
    colours = mesh.attributes.get("material_index") or mesh.attributes.new("material_index", "INT", "FACE")
    colours.data.foreach_set("value", np.where(missing, 0, marks).astype(np.int32).repeat(len(triangles)))
    mesh.update()


@cache
def _ball() -> tuple[Array, Indices]:
    sphere = bmesh.new()
    bmesh.ops.create_icosphere(sphere, subdivisions=1, radius=1.0)
    vertices = np.array([vertex.co for vertex in sphere.verts])
    triangles = np.array([[vertex.index for vertex in face.verts] for face in sphere.faces])
    sphere.free()
    return vertices, triangles


def _add_colours(mesh: Mesh) -> None:
    """Add the colours that the mesh lacks: an older take's has none for misses."""
    colours = {status.name.title(): colour for status, colour in COLOURS.items()} | MISS_COLOURS
    for name in list(colours)[len(mesh.materials) :]:
        material = bpy.data.materials.get(f"Mien {name}") or bpy.data.materials.new(f"Mien {name}")
        material.diffuse_color = colours[name]
        mesh.materials.append(material)


def _beside_the_bones(head: Object, geometry: Geometry, side: int) -> Matrix:
    """Return a place beside the top of the mesh, so an import need not wait for controls to be probed."""
    to_world = np.array(head.matrix_world) @ np.linalg.inv(geometry.scale)
    points = geometry.neutral[: geometry.counts[0]] @ to_world[:3, :3].T + to_world[:3, 3]
    depth, tall = np.ptp(points, axis=0)[1:]
    height = float(0.6 * tall if tall < 2 * depth else 0.1 * tall)
    level = points[points[:, 2] > points[:, 2].max() - 1.1 * height]
    place = (
        side * ((side * level[:, 0]).max() + NEAR_SIDE_OF_HEAD * height),
        level[:, 1].min() + height / 4,
        level[:, 2].min() + 0.2 * height,
    )
    return Matrix.Translation(place) @ Matrix.Scale(height, 4)


def beside_the_face(context: Context, side: int = RIGHT) -> Matrix:
    """Return the matrix that carries a face of height 1 at the origin, Z up and facing -Y, into place."""
    try:
        character = Character.selected(context)
        with probing.deferred():
            face = faces.read(character)
    except probing.NotProbed as first:
        return joints.body_pose(character.head) @ _beside_the_bones(
            character.head, first.examination.geometry, side
        )
    except MienError:
        height = _FACE_HEIGHT / context.scene.unit_settings.scale_length
        return Matrix.Translation(context.scene.cursor.location) @ Matrix.Scale(height, 4)
    return _beside(character, face, side)


def _beside(character: Character, face: faces.Face, side: int) -> Matrix:
    reach = np.max([lengths(delta) for delta in face.rig.deltas], axis=0)
    moving = face.rig.neutral[reach >= 0.1 * reach.max()]
    low, high = np.quantile(moving, [0.005, 0.995], axis=0)
    width, depth, height = np.maximum(high - low, 1e-6)
    level = face.rig.neutral[
        (face.rig.neutral[:, 2] >= low[2] + height / 2) & (face.rig.neutral[:, 2] <= high[2])
    ]
    cheek = max(side * low[0], side * high[0])
    edge = min((side * level[:, 0]).max(initial=cheek), cheek + width / 2)
    place = (side * (edge + NEAR_SIDE_OF_HEAD * height), low[1] + depth / 4, (low[2] + high[2]) / 2)
    return (
        joints.body_pose(character.head)
        @ joints.rest_matrix(character.head)
        @ Matrix(face.to_local.tolist())
        @ Matrix.Translation(place)
        @ Matrix.Scale(height, 4)
    )
