"""Reading takes: 250 simulated markers by 10,000 frames, with a twentieth of the samples missing."""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import c3d
import ezc3d
import numpy as np
import pandas

from mien.errors import MienError
from mien.formats import limits, read_take, write_take
from mien.take import MarkerTake

from .measure import Figure, peak_bytes, seconds

MARKERS, FRAMES = 250, 10_000
_GAP_FRAMES = 20
_TRC_HEADING_LINES = 6


def simulated_take() -> MarkerTake:
    rng = np.random.default_rng(0)
    points = rng.normal(0, 0.1, (MARKERS, 3)) + np.cumsum(rng.normal(0, 1e-4, (FRAMES, MARKERS, 3)), axis=0)
    points[np.repeat(rng.random((FRAMES // _GAP_FRAMES, MARKERS)) < 0.05, _GAP_FRAMES, axis=0)] = np.nan
    return MarkerTake(tuple(f"M{index}" for index in range(MARKERS)), points, rate=120.0)


def read_with_py_c3d(path: Path) -> object:
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        return np.array([points for _, points, _ in c3d.Reader(file).read_frames()])


def refuse(path: Path) -> None:
    with suppress(MienError):
        read_take(path)
        raise AssertionError(f"{path} was not refused")


def figures() -> Iterator[Figure]:
    take = simulated_take()
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder) / f"take.{name.lower()}" for name in ("C3D", "TRC", "CSV")}
        for path in paths.values():
            write_take(take, path)
        ours = {name: seconds(partial(read_take, path)) for name, path in paths.items()}

        py_c3d = seconds(partial(read_with_py_c3d, paths["C3D"]))
        yield Figure("C3D, times faster than py-c3d", py_c3d / ours["C3D"], at_least=5)
        ez = seconds(partial(ezc3d.c3d, str(paths["C3D"])), repeats=1)
        yield Figure("C3D, times faster than ezc3d", ez / ours["C3D"], at_least=20)

        layouts = {"TRC": {"sep": "\t", "skiprows": _TRC_HEADING_LINES, "header": None}, "CSV": {}}
        for name, layout in layouts.items():
            peer = seconds(partial(pandas.read_csv, paths[name], **layout))
            yield Figure(f"{name}, time over that of `pandas.read_csv`", ours[name] / peer, at_most=1.5)
        for name, path in paths.items():
            peak = peak_bytes(partial(read_take, path))
            yield Figure(f"{name}, peak memory over the take's array", peak / take.points.nbytes, at_most=4)

        paths["CSV"].write_text("time,jawOpen\n" + "0.000000,0.00000\n" * (limits.MAX_FRAMES + 1))
        yield Figure(
            "Seconds to refuse a CSV of too many frames", seconds(partial(refuse, paths["CSV"])), at_most=1
        )
