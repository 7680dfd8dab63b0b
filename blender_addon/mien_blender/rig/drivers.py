"""Following drivers and constraints back to what an animator sets."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import ID, FCurve, Object

from .addresses import QUOTED, ROTATION, resolved, split_path

_INDEXED = re.compile(r"(.*?)(?:\[(\d+)\])?", re.DOTALL)
_BONE = re.compile(rf"pose\.bones({QUOTED})")
_KEY = re.compile(rf"key_blocks({QUOTED})\.value$")
_TRANSFORMS = {"LOC": "location", "ROT": ROTATION, "SCA": "scale"}
_MAPPED = {"LOCATION": "", "ROTATION": "_rot", "SCALE": "_scale"}


@dataclass(frozen=True)
class Source:
    """A number that something depends on. `travel` is as far as that thing follows it, where it says."""

    owner: ID
    target: str
    attribute: str
    index: int = -1
    travel: tuple[float, float] | None = None

    @property
    def bone(self) -> str | None:
        return bone_in(self.target)


def live(owner: ID | None) -> list[FCurve]:
    data = getattr(owner, "animation_data", None)  # an image, which an empty may show, has none
    return [curve for curve in data.drivers if not curve.mute] if data else []


def bone_in(path: str) -> str | None:
    return _unquoted(_BONE.match(path))


def key_in(path: str) -> str | None:
    return _unquoted(_KEY.search(path))


def keys_read(curve: FCurve) -> Iterator[str]:
    """Yield the names of the shape keys that a driver reads."""
    paths = (each.targets[0].data_path for each in curve.driver.variables if each.type == "SINGLE_PROP")
    return filter(None, map(key_in, paths))


def foreign_keys(curve: FCurve, own: Collection[ID]) -> Iterator[Source]:
    """Yield the shape keys that a driver reads on other meshes than those with these `own` keys."""
    for target in (each.targets[0] for each in curve.driver.variables if each.type == "SINGLE_PROP"):
        block = (
            target.id and key_in(target.data_path) and resolved(target.id, split_path(target.data_path)[0])
        )
        if block and block.id_data not in own:
            yield Source(block.id_data, block.path_from_id(), "value")


def of_driver(curve: FCurve) -> Iterator[Source]:
    """Yield all that a driver reads, but for shape keys."""
    for variable in curve.driver.variables:
        for goal in (each for each in variable.targets if each.id):
            if variable.type == "SINGLE_PROP":
                yield from _at_path(goal.id, goal.data_path)
            elif variable.type == "TRANSFORMS":
                yield from _transform(goal.id, goal.bone_target, goal.transform_type)
            elif variable.type in ("ROTATION_DIFF", "LOC_DIFF"):
                yield from _transform(goal.id, goal.bone_target, variable.type)


def of_constraint(constraint: Any) -> Iterator[Source]:
    """Yield the slider of an Action or a Transformation constraint."""
    if constraint.mute or not getattr(constraint, "target", None):
        return
    goal = constraint.target
    bone = getattr(constraint, "subtarget", "")
    if constraint.type == "ACTION" and not constraint.use_eval_time:
        unit = math.radians(1) if constraint.transform_channel.startswith("ROT") else 1  # it has degrees
        ends = unit * constraint.min, unit * constraint.max
        yield from _transform(goal, bone, constraint.transform_channel, (min(ends), max(ends)))
    elif constraint.type == "TRANSFORM":
        for axis in "xyz":
            ends = tuple(
                getattr(constraint, f"from_{end}_{axis}{_MAPPED[constraint.map_from]}")
                for end in ("min", "max")
            )
            if ends[0] != ends[1]:
                yield from _transform(
                    goal, bone, f"{constraint.map_from}_{axis.upper()}", (min(ends), max(ends))
                )


def by_target(owner: ID) -> dict[str, list[tuple[str, FCurve]]]:
    """Return its live drivers, each with the attribute that it drives, by the path of what holds that."""
    found: dict[str, list[tuple[str, FCurve]]] = {}
    for curve in live(owner):
        target, attribute = split_path(curve.data_path)
        found.setdefault(target, []).append((attribute, curve))
    return found


def behind(source: Source, driven: Iterable[tuple[str, FCurve]]) -> Iterator[Source]:
    """Yield what a mechanism's drivers and constraints follow. `driven` is from `by_target`."""
    for attribute, curve in driven:
        if attribute.startswith(source.attribute):
            yield from of_driver(curve)
    if source.attribute in _TRANSFORMS.values():
        target = source.owner.path_resolve(source.target) if source.target else source.owner
        for constraint in getattr(target, "constraints", ()):
            if constraint.type in ("ACTION", "TRANSFORM"):
                yield from of_constraint(constraint)
            elif getattr(constraint, "target", None) and not constraint.mute:
                for kind in ("LOC", "ROT"):
                    yield from _transform(constraint.target, getattr(constraint, "subtarget", ""), kind)


def _at_path(owner: ID, path: str) -> Iterator[Source]:
    if not path or key_in(path):
        return
    whole, number = _INDEXED.fullmatch(path).groups()
    target, attribute = split_path(whole)
    index = int(number or -1)
    if attribute in ("x", "y", "z"):
        yield from _at_path(owner, f"{target}[{'xyz'.index(attribute)}]")
    elif isinstance(owner, Object) and (target == "data" or target.startswith("data.")):
        yield from _at_path(owner.data, path.removeprefix("data").removeprefix("."))
    elif attribute.startswith("rotation_"):
        axis = index if attribute == "rotation_euler" else index - 1
        axes = range(3) if axis < 0 else [axis]
        yield from (Source(owner, target, ROTATION, i) for i in axes)
    else:
        yield Source(owner, target, attribute, index)


def _transform(
    owner: ID, bone: str, kind: str, travel: tuple[float, float] | None = None
) -> Iterator[Source]:
    """Yield the sources of a transform whose `kind` is such as LOC_X: all three axes, if it names none."""
    posed = owner.pose.bones.get(bone) if bone and getattr(owner, "pose", None) else None
    axes = ["XYZ".index(kind[-1])] if kind[-2:] in ("_X", "_Y", "_Z") else range(3)
    for axis in axes:
        yield Source(owner, posed.path_from_id() if posed else "", _TRANSFORMS[kind[:3]], axis, travel)


def _unquoted(found: re.Match[str] | None) -> str | None:
    return bpy.utils.unescape_identifier(found[1][2:-2]) if found else None
