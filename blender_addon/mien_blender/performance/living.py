"""The life beneath a performance's lines. It is a line itself, made anew only when it no longer suits."""

import zlib
from dataclasses import replace

import numpy as np

from mien.arrays import Array
from mien.face.names.vocabulary import ARKIT_NAMES
from mien.result.mixing import Layer
from mien.result.performance import Line, ease_frames, perform
from mien.result.posing import life_on
from mien.retarget import styling
from mien.retarget.draft import Draft
from mien.take import WeightTake

from ..blend import timeline
from ..model import current, restyling
from ..result import lines
from ..result.result import Result
from ..rig import faces, identity, rotations
from ..shape_map.current import edited_map


def renew(result: Result, anew: bool = False) -> None:
    """Have the life reach all of the scene, the lines and the directions. The caller bakes."""
    character = result.character
    life = result.record.life
    needed = _needed(result)
    own = character.settings
    made_with = repr((own.life, own.gaze_gain, own.gaze_limit, own.prefer_eye_bones, result.record.idles))
    had = lines.frames_of(result, life) if life.draft and life.made_with == made_with and not anew else None
    if had and had.start <= needed.start and needed.stop <= had.stop:
        return
    frames = range(min(had.start, needed.start), max(had.stop, needed.stop)) if had else needed
    rig = faces.recall(character).rig
    rate = result.record.rate
    # Two characters must not blink together.
    seed = zlib.crc32(identity.id_of(character.head).encode())
    gaze = rotations.gaze_of(character, result.to_local)
    take = life_on(rig, frames, rate, seed, own.life, gaze, edited_map(character.head, ARKIT_NAMES))
    if result.record.idles:
        take = replace(take, values=_idle(result, frames, seed, had))
    moved = take.values.any(0)
    life.start = frames.start
    life.made_with = made_with
    life.first = frames.start
    life.last = frames[-1]
    names = tuple(np.array(rig.names)[moved].tolist()) or rig.names[:1]
    lines.set_draft(result, life, Draft.of(replace(take, names=names, values=take.columns(names))))


def _needed(result: Result) -> range:
    ends = list(timeline.shown(result.character.scene))
    margin = ease_frames(result.record.rate)
    for each in (*result.record.lines, *result.record.directions):
        ends += [each.first - margin, each.last + margin]
    return range(min(ends), max(ends) + 1)


def _idle(result: Result, frames: range, seed: int, had: range | None) -> Array:
    """Return the model's idle motion on the rig. The frames that it `had` already stay as they were."""
    rate = result.record.rate
    rig = faces.recall(result.character).rig
    model = current.model_of(result.character)
    count = int(len(frames) / rate * model.rate) + 2
    amounts = restyling.styles_over(result.character, frames.start, count, model.rate)
    take: WeightTake = styling.idle_on(rig, model, count / model.rate, amounts, seed)
    rows = np.rint(np.arange(len(frames)) / rate * take.rate).astype(int)
    weights = take.columns(rig.names).take(rows, 0, mode="clip") * result.character.settings.life
    if had is None:
        return weights
    every = np.ones(len(rig.names), bool)
    ease = ease_frames(rate)
    before = lines.renamed_draft(result, result.record.life)
    kept = Line(1, Layer(had.start, before.weights(before.final).columns(rig.names), every), frozenset())
    padded = Layer(frames.start - ease, np.pad(weights, ((ease, ease), (0, 0)), "edge"), every)
    return perform(padded, [kept], rate).weights[ease:-ease]
