"""Looking at a scene as an artist would, by playing it."""

import re

import bpy
import numpy as np

import mien
from mien_blender.blend import versions
from mien_blender.result import actions
from mien_blender.rig import faces
from mien_blender.rig.characters import Character
from mien_blender.take import takes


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
        return takes.add(bpy.context, take, name)
    mien.write_take(take, folder / f"{name}.csv")
    bpy.ops.mien.import_take(filepath=str(folder / f"{name}.csv"))
    return bpy.context.scene.mien.take


def shapes(mesh):
    return mesh.data.shape_keys.key_blocks


def action_of(mesh):
    return mesh.data.shape_keys.animation_data.action


def shaped(name, rig, shapes=None):
    """A mesh of a core rig's vertices, with its shapes or some of them."""
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(rig.neutral, [], rig.triangles.tolist())
    made = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(made)
    made.shape_key_add(name="Basis")
    for shape in shapes or rig.names:
        block = made.shape_key_add(name=shape, from_mix=False)
        block.points.foreach_set("co", (rig.neutral + rig.deltas[rig.names.index(shape)]).ravel())
        block.value = 0
    return made


def mien_properties():
    """Every value that Mien has set in this file, by its path. A datablock is given by name."""

    def walk(path, value):
        if isinstance(value, bpy.types.ID):
            yield path, value.name
        elif isinstance(value, bpy.types.PropertyGroup):
            for name in value.bl_rna.properties.keys()[1:]:
                if value.is_property_set(name):
                    yield from walk(f"{path}.{name}", getattr(value, name))
        elif hasattr(value, "__len__") and not isinstance(value, str):
            for index, item in enumerate(value):
                yield from walk(f"{path}[{index}]", item)
        else:
            yield path, value

    blocks = (*bpy.data.scenes, *bpy.data.objects, *bpy.data.actions)
    groups = [(block, name) for block in blocks for name in dir(block) if name.startswith("mien")]
    return dict(pair for block, name in groups for pair in walk(f"{block.name}.{name}", getattr(block, name)))


def push_down(owner, track_name, first):
    """As the NLA editor's button does."""
    data = owner.animation_data
    track = data.nla_tracks.new()
    track.name = track_name
    strip = track.strips.new(data.action.name, first, data.action)
    versions.assign(strip, data.action, owner)
    data.action = None


def unmigrated(properties):
    """Less those that a migration rewrites, whose tests look at what they do."""
    pins = "version|problem|samples|action|change|digest"
    model = r"examples\[\d\]\.(action|character)|mien_model\.(data|use|summary|report|\w+_kind)$|\.offered$"
    rewritten = re.compile(rf"\.mien_result\.|\.mien_touch\.({pins})$|{model}")
    return {
        path: value for path, value in properties.items() if value is not None and not rewritten.search(path)
    }


def curve(head, shape):
    return actions.shape_curves(Character(bpy.context, head), actions.current(head))[shape]


def set_key(head, shape, frame, value):
    curve(head, shape).keyframe_points.insert(frame, value)


def place(head, vertex, frame):
    bpy.context.scene.frame_set(frame)
    return faces.posed(bpy.context, head)[vertex]
