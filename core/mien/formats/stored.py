"""A take as bytes, with all that it knows, for keeping inside a .blend."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..errors import MienError
from ..storage import Arrays, pack, unpack
from ..take import FULL_SCALE, AudioTake, MarkerTake, Readings, RelaxedFace, Take, WeightTake

VERSION = 2
_WHAT = "stored take"
_SAMPLES_AT_ONCE = 2**20
_ROTATION = "rotation_"
_SCORES = (51,)
_LANDMARKS = (68, 3)


def take_to_bytes(take: Take) -> bytes:
    header: dict[str, Any] = {"kind": take.kind, "rate": float(take.rate), "notes": take.notes}
    arrays: Arrays
    match take:
        case MarkerTake():
            header |= {"names": take.names, "unit": take.unit}
            header |= {"first_frame": int(take.first_frame), "labelled": bool(take.labelled)}
            arrays = {"points": take.points.astype(np.float32)}
            arrays |= {} if take.marks is None else {"marks": take.marks.astype(np.uint8)}
        case WeightTake():
            header["names"] = take.names
            arrays = {"values": take.values.astype(np.float32)}
            arrays |= {_ROTATION + part: turn.astype(np.float32) for part, turn in take.rotations.items()}
            arrays |= {} if take.readings is None else _readings_arrays(take.readings)
        case AudioTake():
            arrays = {"samples": _narrowest(take.samples)}
    return pack(_WHAT, VERSION, header, arrays, compress=False)


def take_from_bytes(data: bytes) -> Take:
    header, arrays = unpack(io.BytesIO(data), _WHAT, VERSION, limit=len(data))
    try:
        return _rebuild(header, arrays)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise MienError(f"the {_WHAT} is damaged") from error


def _narrowest(samples: Array) -> NDArray[Any]:
    """Return them as 16-bit levels, if that loses nothing."""
    levels = np.empty(len(samples), np.int16)
    for start in range(0, len(samples), _SAMPLES_AT_ONCE):
        some = slice(start, start + _SAMPLES_AT_ONCE)
        levels[some] = np.nan_to_num(samples[some] * FULL_SCALE).clip(-FULL_SCALE, FULL_SCALE - 1)
        if not np.array_equal(levels[some] / FULL_SCALE, samples[some]):
            return samples.astype(np.float32, copy=False)
    return levels


def _rebuild(header: dict[str, Any], arrays: Arrays) -> Take:
    rate = float(header["rate"])
    notes = tuple(map(str, header["notes"]))
    marks = arrays.pop("marks", None)
    if header["kind"] == AudioTake.kind:
        samples = arrays["samples"].ravel()
        step = 1 / FULL_SCALE if samples.dtype == np.int16 else 1
        return AudioTake(np.multiply(samples, step, dtype=np.float32), rate=rate, notes=notes)
    numbers = {name: array.astype(float) for name, array in arrays.items()}
    names = tuple(map(str, header["names"]))
    if header["kind"] == WeightTake.kind:
        values = numbers.pop("values")
        readings = _pop_readings(numbers) if "scores" in numbers else None
        turns = {name.removeprefix(_ROTATION): turn.reshape(len(values), 3) for name, turn in numbers.items()}
        return WeightTake(names, values, turns, readings, rate=rate, notes=notes)
    first_frame = int(header["first_frame"])
    labelled = bool(header["labelled"])
    unit = str(header["unit"])
    return MarkerTake(names, numbers["points"], first_frame, labelled, marks, unit, rate=rate, notes=notes)


def _readings_arrays(readings: Readings) -> Arrays:
    arrays = {"scores": readings.scores, "landmarks": readings.landmarks}
    arrays |= {"rest_scores": readings.rest.scores, "rest_landmarks": readings.rest.landmarks}
    return {name: array.astype(np.float32) for name, array in arrays.items()}


def _pop_readings(arrays: Arrays) -> Readings:
    scores = arrays.pop("scores").reshape(-1, *_SCORES)
    landmarks = arrays.pop("landmarks").reshape(len(scores), *_LANDMARKS)
    rest = RelaxedFace(
        arrays.pop("rest_scores").reshape(_SCORES), arrays.pop("rest_landmarks").reshape(_LANDMARKS)
    )
    return Readings(scores, landmarks, rest)
