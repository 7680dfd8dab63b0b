"""How far a rig lets one of its controls go: by locks, by constraints, or by a property's range."""

import math
from collections.abc import Iterator
from typing import Any

from bpy.types import PoseBone, ShapeKey

from .addresses import ROTATION, Channel, resolved
from .drivers import Source

UNBOUNDED = (-math.inf, math.inf)
_UNLIMITED = 1000  # a property's range that is wider than this was never set
LIMIT_CONSTRAINTS = {"location": "LIMIT_LOCATION", ROTATION: "LIMIT_ROTATION", "scale": "LIMIT_SCALE"}


def is_locked(target: Any, source: Source) -> bool:
    if source.attribute not in LIMIT_CONSTRAINTS or not hasattr(target, "lock_location"):
        return False
    attached = source.attribute == "location" and isinstance(target, PoseBone) and target.bone.use_connect
    return attached or getattr(target, f"lock_{source.attribute}")[source.index]


def limits_of(source: Source, target: Any) -> tuple[float, float] | None:
    """Return the range of a control's property, or None for what is not a number or cannot move."""
    if source.attribute in LIMIT_CONSTRAINTS:
        if not hasattr(target, "constraints") or source.index < 0:
            return None
        ranges = [source.travel or UNBOUNDED, *_constrained(target, source.attribute, "xyz"[source.index])]
    else:
        path = f"{source.attribute}[{source.index}]" if source.index >= 0 else source.attribute
        value = resolved(target, path)
        ranges = [_declared(target, source.attribute, value)]
    least = max(each[0] for each in ranges)
    most = min(each[1] for each in ranges)
    return (least, most) if least < most else None


def _constrained(target: Any, attribute: str, axis: str) -> Iterator[tuple[float, float]]:
    for each in target.constraints:
        if (
            each.type == LIMIT_CONSTRAINTS[attribute]
            and each.owner_space == "LOCAL"
            and not each.mute
            and each.influence
        ):
            ends = (
                [f"use_limit_{axis}"] * 2 if attribute == ROTATION else [f"use_min_{axis}", f"use_max_{axis}"]
            )
            yield (
                getattr(each, f"min_{axis}") if getattr(each, ends[0]) else -math.inf,
                getattr(each, f"max_{axis}") if getattr(each, ends[1]) else math.inf,
            )


def _declared(target: Any, attribute: str, value: Any) -> tuple[float, float]:
    """Return a property's soft range. A switch, or a whole number with few steps, has none."""
    if isinstance(value, bool) or not isinstance(value, float | int):
        return 0, 0
    if isinstance(target, ShapeKey):
        return max(target.slider_min, 0), min(target.slider_max, 1)
    if name := Channel(target.id_data, target, attribute).custom:
        shown = target.id_properties_ui(name).as_dict()
        least, most = shown["soft_min"], shown["soft_max"]
    elif (declared := target.bl_rna.properties.get(attribute)) and declared.is_runtime:
        least = declared.soft_min
        most = declared.soft_max
    else:
        return 0, 0
    if isinstance(value, int) and most - least < 10:
        return 0, 0
    return least if least > -_UNLIMITED else -math.inf, most if most < _UNLIMITED else math.inf
