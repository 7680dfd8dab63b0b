"""Faces of controls and bones, as Blender plays them (simulated takes)."""

import contextlib
import io
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import mien
from mien.arrays import Array
from mien_samples import sample_path

from . import data
from .data import PUBLIC_DATA
from .measure import Figure

_FRAMES = 120  # of each take, evenly spaced
_LOOKS = 3  # times that each given pose is fitted, and compared with its shape as the rig plays it
_EFFORT = 0.006  # metres: the miss that is worth one nudge of a control
_RIDGE = 0.01
_FAINT = 0.03  # of a pose's motion: a control that does less stays at rest
_TAKES = ("lines", "range")


def figures() -> Iterator[Figure]:
    import mien_blender

    mien_blender.register()
    try:
        yield from _on_the_sample()
        if PUBLIC_DATA.exists():
            yield from _on_makehuman()
    finally:
        mien_blender.unregister()


def _on_the_sample() -> Iterator[Figure]:
    import bpy

    from .bone_faces import game_face, rigify_face

    rig = mien.read_rig(sample_path("human.npz"))
    truth = data.weights(sample_path("hello.csv"))
    count = np.count_nonzero(data.skin(sample_path("human.npz")))
    builders: dict[str, Callable[[], object]] = {
        "shape keys": lambda: bpy.ops.mien.load_sample(sample="HUMAN"),
        "the control board and jaw bone": lambda: bpy.ops.mien.load_sample(sample="CONTROLS"),
        "a game head's bones": lambda: game_face(rig),
        "Rigify": lambda: rigify_face(rig),
    }
    for name, build in builders.items():
        with _quietly():
            bpy.ops.wm.read_homefile(use_empty=True)
            build()
        error, _ = played_error(sample_path("hello.c3d"), truth.columns(rig.names), rig, count)
        yield Figure(f"Mesh error, the sample head with {name}", error)


def _on_makehuman() -> Iterator[Figure]:
    rig = mien.read_rig(PUBLIC_DATA / "rigs/makehuman.npz")

    def both_takes() -> tuple[Array, Array]:
        results = []
        for take in _TAKES:
            truth = np.load(PUBLIC_DATA / f"cases/solve/{take}_makehuman_truth.npz")
            weights = truth["weights"][:, [list(truth["names"]).index(name) for name in rig.names]]
            results.append(played_error(PUBLIC_DATA / f"cases/solve/{take}.c3d", weights, rig))
        errors, seconds = np.transpose(results)
        return errors, seconds

    _open("rigs/makehuman.blend")
    plain, plain_seconds = both_takes()
    for take, error in zip(_TAKES, plain, strict=True):
        yield Figure(f"Mesh error, MakeHuman with shape keys, {take}", error)
    for name in ("sliders", "jaw_bone"):
        _open(f"characters/{name}.blend")
        for take, more in zip(_TAKES, both_takes()[0] - plain, strict=True):
            yield Figure(f"More than that with {name.replace('_', ' ')}, {take}", more, at_most=0.04)

    head = _open("characters/rigify.blend")
    unaided, seconds = both_takes()
    give_poses(head, rig)
    for aid, errors, limits in (
        ("unaided", unaided, (0.56, 0.62)),
        ("given poses", both_takes()[0], (0.38, 0.45)),
    ):
        for take, error, limit in zip(_TAKES, errors, limits, strict=True):
            yield Figure(f"Mesh error, Rigify, {aid}, {take}", error, at_most=limit)
    yield Figure("The first click on Rigify, CPU seconds", seconds[0], at_most=15)
    yield Figure("A later click, over the same with shape keys", seconds[1] / plain_seconds[1], at_most=2)


def played_error(take: Path, truth: Array, rig: mien.Rig, count: int | None = None) -> tuple[float, float]:
    """Click Retarget. Return the mesh's RMS miss over its true RMS motion, and the click's CPU time."""
    import bpy

    from mien_blender.rig import geometry
    from mien_blender.rig.characters import Character

    context = bpy.context
    head = Character.selected(context).head
    context.scene.render.fps = round(mien.read_take(take).rate)
    context.scene.render.fps_base = 1
    with _quietly():
        bpy.ops.mien.import_take(filepath=str(take))
        context.view_layer.objects.active = head
        start = time.process_time()
        bpy.ops.mien.retarget()
    seconds = time.process_time() - start
    count = count or len(head.data.vertices)
    _hold_the_head_still(head)
    frames = np.linspace(0, len(truth) - 1, _FRAMES).astype(int)
    wanted = np.tensordot(truth[frames], rig.deltas[:, :count], 1)
    played = []
    for frame in frames:
        context.scene.frame_set(context.scene.frame_start + int(frame))
        shown = head.evaluated_get(context.evaluated_depsgraph_get())
        played.append(geometry.triples(shown.data.vertices, "co")[:count])
    miss = np.array(played) - geometry.triples(head.data.vertices, "co")[:count] - wanted
    return float(np.linalg.norm(miss) / np.linalg.norm(wanted)), seconds


def give_poses(head: Any, rig: mien.Rig) -> None:
    """Stand in for an artist's pose library: the controls are fitted to the head's true shapes."""
    import bpy

    from mien_blender.rig import poses, probing, rig_probe
    from mien_blender.rig.characters import Character

    def pose_of(values: Array) -> dict[str, float]:
        return {key: float(value) for key, value in zip(keys, values, strict=True) if value}

    examined = probing.Examination(Character(bpy.context, head))
    count = len(head.data.vertices)
    keys = list(probing.known(head).strengths)
    nudges = np.array([0.1 if '"rotation"' in key else 0.004 for key in keys])
    fitted = {}
    with rig_probe.at_rest(examined.meshes, keys):
        probe = rig_probe.RigProbe(examined.meshes, examined.geometry, {})
        probe.take_rest()

        def play(values: Array) -> Array:
            return probe.play(pose_of(values)).moves[:count].ravel().astype(float)

        effects = np.array([play(nudge) / nudge.max() for nudge in np.diag(nudges)])
        gram = effects @ effects.T
        system = gram + np.diag(_RIDGE * np.diag(gram) + (_EFFORT / nudges) ** 2)
        for name, delta in zip(rig.names, rig.deltas[:, :count].reshape(len(rig.names), -1), strict=True):
            aim = delta.astype(float)
            tried = []
            looks = _LOOKS if delta.any() else 0
            for _ in range(looks):
                work = np.abs(np.linalg.solve(system, effects @ aim)) * np.sqrt(np.diag(gram))
                used = work > _FAINT * np.linalg.norm(work)
                values = np.zeros(len(keys))
                values[used] = np.linalg.solve(system[np.ix_(used, used)], effects[used] @ aim)
                miss = delta - play(values)
                aim = values @ effects + miss
                tried.append((np.linalg.norm(miss), pose_of(values)))
            fitted[name] = min(tried, key=lambda each: each[0])[1] if tried else {}
    poses.store(head, fitted)


def _hold_the_head_still(head: Any) -> None:

    from mien_blender.blend import animation, versions
    from mien_blender.rig import addresses

    armature = head.find_armature()
    action = armature and animation.playing(armature)
    if not action:
        return
    for curve in versions.curves(action, armature):
        if re.search(r'(?i)"(head|neck)"', curve.data_path):
            curve.mute = True
            addresses.reset(armature, curve.data_path, curve.array_index)


def _open(name: str) -> Any:
    import bpy

    with _quietly():
        bpy.ops.wm.open_mainfile(filepath=str(PUBLIC_DATA / name))
    head = bpy.context.view_layer.objects.active = bpy.data.objects["Head"]
    return head


def _quietly() -> Any:
    return contextlib.redirect_stdout(io.StringIO())
