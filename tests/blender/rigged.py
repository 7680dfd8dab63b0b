"""What the tests of controls and of bones share."""

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

import mien
from benchmarks.face_marks import FaceMarks
from mien_blender.blend import animation, versions
from mien_blender.rig import drivers, geometry
from mien_samples import sample_path
from tests.blender.support import activate, import_weights

HUMAN = mien.read_rig(sample_path("human.npz"))
MARKS = FaceMarks(HUMAN)
RISE = np.linspace(0, 1, 11)


def moved(mesh, frame=None):
    """(vertices, 3): how far the mesh is from rest, as Blender plays it."""
    if frame is not None:
        bpy.context.scene.frame_set(frame)
    shown = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return geometry.triples(shown.data.vertices, "co") - geometry.triples(mesh.data.vertices, "co")


def shown(mesh, shape, frame=None):
    """How much of the sample human's own shape the mesh shows, where 1 is all of it."""
    delta = HUMAN.deltas[HUMAN.names.index(shape), : len(mesh.data.vertices)]
    return float(np.sum(moved(mesh, frame) * delta) / np.sum(delta**2))


def nearest(place):
    return np.linalg.norm(HUMAN.neutral - place, axis=1).argmin()


def seen_of_the_eye(head, frame=None):
    """How many rays of a grid from the front meet the left eyeball first."""
    points = (geometry.triples(head.data.vertices, "co") + moved(head, frame)).tolist()
    tree = BVHTree.FromPolygons(points, HUMAN.triangles.tolist())
    steps = np.linspace(-0.012, 0.012, 15)
    hits = [tree.ray_cast(MARKS.eye + np.array([x, -1, z]), (0, 1, 0))[2] for x in steps for z in steps]
    return sum(not MARKS.soft[HUMAN.triangles[hit, 0]] for hit in hits)


def lip_gap(head, frame=None):
    return float(np.subtract(*moved(head, frame)[[nearest(MARKS.upper_lip), nearest(MARKS.lower_lip)], 2]))


def perform(head, folder, **shapes):
    """Retarget a take of these weights, a row a frame from frame 1."""
    bpy.context.scene.render.fps = 30
    import_weights(folder, **shapes)
    activate(head)
    bpy.ops.mien.retarget()


def curves(owner):
    """The values of each curve that `owner` plays, by its path and index."""
    action = animation.playing(owner)
    return {
        (curve.data_path, curve.array_index): [key.co.y for key in curve.keyframe_points]
        for curve in (versions.curves(action, owner) if action else ())
    }


def keyed_bones(armature):
    return {drivers.bone_in(path) for path, _ in curves(armature)}


def pose_of(armature):
    return {bone.name: np.array(bone.matrix_basis).round(7).tolist() for bone in armature.pose.bones}
