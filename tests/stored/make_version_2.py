"""How the files of the second release were made, in Blender 4.2: `python -m tests.stored.make_version_2`.

They stand for files that users keep. Never make them again: a new format version gets new files beside them.
"""

import json
import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

import mien
import mien_blender
from mien.learning.model import apply_model
from mien.models.registry import model_class
from mien_blender import scene
from mien_samples import sample_path
from tests.blender.support import activate, mien_properties, shaped
from tests.core.learning import toy
from tests.core.touchup.faces import NAMES, acting, small_rig
from tests.stored.make_scene import HERE, performance

FIELDS = {"markers": "points", "weights": "values", "audio": "samples"}


def sample_line():
    take = mien.read_take(sample_path("hello.c3d"))
    return replace(take, points=take.points[::10], rate=take.rate / 10)


def models():
    """A name, a model and a take to try it on: between them, what version 2 adds."""
    rig, line = mien.read_rig(sample_path("human.npz")), sample_line()
    solve = mien.retarget_take(line, rig).take
    halved = replace(solve, values=solve.values * np.where(np.array(solve.names) == "jawOpen", 0.5, 1))
    yield "curves", mien.train_model([mien.Example(line, halved)], rig=rig), line

    shown = toy.acting(0, 3000)
    values = shown.values.copy()
    values[:, 4] = 8 * np.prod((values[:, [0, 3]] - 0.1).clip(0), axis=1)
    yield "poses", mien.train_model([mien.Example(shown, replace(shown, values=values))]), toy.acting(0, 300)

    sound, mouth = (mien.read_take(sample_path(f"speech_train.{ending}")) for ending in ("wav", "csv"))
    line = replace(sound, samples=sound.samples[: round(1.5 * sound.rate)])
    yield "voice", mien.train_model([mien.Example(sound, mouth)], "linear"), line


def make_models():
    network, arrays = model_class("iotrbm"), {}
    network.defaults = replace(network.defaults, hidden=16)
    for name, model, take in models():
        if model.rig is not None:  # a corner of the proxy is enough to pin its format
            corner = model.rig.neutral[:3], np.array([[0, 1, 2]]), model.rig.names, model.rig.deltas[:, :3]
            model = replace(model, rig=mien.Rig(*corner))
        mien.save_model(model, HERE / f"v2_{name}.mien")
        arrays[f"{name}/input"] = getattr(take, FIELDS[take.kind]).astype(np.float32)
        arrays[f"{name}/output"] = apply_model(model, take).values.astype(np.float32)
        arrays[f"{name}/names"] = np.array(getattr(take, "names", ()), str)
        arrays[f"{name}/rate"] = take.rate
    np.savez_compressed(HERE / "v2_model_results.npz", **arrays)


def make_scene():
    mien_blender.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    context, head = bpy.context, activate(shaped("Head", small_rig()))
    holder = scene.takes.add(context, acting(60), "weights")
    bpy.ops.mien.new_actor()
    scene.actors.of(holder).mien_actor.title = "Ada"
    holder.mien_shoot.start, holder.mien_shoot.use_range = 3, True
    bpy.ops.mien.retarget()
    scene.actions.shape_curves(context, head, scene.actions.current(head))["jaw"].keyframe_points.insert(
        5, 0.9
    )
    context.scene.frame_set(33)
    bpy.ops.mien.touch_up(vertex=NAMES.index("Corner_L"), offset=(0.002, 0.002, 0.003))
    bpy.ops.mien.add_example()
    expected = {"touched": performance(head), "properties": mien_properties()}
    (HERE / "scene_v2.json").write_text(json.dumps(expected, separators=(",", ":")))
    saved = Path(tempfile.gettempdir(), "scene_v2.blend")  # a .blend records where it was saved
    bpy.ops.wm.save_as_mainfile(filepath=str(saved), compress=True)
    shutil.move(saved, HERE / saved.name)


if __name__ == "__main__":
    mien.save_actor(mien.find_actor([sample_line()]), HERE / "actor_v1.actor")
    make_models()
    make_scene()
    os._exit(0)
