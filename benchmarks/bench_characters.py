"""A very dense head, Face Check, a production rig, and characters whose shapes have numbers for names."""

import json
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import mien
from mien.face.names.vocabulary import ARKIT_NAMES, BLINK_SHAPES, BROW_RAISERS
from mien_samples import sample_path

from .blenders import click_retarget, in_a_new_blender, peak_megabytes, started_blender
from .data import PUBLIC_DATA
from .measure import Figure, processor_seconds

_VERTICES, _SHAPES = 100_000, 200
_POSES = {"jaw": ("jawOpen",), "blink": BLINK_SHAPES, "brows": BROW_RAISERS}
# The maker's own shapes for each of those poses.
_SAMPLES: dict[str, dict[str, Any]] = {
    "human": _POSES,
    "anime": {"jaw": ["Fcl_MTH_A"], "blink": ["Fcl_EYE_Close"], "brows": ["Fcl_BRW_Surprised"]},
    "creature": {"jaw": ["Gape"], "blink": ["Blink.L", "Blink.R"], "brows": ["Worry", "Perk.L", "Perk.R"]},
}


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        dense = str(Path(folder, "dense.blend"))
        in_a_new_blender(save_dense_head, dense)
        own, whole = in_a_new_blender(retarget, dense)
        yield Figure("MB that Blender holds with a head of 100,000 vertices and 200 shapes open", own)
        yield Figure("MB to retarget markers onto it: Blender and its job together", whole, at_most=1000)
        wait, _ = in_a_new_blender(choose, dense)
        yield Figure("Choosing that head: the panel's longest wait, ms of CPU", 1000 * wait, at_most=150)
    for sample in _SAMPLES:
        wait, whole = in_a_new_blender(choose_sample, sample.upper())
        yield Figure(f"Face Check on the sample {sample}: CPU seconds to its pictures", whole, at_most=2)
        yield Figure("The panel's longest wait meanwhile, ms of CPU", 1000 * wait, at_most=150)
    if (production := PUBLIC_DATA / "characters/blenrig.blend").exists():
        first, ticked = in_a_new_blender(click_twice, str(production))
        yield Figure("The first click on BlenRig, CPU seconds", first, at_most=40)
        yield Figure("A click after a changed tick, over the first", ticked / first)
    if (avatar := PUBLIC_DATA / "characters/ready_player_me.blend").exists():
        ratio, asking = in_a_new_blender(play, str(avatar))
        yield Figure("A frame change on Ready Player Me, over that with Mien disabled", ratio, at_most=1.5)
        yield Figure("What the Character panel asks about it at a redraw, ms", 1000 * asking, at_most=2)
    for name, rig, right in _characters():
        for pose, amount in _shown_with_numbers_for_names(rig, right).items():
            yield Figure(f"Shapes renamed to numbers, {name}: {pose}", amount, at_least=0.6, at_most=1.5)


def _characters() -> Iterator[tuple[str, mien.Rig, dict[str, Any]]]:
    for name, right in _SAMPLES.items():
        yield f"sample {name}", mien.read_rig(sample_path(f"{name}.npz")), right
    listing = PUBLIC_DATA / "characters/characters.json"
    cases = json.loads(listing.read_text()) if listing.exists() else {}
    for name, case in ((name, case) for name, case in cases.items() if case["group"] == "shapes"):
        with tempfile.TemporaryDirectory() as folder:
            in_a_new_blender(export, str(listing.parent / case["file"]), case["head"], f"{folder}/rig.npz")
            rig = mien.read_rig(f"{folder}/rig.npz")
        kept = [index for index, shape in enumerate(rig.names) if re.search(case.get("keep", ""), shape)]
        names = tuple(rig.names[index] for index in kept)
        yield name, replace(rig, names=names, deltas=rig.deltas[kept], ranges=rig.limits[kept]), case


def _shown_with_numbers_for_names(rig: mien.Rig, right: dict[str, Any]) -> dict[str, float]:
    """Return how much of the maker's pose the mesh shows when each is acted in full. All of it is 1."""
    poses = [pose for pose in _POSES if pose in right]
    acted = np.array([np.isin(ARKIT_NAMES, _POSES[pose]) for pose in poses], float)
    numbered = replace(rig, names=tuple(f"Key {number}" for number in range(len(rig.names))))
    take = mien.retarget_take(mien.WeightTake(ARKIT_NAMES, acted, rate=30), numbered).take
    assert isinstance(take, mien.WeightTake)
    weights = take.values
    shapes = rig.deltas.reshape(len(rig.names), -1)
    wanted = np.array([np.isin(rig.names, right[pose]) for pose in poses], float) @ shapes
    return dict(zip(poses, np.linalg.lstsq(wanted.T, (weights @ shapes).T, None)[0].diagonal(), strict=True))


def export(path: str, head: str, out: str) -> list[float]:

    from mien_blender.rig import faces
    from mien_blender.rig.characters import Character

    bpy = started_blender()
    bpy.ops.wm.open_mainfile(filepath=path)
    mien.write_rig(faces.read(Character(bpy.context, bpy.data.objects[head])).rig, out)
    return []


def save_dense_head(dense: str) -> list[float]:
    """Save the sample human subdivided, with a small bulge for each shape that it lacks."""
    bpy = started_blender()
    rng = np.random.default_rng(0)
    import bmesh  # which exists only once Blender has started

    from mien_blender.rig.geometry import triples

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mien.load_sample()
    head = bpy.data.objects["Human"]
    mesh = bmesh.new()
    mesh.from_mesh(head.data)
    cuts = int(np.sqrt(_VERTICES / len(mesh.verts))) - 1
    bmesh.ops.subdivide_edges(mesh, edges=mesh.edges[:], cuts=cuts, use_grid_fill=True)
    bmesh.ops.subdivide_edges(mesh, edges=mesh.edges[: _VERTICES - len(mesh.verts)], cuts=1)
    mesh.to_mesh(head.data)
    points = triples(head.data.vertices, "co")
    assert len(points) == _VERTICES
    while len(head.data.shape_keys.key_blocks) <= _SHAPES:
        bulge = np.exp(-np.sum((points - rng.choice(points)) ** 2, axis=1, keepdims=True) / 0.015**2)
        block = head.shape_key_add(name="Detail", from_mix=False)
        block.points.foreach_set("co", (points * (1 + 0.03 * bulge)).ravel())
        block.value = 0
    bpy.ops.wm.save_as_mainfile(filepath=dense)
    return []


def retarget(path: str) -> list[float]:
    """Retarget as a click does, and return Blender's own MB and the peak."""
    bpy = started_blender()
    bpy.ops.wm.open_mainfile(filepath=path)
    head = bpy.data.objects["Human"]
    bpy.context.view_layer.update()
    own = peak_megabytes()
    together = click_retarget(bpy, head)
    return [own, max(peak_megabytes(), together)]


def choose(path: str) -> list[float]:
    bpy = started_blender()
    bpy.ops.wm.open_mainfile(filepath=path)
    return _wait_for_the_check(bpy)


def choose_sample(sample: str) -> list[float]:
    bpy = started_blender()
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mien.load_sample(sample=sample)
    return _wait_for_the_check(bpy)


def _wait_for_the_check(bpy: Any) -> list[float]:
    """Return the longest step of Blender's own thread, and all the processor time, with the job's."""
    from mien_blender.character import checks
    from mien_blender.rig.characters import Character

    bpy.context.view_layer.update()
    waits = []
    before = os.times()

    def timed(step: Callable[[], Any]) -> Any:
        start = time.thread_time()
        result = step()
        waits.append(time.thread_time() - start)
        return result

    while timed(lambda: checks.outcome(Character.selected(bpy.context)))[1]:
        time.sleep(timed(checks.advance) or 0)
    return [max(waits), sum(os.times()[:4]) - sum(before[:4])]


def play(path: str) -> list[float]:
    """Return a frame change's time over that without Mien, and the seconds of a redraw's questions."""
    import mien_blender
    from mien_blender.blend import redraws
    from mien_blender.character import checks, panel
    from mien_blender.rig.characters import Character

    bpy = started_blender()
    bpy.ops.wm.open_mainfile(filepath=path)
    bpy.ops.mien.import_take(filepath=str(sample_path("hello.csv")))
    bpy.context.view_layer.objects.active = Character.likeliest(bpy.context).head
    bpy.ops.mien.retarget()
    checks.known(Character.ready(bpy.context))

    def redraw() -> None:
        redraws.begin()
        for part in panel.CharacterPanel.__subclasses__():
            part.poll(bpy.context)
        checks.latest(Character.ready(bpy.context))
        redraws.end()

    def frames() -> None:
        for frame in range(1, 101):
            bpy.context.scene.frame_set(frame)

    asking = min(processor_seconds(redraw) for _ in range(5))
    ratios = []
    for _ in range(5):
        enabled = min(processor_seconds(frames) for _ in range(2))  # the first fills the caches
        mien_blender.unregister()
        ratios.append(enabled / min(processor_seconds(frames) for _ in range(2)))
        mien_blender.register()
    return [float(np.median(ratios)), asking]


def click_twice(path: str) -> list[float]:
    """Return the processor seconds of a first Retarget, and of another with one control unticked."""
    from mien_blender.rig.characters import Character

    bpy = started_blender()
    bpy.ops.wm.open_mainfile(filepath=path)
    head: Any = Character.likeliest(bpy.context).head
    bpy.ops.mien.import_take(filepath=str(sample_path("hello.c3d")))
    bpy.context.view_layer.objects.active = head
    first = processor_seconds(bpy.ops.mien.retarget)
    head.mien_controls.controls["nose_ctrl"].use = False
    return [first, processor_seconds(bpy.ops.mien.retarget)]
