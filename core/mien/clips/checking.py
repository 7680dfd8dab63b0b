"""The clips in a glTF or FBX file that was just written: are they there, and do they move?"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..formats.markers import fbx
from ..formats.markers.fbx_tree import Record, parse_binary
from .gltf import Glb

STILL = 1e-4  # the travel of a weight, or of any number of a joint's key, that counts as none
_SLACK = 0.002  # seconds
_FBX_SHAPE = "DeformPercent"


@dataclass(frozen=True)
class Contents:
    """How long a clip lasts, how many of its meshes' shapes move, and whether any joint does."""

    seconds: float
    shapes: int
    joints_move: bool


def check_clips(data: bytes, meant: Mapping[str, Contents]) -> None:
    """Refuse a binary glTF or FBX file that lacks any of what was `meant` for it."""
    found = _fbx_clips(data) if fbx.is_binary_fbx(data) else _gltf_clips(data)
    for name, wanted in meant.items():
        if name not in found:
            raise MienError(f"the file came out without the clip {name}")
        got = found[name]
        if got.shapes < wanted.shapes:
            lost = f"{wanted.shapes - got.shapes} of the {wanted.shapes} shapes"
            raise MienError(f"the file came out without {lost} that move in {name}")
        if wanted.joints_move and not got.joints_move:
            raise MienError(f"the file came out without the motion of the bones in {name}")
        if abs(got.seconds - wanted.seconds) > _SLACK + 1e-6 * wanted.seconds:
            raise MienError(f"{name} came out as {got.seconds:.2f} s, not {wanted.seconds:.2f} s")


def _gltf_clips(data: bytes) -> dict[str, Contents]:
    glb = Glb(data)
    clips = {}
    for animation in glb.document.get("animations", ()):
        curves = []
        for channel in animation["channels"]:
            sampler = animation["samplers"][channel["sampler"]]
            times = glb.floats(sampler["input"])
            columns = glb.floats(sampler["output"]).reshape(len(times), -1).T
            curves += [(channel["target"]["path"] == "weights", times[-1], each) for each in columns]
        clips[animation["name"]] = _contents(curves)
    return clips


def _fbx_clips(data: bytes) -> dict[str, Contents]:
    root = parse_binary(data)
    objects = {each.values[0]: each for each in root["Objects"].children}
    below: dict[int, list[Record]] = defaultdict(list)
    for child, parent, *_ in fbx.links(root):
        below[parent] += [objects[child]] if child in objects else []
    clips = {}
    for stack in root["Objects"].every("AnimationStack"):
        curves = []
        for node in (node for layer in below[stack.values[0]] for node in below[layer.values[0]]):
            is_shape = node.values[1].endswith(_FBX_SHAPE)
            for curve in below[node.values[0]]:
                end = curve["KeyTime"].values[0][-1] / fbx.ticks_a_second(root)
                curves.append((is_shape, end, curve["KeyValueFloat"].values[0] / (100 if is_shape else 1)))
        clips[stack.values[1].partition("::")[2]] = _contents(curves)
    return clips


def _contents(curves: list[tuple[bool, float, Array]]) -> Contents:
    """Sum up curves, each of which is whether it is a shape's, the time of its last key, and its values."""
    moving = [is_shape for is_shape, _, values in curves if np.ptp(values) > STILL / 2]
    return Contents(float(max((end for _, end, _ in curves), default=0)), sum(moving), not all(moving))
