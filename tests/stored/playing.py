"""What a stored scene plays, measured alike when it was made and when it is opened."""

from pathlib import Path

import bpy

from tests.blender.support import played
from tests.core.touchup.faces import small_rig

HERE = Path(__file__).parent
FRAMES = range(1, 49, 4)


def performance(head):
    return [played(head, shape, FRAMES).round(6).tolist() for shape in small_rig().names]


def skin(head, frames=range(1, 121, 3)):
    """Every third vertex at each frame, in the head's own space and in tenths of a millimetre."""
    rows = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        shown = head.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        rows.append([[round(1e4 * part) for part in vertex.co] for vertex in shown.vertices[:][2::3]])
    return rows


def weights(head, frames=range(1, 121, 3)):
    """Every shape key and the head's rotation, at each frame."""
    rows = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        values = [*(block.value for block in head.data.shape_keys.key_blocks[1:]), *head.rotation_euler]
        rows.append([round(value, 5) for value in values])
    return rows
