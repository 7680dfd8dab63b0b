"""A stream with a rig gives what Retarget gives, with or without a model."""

from dataclasses import replace

import numpy as np
import pytest

import mien
from mien.transfer.gaze import Gaze
from tests.core.learning.test_corrections import HELLO, RIG, actor, trained
from tests.core.learning.toy import acting, animated, rms

LINE = replace(HELLO, points=HELLO.points[:240:4].copy(), rate=HELLO.rate / 4)


def streamed(stream, frames):
    return np.array([done for frame in frames for done in stream.push(frame)] + stream.finish())


@pytest.mark.parametrize("with_model", [False, True])
def test_markers_stream_from_an_actor(with_model):
    model, choices = trained(None) if with_model else None, mien.Settings(actor=actor())
    stream = mien.Stream(model, LINE, rig=RIG, settings=choices)
    assert stream.names == RIG.names
    whole = mien.retarget_take(LINE, RIG, model, choices).take.values
    np.testing.assert_allclose(streamed(stream, LINE.points), whole, atol=2e-3)


def test_a_model_that_writes_another_marker_set_streams_to_a_rig():
    fewer = replace(LINE, names=LINE.names[:30], points=LINE.points[:, :30])
    others = replace(LINE, names=tuple(f"Other{name}" for name in LINE.names))
    model = mien.train_model([mien.Example(fewer, others)], "linear")
    whole = mien.retarget_take(fewer, RIG, model).take.values
    np.testing.assert_allclose(streamed(mien.Stream(model, fewer, rig=RIG), fewer.points), whole, atol=2e-3)


def test_with_no_delay_every_frame_comes_at_once_and_a_lost_face_holds():
    choices = mien.Settings(actor=actor())
    stream = mien.Stream(None, LINE, rig=RIG, settings=choices, delay=0)
    live = np.array([stream.push(frame)[0] for frame in LINE.points[:30]])
    whole = mien.retarget_take(LINE, RIG, None, choices).take.values[:30]
    assert rms(live, whole) < 0.3 * rms(whole, 0)
    lost = [stream.push(np.nan * LINE.points[0])[0] for _ in range(20)]
    np.testing.assert_allclose(lost[-1], live[-1], atol=0.05)


def test_weights_stream_with_their_rest_gains_styles_and_gaze():
    take = acting(1, 40)
    take = replace(take, rotations={"left_eye": 0.1 * take.values[:, :3], "head": 0.2 * take.values[:, :3]})
    model = mien.train_model([mien.Example(acting(0), animated(acting(0)), "big")], "ar")
    gains = {"jawOpen": mien.Adjustment(gain=0.8)}
    choices = mien.Settings(rest_frame=3, adjustments=gains, styles={"big": 0.6}, gaze=Gaze(gain=2))
    whole, stream = (
        mien.retarget_take(take, RIG, model, choices).take,
        mien.Stream(model, take, rig=RIG, settings=choices),
    )
    for index, frame in enumerate(take.values):
        (live,) = stream.push(frame, rotations={part: turn[index] for part, turn in take.rotations.items()})
        np.testing.assert_allclose(live, whole.values[index], atol=1e-4)
        np.testing.assert_allclose(stream.rotations["head"], whole.rotations["head"][index])


def test_a_stream_needs_a_rig_or_a_model():
    with pytest.raises(mien.MienError, match="a rig, a model, or both"):
        mien.Stream(None, LINE)
