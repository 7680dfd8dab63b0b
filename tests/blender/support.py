"""Looking at a scene as an artist would, by playing it."""

import bpy
import numpy as np

import mien
from mien_blender import scene


def played(mesh, shape, frames):
    """A shape key's value at each frame."""
    values = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame))
        values.append(mesh.data.shape_keys.key_blocks[shape].value)
    return np.array(values)


def activate(target):
    bpy.context.view_layer.objects.active = target
    return target


def contents():
    """The name of every block in the file, to show that a refusal left nothing behind."""
    kinds = ("objects", "meshes", "actions", "texts", "collections", "materials", "sounds")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


def reopen(folder):
    """Save the file and open it again. Every reference into the old one is then dead."""
    path = str(folder / "saved.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.open_mainfile(filepath=path)


def import_weights(folder, name="acting", rate=30.0, rotations=None, **channels):
    """Make a weights take of these columns the active one."""
    values = np.column_stack(list(channels.values())).astype(float)
    take = mien.WeightTake(tuple(channels), values, rotations or {}, rate=rate)
    if rotations:
        return scene.takes.add(bpy.context, take, name)
    mien.write_take(take, folder / f"{name}.csv")
    bpy.ops.mien.import_take(filepath=str(folder / f"{name}.csv"))
    return bpy.context.scene.mien.take


def shapes(mesh):
    return mesh.data.shape_keys.key_blocks


def action_of(mesh):
    return mesh.data.shape_keys.animation_data.action
