"""From what the tracker read to a take's weights, as the acting of one person who has a rest of their own."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..face.geometry.landmarks import part
from ..face.mirror import mirror_readings
from ..interpolation import bridge_gaps
from ..take import Readings, RelaxedFace, WeightTake
from .covering import covered_frames
from .curves import NAMES, Curves, above, by_name
from .eyes import find_gaze, looks, mend_lids
from .head import find_head
from .mouth import lip_gap, mend_mouth
from .rest import find_rest
from .sightings import Sightings
from .upper_face import upper_face

# What a hand over the mouth hides.
_LOWER_SHAPES = np.array([not name.startswith(("eye", "brow")) for name in NAMES])
_LOWER_LANDMARKS = part("lip", "mouth", "chin", "outline", "nose") > 0
_SCORE_STEP = 0.02  # metres of a landmark that tell two faces apart as well as a whole score does
_SAME = 1e-8  # what storing leaves of that


def act(seen: Sightings, rate: float) -> WeightTake:
    """Return a take with a row for each sighting. Its lower face is NaN where the mouth was covered."""
    covered = covered_frames(seen.cues, rate)
    scores = np.where(np.outer(covered, _LOWER_SHAPES), np.nan, seen.scores)
    landmarks = np.where(np.outer(covered, _LOWER_LANDMARKS)[..., None], np.nan, seen.landmarks)
    rest = (
        find_rest(seen.scores, seen.landmarks, rate) if covered.all() else find_rest(scores, landmarks, rate)
    )
    readings = Readings(scores, landmarks, rest)
    curves = _express(readings, rate)
    gaze = find_gaze(curves, seen.irises, seen.iris_radius, rate)
    eye = np.column_stack([-gaze[:, 1], np.zeros(len(gaze)), gaze[:, 0]])
    rotations = {"head": _head(seen, readings, rate), "left_eye": eye, "right_eye": eye}
    values = np.where(np.isnan(scores), np.nan, _columns(curves | looks(gaze)))
    return WeightTake(NAMES, values, rotations, readings, rate=rate)


def acted_by(take: WeightTake, rest: RelaxedFace) -> WeightTake:
    """Return a tracked take as it would be had this been its rest. Clean-ups and edits stay on top."""
    if take.readings is None or take.landmarks is None:
        return take
    readings = _resting(take.readings, rest)
    if _unlikeness(readings.rest, take.readings.rest) < _SAME:
        return take
    before, after = (_columns(_express(each, take.rate)) for each in (take.readings, readings))
    change = (after - before) * ~np.char.startswith(NAMES, "eyeLook")
    values = take.values + WeightTake(NAMES, change, rate=take.rate).columns(take.names)
    return replace(
        take, values=values.clip(np.minimum(take.values, 0), np.maximum(take.values, 1)), readings=readings
    )


def _resting(readings: Readings, rest: RelaxedFace) -> Readings:
    """Return the readings with this rest, or its mirror image if that is more like their own."""
    mirrored = mirror_readings(Readings(readings.scores[:0], readings.landmarks[:0], rest)).rest
    return replace(readings, rest=min(rest, mirrored, key=lambda face: _unlikeness(face, readings.rest)))


def _unlikeness(one: RelaxedFace, other: RelaxedFace) -> float:
    apart = np.sum((one.landmarks - other.landmarks) ** 2) / _SCORE_STEP**2
    return float(apart + np.sum((one.scores - other.scores) ** 2))


def _express(readings: Readings, rate: float) -> Curves:
    """Return the weights, but for the gaze, in every frame."""
    whole = _without_gaps(readings)
    rest = readings.rest
    curves = by_name(above(whole.scores, rest.scores)) | upper_face(whole.scores, rest.scores, rate)
    curves = mend_mouth(curves, whole.landmarks, rest.landmarks, rate)
    return mend_lids(curves, whole.landmarks, rest.landmarks, rate)


def _head(seen: Sightings, readings: Readings, rate: float) -> Array:
    whole = _without_gaps(readings)
    scores = by_name(whole.scores)
    return find_head(seen.head, lip_gap(whole.landmarks), scores["mouthLeft"] - scores["mouthRight"], rate)


def _without_gaps(readings: Readings) -> Readings:
    return readings.with_motion(lambda motion: np.nan_to_num(bridge_gaps(motion)))


def _columns(curves: Curves) -> Array:
    return np.column_stack([curves[name] for name in NAMES])
