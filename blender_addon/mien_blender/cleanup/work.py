"""What each clean-up step asks of the core, and its result as a new take beside the original."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from bpy.types import Context, Object
from mathutils import Vector

from mien.cleanup.denoise import denoise
from mien.cleanup.fill import fill_and_list, fill_gaps
from mien.cleanup.gaps import Gap
from mien.cleanup.label import Labelling, label_and_check
from mien.cleanup.label_correction import correct_label
from mien.errors import MienError
from mien.formats.stored import take_from_bytes, take_to_bytes
from mien.prepare.lost_frames import lost_frames
from mien.take import MarkerTake, Take, WeightTake

from .. import jobs
from ..blend import stored, timeline
from ..take import takes
from .properties import MienCleanUp

_MOST_ROWS = 500
_EARLIER_STEP = r" \((labelled|corrected|denoised|filled)\)(\.\d+)?$"


def labelling(context: Context, take_object: Object) -> jobs.Work:
    """Return the work of labelling the take. As its own template, it gives its current frame."""
    take = takes.read_markers(take_object)
    chosen = MienCleanUp.of(context.scene).template
    if chosen != take_object:
        return partial(label_and_check, take, _in_scene(context, chosen))
    frame = _current_index(context, take_object)
    return partial(label_and_check, take, replace(take, points=take.points[frame, None], marks=None))


def correcting(context: Context, take_object: Object, marker: str, place: Sequence[float]) -> jobs.Work:
    """Return the work of giving a marker the point at `place` in the current frame."""
    take = takes.read_markers(take_object)
    frame = _current_index(context, take_object)
    return partial(correct_label, take, marker, frame, np.array(place), strays=_strays_of(take_object))


def denoising(context: Context, take_object: Object) -> jobs.Work:
    """Return the work of denoising the take."""
    take: Any = takes.read(take_object)
    return partial(denoise, take, strength=MienCleanUp.of(context.scene).strength)


def filling(context: Context, take_object: Object) -> jobs.Work:
    """Return the work of filling the take's gaps, or refuse a take that has none."""
    take: Any = takes.read(take_object)
    gaps = lost_frames(take) if isinstance(take, WeightTake) else ~take.visible
    if not gaps.any():
        raise MienError(f"{take_object.name} has no gaps")
    if isinstance(take, WeightTake):
        return partial(fill_gaps, take)
    settings = MienCleanUp.of(context.scene)
    reference = None if settings.learn_from == take_object else _in_scene(context, settings.learn_from)
    return partial(fill_and_list, take, learn_from=[reference] if reference else [], method=settings.method)


def new_notes(source: Object, take_object: Object) -> str:
    """Return what a step added to the notes of its source."""
    return " ".join(takes.read(take_object).notes[len(takes.read(source).notes) :])


def points_now(context: Context, take_object: Object) -> list[tuple[str, Vector]]:
    """Return each point's name and place, in the take's axes, in this frame. A stray's name is empty."""
    take = takes.read_markers(take_object)
    strays = _strays_of(take_object)
    frame = _current_index(context, take_object)
    points = list(zip(take.names, take.points[frame], strict=True))
    if strays is not None:
        points += [("", place) for place in strays.points[frame]]
    return [(name, Vector(place)) for name, place in points if not np.isnan(place[0])]


def add_filled(context: Context, source: Object, filled: WeightTake | tuple[MarkerTake, list[Gap]]) -> None:
    """Add the filled take and list its gaps, the worst guess on top.

    Of very many, those most in doubt are kept.
    """
    if isinstance(filled, WeightTake):
        _add_take(context, source, filled, "filled")
        return
    take, gaps = filled
    if not gaps:
        raise MienError(take.notes[-1])
    take_object = _add_take(context, source, take, "filled")
    findings = take_object.mien_findings
    _carry_suspects(source, take_object)
    kept = sorted(gaps, key=lambda gap: (not gap.guess, -gap.error))[:_MOST_ROWS]
    findings.unlisted_gaps = len(gaps) - len(kept)
    for gap in sorted(kept, key=lambda gap: (0, -gap.error) if gap.guess else (1, gap.start)):
        row = findings.gaps.add()
        row.name = gap.marker
        row.start = gap.start
        row.stop = gap.stop
        row.guess = gap.guess
        row.error = "" if take.flat else f"{1000 * gap.error:.1f} mm"


def add_labelled(context: Context, source: Object, labelling: Labelling, step: str) -> None:
    """Add the labelled take, with its longest doubtful stretches and its stray points."""
    take_object = _add_take(context, source, labelling.take, step)
    take_object.mien_findings.checked = True
    longest = sorted(labelling.suspects, key=lambda suspect: suspect.start - suspect.stop)[:_MOST_ROWS]
    for suspect in sorted(longest, key=lambda suspect: suspect.start):
        row = take_object.mien_findings.suspects.add()
        row.name, row.other = suspect.markers
        row.start = suspect.start
        row.stop = suspect.stop
    if labelling.strays is not None:
        take_object.mien_findings.strays = stored.keep(
            f"{take_object.name} strays", take_to_bytes(labelling.strays)
        )


def add_denoised(context: Context, source: Object, take: Take) -> None:
    """Add the denoised take, with the same fills and labels as its source."""
    take_object = _add_take(context, source, take, "denoised")
    take_object.mien_findings.unlisted_gaps = source.mien_findings.unlisted_gaps
    _copy_rows(source.mien_findings.gaps, take_object.mien_findings.gaps)
    _carry_suspects(source, take_object)


def _carry_suspects(source: Object, take_object: Object) -> None:
    take_object.mien_findings.checked = source.mien_findings.checked
    _copy_rows(source.mien_findings.suspects, take_object.mien_findings.suspects)


def _copy_rows(stretches: Any, into: Any) -> None:
    for stretch in stretches:
        row = into.add()
        for field in ("name", "start", "stop", "other", "error", "guess"):
            setattr(row, field, getattr(stretch, field))


def _strays_of(take_object: Object) -> MarkerTake | None:
    """Return the points that labelling left without a name."""
    block = take_object.mien_findings.strays
    return stored.fetch(block, take_from_bytes) if block else None  # type: ignore[return-value]


def _add_take(context: Context, source: Object, take: Take, step: str) -> Object:
    return takes.add(context, take, f"{re.sub(_EARLIER_STEP, '', source.name)} ({step})", like=source)


def _current_index(context: Context, take_object: Object) -> int:
    return takes.index_at(context.scene, take_object, timeline.now(context.scene))


def _in_scene(context: Context, take_object: Object | None) -> MarkerTake | None:
    """Return the take in a field, unless it was deleted since: the field alone keeps its object alive."""
    if take_object and context.scene in take_object.users_scene:
        return takes.read_markers(take_object)
    return None
