"""Touching up motion with pins (Akhter et al., section 4.3)."""

from collections.abc import Sequence
from typing import Literal, TypeVar, cast

from ..errors import MienError
from ..rig import Rig
from ..take import MarkerTake, WeightTake
from .layers import TouchUp
from .markers import MarkerFace
from .pins import Pin
from .published import paper_change
from .shapes import ShapeFace

Motion = TypeVar("Motion", MarkerTake, WeightTake)


def touch_up(
    take: Motion, pins: Sequence[Pin], rig: Rig | None = None, *, method: Literal["local", "paper"] = "local"
) -> Motion:
    """Return the take with each pinned point at its place, and the face and the frames around it following.

    Markers are pinned by name. Weights need their `rig`, are pinned by its vertices, and stay within its
    sliders. The result has a note for each pin that conflicts or cannot be reached. The method "paper", for
    markers, is the printed one, which changes the whole take.
    """
    if method not in ("local", "paper"):
        raise MienError(f"the method must be local or paper, not {method}")
    face = _face_of(take, rig)
    if method == "paper":
        if not isinstance(face, MarkerFace):
            raise MienError("the paper's method knows no slider limits, so it is for markers only")
        change = paper_change(face, pins)
        notes = []
    else:
        touched = TouchUp(face, pins)
        change = touched.change
        notes = touched.notes()
    return cast(Motion, face.changed(change).noting(*notes))


def _face_of(take: object, rig: Rig | None) -> MarkerFace | ShapeFace:
    if isinstance(take, MarkerTake):
        if rig is not None:
            raise MienError("markers are touched up without a rig: leave it out, or retarget them first")
        return MarkerFace(take)
    if not isinstance(take, WeightTake):
        raise MienError("only markers and weights can be touched up")
    if rig is None:
        raise MienError("weights are touched up on a character, so they need its rig")
    if not set(take.names) & set(rig.names):
        raise MienError("the weights name none of the rig's shapes: retarget them to it first")
    return ShapeFace(take, rig)
