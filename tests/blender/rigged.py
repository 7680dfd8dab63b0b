"""What the tests of controls and of bones share."""

import bpy
import numpy as np

import mien
from mien_blender import scene
from mien_samples import sample_path
from tests.blender.support import activate, import_weights

HUMAN = mien.read_rig(sample_path("human.npz"))
RISE = np.linspace(0, 1, 11)


def moved(mesh, frame=None):
    """(vertices, 3): how far the mesh is from rest, as Blender plays it."""
    if frame is not None:
        bpy.context.scene.frame_set(frame)
    shown = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return scene.geometry.triples(shown.data.vertices, "co") - scene.geometry.triples(
        mesh.data.vertices, "co"
    )


def shown(mesh, shape, frame=None):
    """How much of the sample human's own shape the mesh shows, where 1 is all of it."""
    delta = HUMAN.deltas[HUMAN.names.index(shape), : len(mesh.data.vertices)]
    return float(np.sum(moved(mesh, frame) * delta) / np.sum(delta**2))


def perform(head, folder, **shapes):
    """Retarget a take of these weights, a row a frame from frame 1."""
    bpy.context.scene.render.fps = 30
    import_weights(folder, **shapes)
    activate(head)
    bpy.ops.mien.retarget()


def curves(owner):
    """The values of each curve that `owner` plays, by its path and index."""
    action = scene.actions.playing(owner)
    return {
        (curve.data_path, curve.array_index): [key.co.y for key in curve.keyframe_points]
        for curve in (scene.versions.curves(action, owner) if action else ())
    }


def keyed_bones(armature):
    return {scene.drivers.bone_in(path) for path, _ in curves(armature)}


def pose_of(armature):
    return {bone.name: np.array(bone.matrix_basis).round(7).tolist() for bone in armature.pose.bones}
