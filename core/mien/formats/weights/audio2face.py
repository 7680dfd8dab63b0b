"""The JSON of Audio2Face: `facsNames`, and a row of `weightMat` for each frame."""

import math

import numpy as np

from ...errors import MienError
from ...take import WeightTake
from .. import limits
from ..assemble import note_miscount
from ..json_file import Records, only
from ..overrides import Overrides
from ..table.dialect import parse_setting
from .angles import find_angles, read_angles
from .columns import weight_take


def read_audio2face(records: Records, overrides: Overrides) -> WeightTake:
    document = only(records)
    names = document.get("facsnames")
    rows = document["weightmat"]
    if not isinstance(names, list) or not all(isinstance(name, str) and name for name in names):
        raise MienError("facsNames should list the names of the shapes")
    if not isinstance(rows, list) or not rows:
        raise MienError("weightMat holds no frames")
    limits.check_table(len(rows), len(names), stored=sum(len(row) for row in rows if isinstance(row, list)))
    values = np.full((len(rows), len(names)), math.nan)
    for index, row in enumerate(rows):
        try:
            values[index] = np.array(row, float).reshape(len(names))
        except (TypeError, ValueError, OverflowError):
            raise MienError(f"row {index + 1} of weightMat should hold {len(names)} numbers") from None
    notes: list[str] = []
    note_miscount(str(document.get("numframes")), len(rows), "frames", notes)
    rate = overrides.rate_or(parse_setting(str(document.get("exportfps"))), notes)
    parts, turns = find_angles(names)
    shapes = [column for column in range(len(names)) if column not in turns]
    rotations = read_angles(parts, values, notes)
    return weight_take(
        [names[n].strip() for n in shapes], values[:, shapes], notes, rate=rate, rotations=rotations
    )
