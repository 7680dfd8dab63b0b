"""A result's lines: their drafts, and the weights that they make together."""

from dataclasses import replace

import numpy as np

from mien.arrays import Mask
from mien.prepare.resample import resample_weights
from mien.result.mixing import Layer, stack, with_gains
from mien.result.pin_change import in_order
from mien.retarget.draft import Draft, draft_from_bytes, draft_to_bytes
from mien.take import WeightTake

from ..blend import stored
from .properties import MienResultLine
from .result import Result, keep

_TURNING = {"": ("head", "left_eye", "right_eye"), "eyes": ("left_eye", "right_eye")}  # by region


def turning_in(region: str) -> tuple[str, ...]:
    """Return the parts of the head that a line of this region turns."""
    return _TURNING.get(region, ())


def draft_of(line: MienResultLine) -> Draft:
    return stored.fetch(line.draft, draft_from_bytes)


def set_draft(result: Result, line: MienResultLine, draft: Draft) -> None:
    """Give a line a draft whose shapes have the names that the character's have now."""
    ids = dict(zip(result.face.shapes, result.face.shape_ids, strict=True))
    line.shapes = "\n".join(ids.get(name, name) for name in draft.names)
    keep(line, "draft", draft, draft_to_bytes)


def renamed_draft(result: Result, line: MienResultLine) -> Draft:
    """Return the line's draft, with its shapes called as they are now."""
    names = dict(zip(result.face.shape_ids, result.face.shapes, strict=True))
    return replace(
        draft_of(line), names=tuple(names.get(own, f"{own} (gone)") for own in line.shapes.split("\n"))
    )


def frames_of(result: Result, line: MienResultLine) -> range:
    """Return the scene's frames at which a line plays."""
    draft = draft_of(line)
    stretch = result.record.rate / draft.rate
    first = line.start + round(draft.first * stretch)
    return range(first, first + int((draft.frames - 1) * stretch + 1e-3) + 1)


def span(result: Result) -> range:
    """Return the scene's frames over which the result has anything to say."""
    if result.is_adopted:
        return range(result.record.first, result.record.last + 1)
    spans = [frames_of(result, line) for line in result.record.lines]
    return range(min(each.start for each in spans), max(each.stop for each in spans))


def given_by(result: Result, line: MienResultLine) -> Mask:
    """Say which of the character's shapes the line drives."""
    known = set(line.shapes.split("\n"))
    given = np.array([shape in known for shape in result.face.shape_ids])
    return given & (result.regions == line.region) if line.region else given


def layer_of(result: Result, line: MienResultLine) -> Layer:
    """Return what the line plays, with the result's gains."""
    draft = draft_of(line)
    weights, rotations = draft.final, draft.rotations
    if abs(draft.rate - result.record.rate) > 1e-4:
        take = resample_weights(
            WeightTake(draft.names, weights, rotations, rate=draft.rate), result.record.rate
        )
        weights, rotations = take.values.astype(np.float32), dict(take.rotations)
    weights = in_order(weights, tuple(line.shapes.split("\n")), result.face.shape_ids)
    if line.source != "HELD":
        weights = with_gains(weights, result.gains, result.face.ranges)
    still = np.zeros((len(weights), 3))
    turned = {part: rotations.get(part, still) for part in turning_in(line.region)}
    return Layer(frames_of(result, line).start, weights, given_by(result, line), turned)


def mixed(result: Result) -> Layer:
    """Return all the lines together, over the result's `span`."""
    frames = span(result)
    layers = [layer_of(result, line) for line in result.record.lines]
    return stack(layers, len(result.face.shapes), frames.start, len(frames))
