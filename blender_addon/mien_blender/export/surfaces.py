"""A character's meshes with their modifiers applied, to the basis and to every shape key."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Depsgraph, Mesh, Object, ShapeKey

from mien.arrays import Array
from mien.clips.skin import SkinnedMesh, strongest
from mien.errors import MienError

from ..rig.geometry import triples
from .cast import Joints, armatures_of

# Modifiers that give the same vertices and faces however the mesh is posed.
_STEADY = (
    *(
        "ARMATURE",
        "CAST",
        "CLOTH",
        "CORRECTIVE_SMOOTH",
        "CURVE",
        "DATA_TRANSFER",
        "DISPLACE",
        "HOOK",
        "LATTICE",
    ),
    *("MESH_DEFORM", "MULTIRES", "SHRINKWRAP", "SIMPLE_DEFORM", "SMOOTH", "SOLIDIFY", "SUBSURF"),
    *("SURFACE_DEFORM", "WARP", "WAVE", "WEIGHTED_NORMAL"),
)


class Unsteady(Exception):
    """A mesh has other vertices or faces in one pose than in another, which no engine plays."""

    def __init__(self, mesh: Object) -> None:
        self.mesh = mesh

    def remedy(self) -> str:
        """Switch off the likeliest cause, and return a sentence on it."""
        mesh = self.mesh
        suspects = [each for each in mesh.modifiers if each.show_viewport and each.type not in _STEADY]
        suspects = [each for each in suspects if each.type != "MIRROR" or each.use_mirror_merge]
        if not suspects:
            raise MienError(f"the vertices of {mesh.name} change as it moves, which no engine can play")
        cause = max(reversed(suspects), key=lambda each: each.type not in ("MIRROR", "MASK", "NODES"))
        if cause.type == "MIRROR":
            cause.use_mirror_merge = False
            return f"The halves of {mesh.name} are not merged, since they part as it moves."
        cause.show_viewport = False
        return f"{mesh.name} is without its {cause.name} modifier, which changes its faces as it moves."


class ExportedMesh:
    """An `original` object, read while its armatures are at rest: as plain `data`, and as a `skin`."""

    def __init__(self, context: Context, original: Object, joints: Joints) -> None:
        self.original = original
        self.name = original.name
        keys = original.data.shape_keys if original.type == "MESH" else None
        self._keys = keys if keys and keys.use_relative else None
        blocks = [each for each in keys.key_blocks[1:] if not each.mute] if self._keys else []
        self._rows = [keys.key_blocks.find(block.name) for block in blocks]
        self.shapes = [block.name for block in blocks]
        with self._showing(context, keys.reference_key if self._keys else None) as graph:
            self.data = bpy.data.meshes.new_from_object(
                original.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph
            )
            self._faces = _faces_of(self.data)
            self.place = np.array(original.evaluated_get(graph).matrix_world)
            neutral = self.points(graph)
        deltas = np.empty((len(blocks), *neutral.shape), np.float32)
        for delta, block in zip(deltas, blocks, strict=True):
            is_plain = block.relative_key == keys.reference_key
            base = neutral if is_plain else self._points_of(context, block.relative_key)
            delta[:] = self._points_of(context, block) - base
        self.skin = SkinnedMesh(neutral, deltas, *strongest(list(self._influences(joints))))

    def points(self, graph: Depsgraph) -> Array:
        """Return (vertices, 3) in the world, as Blender shows them now."""
        shown = self.original.evaluated_get(graph)
        mesh: Any = shown.data if shown.type == "MESH" else shown.to_mesh()
        if _faces_of(mesh) != self._faces:
            raise Unsteady(self.original)
        place = np.array(shown.matrix_world)
        return triples(mesh.vertices, "co") @ place[:3, :3].T + place[:3, 3]

    def weights(self, graph: Depsgraph) -> Array:
        """Return the weight of each of its `shapes` now, be it keyed or driven."""
        if self._keys is None:
            return np.zeros(0, np.float32)
        blocks = self._keys.evaluated_get(graph).key_blocks
        values = np.empty(len(blocks), np.float32)
        blocks.foreach_get("value", values)
        return values[self._rows]

    def _points_of(self, context: Context, block: ShapeKey) -> Array:
        with self._showing(context, block) as graph:
            return self.points(graph)

    @contextmanager
    def _showing(self, context: Context, block: ShapeKey | None) -> Iterator[Depsgraph]:
        """Pin one shape key, which no driver or curve can overrule."""
        if block is not None:
            self.original.show_only_shape_key = True
            self.original.active_shape_key_index = self._keys.key_blocks.find(block.name)
            self.original.update_tag(refresh={"DATA"})
        try:
            yield context.evaluated_depsgraph_get()
        finally:
            self.original.show_only_shape_key = False

    def _influences(self, joints: Joints) -> Iterator[dict[int, float]]:
        """Yield each vertex's weight by joint. One that no bone moves goes with the object."""
        by_group = {
            group.index: joints.of_bone(rig, group.name)
            for rig in armatures_of(self.original)
            for group in self.original.vertex_groups
            if group.name in rig.data.bones and rig.data.bones[group.name].use_deform
        }
        loose = None
        for vertex in self.data.vertices:
            own = {by_group[m.group]: m.weight for m in vertex.groups if m.group in by_group and m.weight > 0}
            if not own and loose is None:
                loose = {joints.carrying(self.original): 1.0}
            yield own or loose


def _faces_of(mesh: Mesh) -> tuple[int, int]:
    """Return the number of its vertices, and a checksum of how its faces join them."""
    corners = np.empty(len(mesh.loops), np.int32)
    if len(corners):
        mesh.attributes[".corner_vert"].data.foreach_get("value", corners)
    return len(mesh.vertices), zlib.crc32(corners.data)
