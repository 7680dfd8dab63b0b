"""A character's lines over its life: each eases in and out, and crossfades with those that it overlaps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress

import numpy as np

from ..arrays import Array, Indices
from ..face.names.vocabulary import ARKIT_NAMES
from ..interpolation import smoothstep
from ..transfer.meanings import channel_amounts
from .mixing import Layer

_EASE = 0.25  # seconds, beyond a line's own frames
_CUT_IN = 0.17  # seconds, within them, where another line plays on either side
_STILL = 0.02
_REGIONS = {"eye": "eyes", "bro": "brows"}  # by how ARKit's names begin


@dataclass(frozen=True, eq=False)
class Line:
    """A `layer` with the `number` that its keys and pins know it by.

    It gives the `regions` of the face, of which "head" is one. A line that is `partial` was chosen for its
    region alone, and lies over those of the whole face.
    """

    number: int
    layer: Layer
    regions: frozenset[str]
    partial: bool = False


def ease_frames(rate: float) -> int:
    """Return how far beyond its own frames a line is felt."""
    return max(round(_EASE * rate), 1)


def perform(life: Layer, lines: Sequence[Line], rate: float) -> Layer:
    """Return the lines over `life`, which has to reach them all."""
    weights = life.weights.copy()
    given = life.given.copy()
    rotations = {part: own.copy() for part, own in life.rotations.items()}
    for line, first, share in _shares(lines, rate):
        layer = line.layer
        share = share[:, None]
        there = slice(first - life.first, first - life.first + len(share))
        rows = layer.rows(first, len(share))
        weights[there] += share * layer.given * (layer.weights[rows] - weights[there])
        given |= layer.given
        for part, own in layer.rotations.items():
            rotations[part][there] += share * (own[rows] - rotations[part][there])
    return Layer(life.first, weights, given, rotations)


def line_numbers(lines: Sequence[Line], region: str, frames: range, rate: float) -> Indices:
    """Return the number of the line that plays this region at each frame, or 0 where none does."""
    numbers = np.zeros(len(frames), int)
    giving = [each for each in _shares(lines, rate) if region in each[0].regions]
    for line, first, share in giving:
        there = numbers[first - frames.start :][: len(share)]
        there[(share >= 0.5) | ((there == 0) & (share > 0))] = line.number
    return numbers


def _shares(lines: Sequence[Line], rate: float) -> Iterator[tuple[Line, int, Array]]:
    """Yield each line from the lowest up, with a first frame, and how much of it shows from there on."""
    ease = ease_frames(rate)
    ordered = sorted(lines, key=lambda line: (line.partial, line.layer.first, -line.layer.last, line.number))
    ends = np.reshape([(line.layer.first, line.layer.last) for line in ordered], (-1, 2))
    for index, line in enumerate(ordered):
        first, last = ends[index]
        near = np.flatnonzero((ends[:index, 0] < last + ease) & (ends[:index, 1] > first - ease))
        beneath = [ordered[each] for each in near if ordered[each].regions & line.regions]
        rise, fall = _ramps(line, beneath, ease, min(_CUT_IN * rate, (last - first + 1) / 3))
        ramps = (float(each - first) for each in (*rise, *fall))
        yield line, first - ease, _share(ease, int(last - first), *ramps)


@lru_cache(maxsize=1024)
def _share(ease: int, last: int, *ramps: float) -> Array:
    """Return how much shows of a line from frame 0 to `last`, and for `ease` frames on either side."""
    frames = np.arange(-ease, last + ease + 1.0)
    return (smoothstep(frames, *ramps[:2]) * (1 - smoothstep(frames, *ramps[2:]))).astype(np.float32)


def _ramps(
    line: Line, beneath: list[Line], ease: int, cut_in: float
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the frames between which a line comes in, and those between which it goes."""
    first = line.layer.first
    last = line.layer.last
    rise: tuple[float, float] = (first - ease, first)
    fall: tuple[float, float] = (last, last + ease)
    before = [each for each in beneath if each.layer.first <= first]
    handed_over = max((each.layer.last for each in before), default=None)
    if (
        handed_over is not None
        and handed_over < last
        and all(each.partial == line.partial for each in before)
    ):
        middle = (first + handed_over) / 2
        half = max(handed_over - first + 2, ease) / 2
        rise = middle - half, middle + half
    elif before:
        rise = first - 1, first + cut_in
    if any(each.layer.last > last for each in beneath):
        fall = last - cut_in, last + 1
    return rise, fall


def regions_given(weights: Array, regions: Array, sources: Sequence[str], turns_head: bool) -> set[str]:
    """Return the regions that a take gives: those that its weights move, or that it has `sources` for."""
    channels = compress(ARKIT_NAMES, channel_amounts(tuple(sources)).any(0)) if sources else ()
    named = {_REGIONS.get(name[:3], "mouth") for name in channels}
    moved = regions[weights.max(0) > _STILL].tolist()
    given = {"", *named, *moved}
    return given | {"head"} if turns_head else given
