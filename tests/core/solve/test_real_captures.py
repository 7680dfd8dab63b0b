"""The direct solve on public captures and heads."""

from dataclasses import replace

import numpy as np
import pytest

from mien.errors import MienError
from mien.face.names.vocabulary import BROW_RAISERS
from mien.formats import read_rig, read_take
from mien.solve.direct import solve_markers
from tests.core.solve.actors import rig
from tests.support import public_data


def test_the_jaw_follows_the_chin_and_the_blinks_shut():
    path = public_data("rigs/ict.npz")
    solution = solve_markers(read_take(public_data("markers/jaw.c3d")), read_rig(path))
    opening, left, right, blink = solution.weights.columns(("jawOpen", "jawLeft", "jawRight", "eyeBlink_L")).T
    assert np.corrcoef(opening, np.load(public_data("markers/motion.npz"))["chin"])[0, 1] > 0.95
    assert np.minimum(left, right).max() < 0.1
    assert np.sum(np.diff((blink > 0.8).astype(int)) > 0) == 4
    assert not np.load(path)["part"][list(solution.vertices.values())].any()


def test_one_brow_can_rise_alone():
    solution = solve_markers(read_take(public_data("markers/eyebrows.c3d")), rig())
    left, right = solution.weights.columns(("browOuterUpLeft", "browOuterUpRight"))[240]
    assert right > left + 0.15


def test_real_brows_rise_on_a_rig_whose_own_hardly_move():
    raisers = np.isin(rig().names, BROW_RAISERS)
    stiff = replace(rig(), deltas=rig().deltas * np.where(raisers, 0.1, 1)[:, None, None].astype(np.float32))
    solution = solve_markers(read_take(public_data("markers/eyebrows.c3d")), stiff)
    assert solution.weights.columns(BROW_RAISERS).max(0).min() > 0.4


def test_a_smile_tracked_from_video_is_a_smile():
    solution = solve_markers(read_take(public_data("people/a_7_2.csv")), rig(), rest_frame=0)
    assert solution.weights.columns(("mouthSmileLeft", "mouthSmileRight")).max(0).min() > 0.35


@pytest.mark.parametrize("name", ["trc/Gait.trc", "trc/Knee.trc", "trc/T.trc", "tables/nexus.csv"])
def test_a_body_is_not_a_face(name):
    take = read_take(public_data(f"formats/{name}"))
    with pytest.raises(MienError, match="not a face"):
        solve_markers(take, rig())
