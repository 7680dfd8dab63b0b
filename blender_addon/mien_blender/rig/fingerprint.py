"""A digest of all that decides what a rig's controls do. Posing or animating the rig does not change it."""

import zlib
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from bpy.types import FCurve, Object

from ..blend import fcurves, versions
from . import drivers, face_bones
from .discovery import FoundControls
from .geometry import Geometry, triples
from .rig_probe import DEFORMING

_MOST_WEIGHED = 10_000  # vertices of each mesh whose weights count: Python reads them one at a time


def of(meshes: Sequence[Object], geometry: Geometry, found: FoundControls) -> str:
    total = zlib.crc32(geometry.neutral[: geometry.counts[0]].tobytes())
    parts = [(found.dials, found.working_keys, geometry.counts)]
    for facts in (parts, *map(_of_mesh, meshes), _of_armature(face_bones.armature(meshes[0]))):
        for fact in facts:
            total = zlib.crc32(fact.data if isinstance(fact, np.ndarray) else repr(fact).encode(), total)
    return f"{total:08x}"


def _of_mesh(mesh: Object) -> Iterator[Any]:
    keys = mesh.data.shape_keys
    vertices = mesh.data.vertices
    yield [(each.type, each.show_viewport) for each in mesh.modifiers if each.type in DEFORMING]
    yield mesh.vertex_groups.keys(), mesh.parent_bone
    yield triples(vertices, "co")
    if mesh.vertex_groups:
        sample = vertices[:][:: len(vertices) // _MOST_WEIGHED + 1]
        yield np.array([(each.group + 1) * each.weight for vertex in sample for each in vertex.groups])
    if keys:
        for block in keys.key_blocks:
            yield block.name, block.mute, block.slider_min, block.slider_max, block.vertex_group
            yield triples(block.points, "co")
    yield [_of_driver(curve) for curve in drivers.live(keys)]


def _of_armature(armature: Object | None) -> Iterator[Any]:
    names = face_bones.parts(armature) if armature else {}
    if not names:
        return
    rests = np.empty(16 * len(armature.data.bones), np.float32)
    armature.data.bones.foreach_get("matrix_local", rests)
    yield rests
    # Hundreds of constraints may play one action.
    checksums = cache(lambda action: [fcurves.checksum(curve) for curve in versions.curves(action, armature)])
    for bone in (each for each in armature.pose.bones if each.name in names):
        yield bone.name, bone.parent and bone.parent.name, bone.bone.use_deform, bone.rotation_mode
        for each in bone.constraints:
            yield each.type, each.mute, getattr(each, "subtarget", "")
            if each.type == "ACTION" and each.action:
                yield checksums(each.action)
    yield [_of_driver(each) for each in drivers.live(armature) if drivers.bone_in(each.data_path) in names]


def _of_driver(curve: FCurve) -> Any:
    targets = (target for variable in curve.driver.variables for target in variable.targets)
    return (
        (
            curve.data_path,
            curve.array_index,
            curve.driver.type,
            curve.driver.expression,
            curve.driver.is_valid,
        ),
        [(each.bone_target, each.data_path, each.transform_type, each.transform_space) for each in targets],
        [point.co[:] for point in curve.keyframe_points],
        [each.coefficients[:] for each in curve.modifiers if each.type == "GENERATOR"],
    )
