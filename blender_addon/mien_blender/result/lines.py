"""A result's lines: their drafts, and the weights that they make together."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mien.arrays import Array, Mask
from mien.prepare.resample import resample_weights
from mien.result.directions import Direction, direction_from_bytes
from mien.result.mixing import Layer, stack, with_gains
from mien.result.performance import Line, ease_frames, perform
from mien.result.pin_change import in_order
from mien.result.strengths import Strengths
from mien.retarget.draft import Draft, draft_from_bytes, draft_to_bytes
from mien.take import WeightTake

from ..blend import stored
from .properties import MienDirection, MienResultLine
from .result import Result, keep

_EVERY_REGION = ("", "mouth", "eyes", "brows", "head")
_TURNED = {"head": "head", "left_eye": "eyes", "right_eye": "eyes"}  # each joint's region
_placed: dict[Hashable, dict[Hashable, Line]] = {}  # of the last performance, by all that they depend on


def turning_in(region: str) -> tuple[str, ...]:
    """Return the parts of the head that a line of this region turns."""
    return tuple(part for part, own in _TURNED.items() if region in ("", own))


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


def draft_frames(result: Result, line: MienResultLine) -> range:
    """Return the scene's frames that a line's draft has, trimmed or not."""
    draft = draft_of(line)
    stretch = result.record.rate / draft.rate
    first = line.start + round(draft.first * stretch)
    return range(first, first + int((draft.frames - 1) * stretch + 1e-3) + 1)


def frames_of(result: Result, line: MienResultLine) -> range:
    """Return the scene's frames at which a line plays. Trimming leaves it at least one."""
    whole = draft_frames(result, line)
    early, late = (line.start + round(seconds * result.record.rate) for seconds in line.trim)
    if line.trim[1] < 0:
        return whole
    first = min(max(early, whole.start), whole[-1])
    return range(first, max(min(late, whole[-1]), first) + 1)


def extent(result: Result, line: MienResultLine) -> range:
    """Return the frames at which a performance's line is felt, as it was last placed."""
    ease = ease_frames(result.record.rate)
    return range(line.first - ease, line.last + ease + 1)


def span(result: Result) -> range:
    """Return the scene's frames over which the result has anything to say."""
    if result.is_adopted:
        return range(result.record.first, result.record.last + 1)
    if result.record.is_performance:
        return frames_of(result, result.record.life)
    spans = [frames_of(result, line) for line in result.record.lines]
    spans += [each.frames for each in result.record.directions]
    return range(min(each.start for each in spans), max(each.stop for each in spans))


def regions_of(line: MienResultLine) -> frozenset[str]:
    """Return the regions that a line gives, of which "head" is one."""
    return frozenset(
        [line.region] if line.region else line.gives.split("\n") if line.gives else _EVERY_REGION
    )


def given_by(result: Result, line: MienResultLine) -> Mask:
    """Say which of the character's shapes the line drives."""
    known = set(line.shapes.split("\n"))
    regions = regions_of(line)
    pairs = zip(result.face.shape_ids, result.regions.tolist(), strict=True)
    return np.array([shape in known and region in regions for shape, region in pairs])


def gains_of(result: Result, line: MienResultLine) -> Array:
    """Return each shape's gain and offset in this line: the result's, with the line's own strengths."""
    if line.source == "HELD":
        return np.tile([1.0, 0.0], (len(result.gains), 1))
    strengths = Strengths(*line.strengths)
    if strengths == Strengths():
        return result.gains
    return result.gains * np.column_stack(
        [strengths.of_shapes(result.regions, result.sides), np.ones(len(result.gains))]
    )


def layer_of(result: Result, line: MienResultLine) -> Layer:
    """Return what the line plays, with its gains."""
    draft = draft_of(line)
    weights = draft.final
    rotations = draft.rotations
    if abs(draft.rate - result.record.rate) > 1e-4:
        take = WeightTake(draft.names, weights, rotations, rate=draft.rate)
        take = resample_weights(take, result.record.rate)
        weights = take.values.astype(np.float32)
        rotations = dict(take.rotations)
    whole = draft_frames(result, line)
    frames = frames_of(result, line)
    rows = slice(frames.start - whole.start, frames.stop - whole.start)
    weights = in_order(weights[rows], tuple(line.shapes.split("\n")), result.face.shape_ids)
    weights = with_gains(weights, gains_of(result, line), result.face.ranges)
    eyes, head = result.record.turn_strengths
    own = Strengths(*line.strengths)
    strengths = Strengths(eyes=eyes * own.eyes, head=head * own.head)
    still = np.zeros((len(whole), 3), np.float32)
    regions = regions_of(line)
    turned = {
        part: rotations.get(part, still)[rows] * strengths.of_turn(part)
        for part, region in _TURNED.items()
        if region in regions
    }
    return Layer(frames.start, weights, given_by(result, line), turned)


def placed(result: Result) -> list[Line]:
    """Return a performance's life, then its lines. Only one that has changed is worked out again."""
    record = result.record
    shared = (
        record.table,
        record.rate,
        record.turn_strengths[:],
        result.face.shape_ids,
        result.face.ranges.tobytes(),
    )
    known = _placed.get(shared, {})
    found: dict[Hashable, Line] = {}
    if record.is_performance:
        for line in (record.life, *record.lines):
            own = (
                line.number,
                line.draft["token"],
                line.start,
                line.trim[:],
                line.strengths[:],
                line.region,
                line.gives,
            )
            found[own] = known.get(own) or Line(
                line.number, layer_of(result, line), regions_of(line), bool(line.region)
            )
    if found:
        _placed.clear()
        _placed[shared] = found
    return list(found.values())


def direction_of(result: Result, record: MienDirection) -> Direction:
    """Return an expression or a look, for the character's shapes as they are now."""
    from mien.result import expressions, looks  # SciPy, which a result with neither need not wait for

    kind = expressions.Expression if record.kind == "EXPRESSION" else looks.Look
    return stored.fetch(record.data, partial(direction_from_bytes, kind)).for_shapes(result.face.shape_ids)


def mixed(result: Result, lines: Sequence[Line] | None = None) -> Layer:
    """Return the lines, which may be `placed` already, and the directions, over the result's `span`."""
    frames = span(result)
    if result.record.is_performance:
        life, *lines = lines or placed(result)
        mix = perform(life.layer, lines, result.record.rate)
    else:
        layers = [layer_of(result, line) for line in result.record.lines]
        mix = stack(layers, len(result.face.shapes), frames.start, len(frames))
    return _directed(result, mix) if result.record.directions else mix


def _directed(result: Result, mix: Layer) -> Layer:
    still = {part: np.zeros((len(mix.weights), 3)) for part in _TURNED}
    mix = replace(mix, rotations=still | dict(mix.rotations))
    muted = result.gains[:, 0] == 0
    as_muted = mix.weights[:, muted]
    for record in sorted(result.record.directions, key=lambda each: each.kind):
        direction_of(result, record).apply(mix, record.frames, record.share, result.record.rate)
    mix.weights[:, muted] = as_muted
    least, most = result.face.ranges.T
    mix.weights.clip(least, most, out=mix.weights)
    return mix
