import numpy as np
import pytest

from mien.cli import main
from mien.errors import MienError
from mien.formats import read_rig, read_take
from mien.learning.model_file import save_model
from mien.models.sequences import Signal
from mien.models.style import StyleRBM
from mien.models.style_idle import IdleMotion
from mien.retarget.blinks import add_blinks, blink_curve
from mien.retarget.idle import idle_motion
from mien.rig import Rig
from mien.take import WeightTake
from mien_samples import sample_path
from tests.core.speech.made_up import RATE, acting, speech_model, style_model


def idle(seconds=60, seed=0, **styles):
    return idle_motion(style_model(), seconds, styles, np.random.default_rng(seed)).values


@pytest.mark.parametrize("styles", [{}, {"happy": 1}, {"happy": 0.5, "angry": 0.5}])
def test_a_minute_neither_freezes_nor_blows_up(styles):
    gaze, performed = idle(**styles)[:, 4], acting(0).values[:, 4]  # a shape that no style changes
    for stretch in np.split(gaze, 4):
        assert 0.1 * performed.std() < stretch.std() < performed.std()
    assert np.abs(np.diff(gaze)).max() < np.abs(np.diff(performed)).max()


def test_idle_motion_is_in_its_style_and_can_change_it():
    happy, angry = idle(happy=1).mean(0), idle(angry=1).mean(0)
    assert happy[1] > angry[1] + 0.2 and angry[2] > happy[2] + 0.2
    frown = idle(angry=np.repeat([0.0, 1.0], 900))[:, 2]
    assert frown[900:].mean() > frown[:900].mean() + 0.2


def test_the_seed_chooses_the_motion():
    assert np.array_equal(idle(3, seed=1), idle(3, seed=1))
    assert not np.allclose(idle(3, seed=1), idle(3, seed=2))


def test_the_style_gates_how_the_machine_moves():
    """Two styles visit the same poses, and differ only in which way they go round."""
    rng, angle = np.random.default_rng(0), np.arange(1500) * 0.2
    signals = [
        Signal.unbounded(np.column_stack([np.cos(angle), way * np.sin(angle)]), 1, np.tile(label, (1500, 1)))
        for way, label in ((1, [1.0, 0]), (-1, [0, 1.0]))
    ]
    motion = IdleMotion.fit(signals, rng)
    for way, signal in zip((1, -1), signals, strict=True):
        x, y = motion.generate(signal.styles[:200], rng).T
        assert np.mean(np.sign(x[:-1] * y[1:] - y[:-1] * x[1:]) == way) > 0.7


@pytest.mark.parametrize("seconds", [0, -1, 1e9, np.nan])
def test_a_length_that_makes_no_sense_is_refused(seconds):
    with pytest.raises(MienError, match="at most 3600 seconds"):
        idle(seconds)


def test_stored_idle_motion_is_checked():
    network = style_model().network
    with pytest.raises(MienError, match="idle motion"):
        StyleRBM.restore(network.layout, network.parameters | {"idle_spacing": np.array(0.0)})


def test_the_command(tmp_path, capsys):
    style, speech, out = (str(tmp_path / name) for name in ("style.mien", "speech.mien", "idle.csv"))
    save_model(style_model(), style)
    save_model(speech_model(), speech)
    assert main(["idle", style, out, "--seconds", "4", "--style", "happy=1"]) == 0
    assert read_take(out).values == pytest.approx(idle(4, happy=1), abs=1e-4)
    for words, cause in (
        ([style, out, "--style", "sad=1"], "no style called sad"),
        ([speech, out], "kind style"),
    ):
        assert main(["idle", *words]) == 1
        assert cause in capsys.readouterr().err


@pytest.mark.parametrize("rate", [24, 120])
def test_blinks_close_fully_at_a_human_pace(rate):
    closure = blink_curve(300 * rate, rate, np.random.default_rng(0))
    assert 12 < np.sum(np.diff(1 * (closure == 1)) > 0) / 5 < 25
    assert np.mean(closure == 0) > 0.9


def blinked(rig, names=("jawOpen",), values=None):
    take = WeightTake(names, np.full((600, 1), 0.3) if values is None else values, rate=RATE)
    return add_blinks(take, rig, np.random.default_rng(0))


def test_blinks_find_the_lids_by_name_or_by_geometry_and_move_nothing_else():
    rig = read_rig(sample_path("human.npz"))
    named = blinked(rig)
    assert named.names == ("jawOpen", "eyeBlinkLeft", "eyeBlinkRight")
    assert np.all(named.values[:, 0] == 0.3) and named.values[:, 1:].max() == 1
    keys = tuple(f"Key {index}" for index in range(len(rig.names)))
    unnamed = blinked(Rig(rig.neutral, rig.triangles, keys, rig.deltas), ("Key 99",))
    assert unnamed.columns((keys[rig.names.index("eyeBlinkLeft")],)).max() > 0.8


def test_a_take_that_blinks_already_gets_no_more():
    own = (np.arange(600) % 40 == 0).astype(float)[:, None]
    result = blinked(read_rig(sample_path("human.npz")), ("eyeBlinkLeft",), own)
    assert np.array_equal(result.values[:, :1], own)


def test_a_character_with_no_lids_is_told_so():
    rig = read_rig(sample_path("human.npz"))
    jaw = Rig(rig.neutral, rig.triangles, ("jawOpen",), rig.deltas[[rig.names.index("jawOpen")]])
    assert blinked(jaw).names == ("jawOpen",)
    assert "No blinks" in blinked(jaw).notes[-1]
