"""The Model panel: the loop of correcting and training, saved models, speech and styles."""

from pathlib import Path

import bpy
import numpy as np
import pytest

import mien
from mien_blender.model import current
from mien_blender.result import actions
from mien_blender.rig.characters import Character
from mien_samples import sample_path
from tests.blender.support import contents, played, reopen

FRAMES = range(1, 255, 3)


def settings():
    return bpy.context.scene.mien_model


def learnt():
    return current.selected(bpy.context)


def sliders():
    return [slider.name for slider in current.sliders(bpy.context.scene, learnt())]


def character():
    return bpy.context.view_layer.objects.active


def use_take(name):
    bpy.ops.mien.import_take(filepath=str(sample_path(name)))


def curves(head):
    return actions.shape_curves(Character(bpy.context, head), actions.current(head))


def frown_with_the_jaw(head, frames=None):
    """The artist's way: the brows come down as the jaw opens. The actor's never do that."""
    jaw = curves(head)["jawOpen"]
    for side in ("Left", "Right"):
        curve = curves(head)[f"browDown{side}"]
        for frame in frames or range(1, len(jaw.keyframe_points) + 1):
            curve.keyframe_points.insert(frame, min(curve.evaluate(frame) + jaw.evaluate(frame), 1))


def test_the_whole_loop(human, tmp_path):
    bpy.ops.mien.retarget()
    jaw, direct = played(human, "jawOpen", FRAMES), played(human, "browDownRight", FRAMES)
    use_take("range.c3d")
    bpy.ops.mien.retarget()
    frown_with_the_jaw(human)
    bpy.ops.mien.add_example()
    bpy.ops.mien.train()
    assert "browDownRight follows jawOpen" in learnt().report
    bpy.ops.mien.save_model(filepath=str(tmp_path / "way"))

    bpy.context.scene.mien.take = bpy.data.objects["hello"]
    bpy.ops.mien.retarget()
    assert np.abs(played(human, "browDownRight", FRAMES) - direct - jaw).mean() < 0.4 * jaw.mean()

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mien.load_sample(sample="CREATURE")
    bpy.ops.mien.load_model(filepath=str(tmp_path / "way.mien"))
    bpy.ops.mien.retarget()
    for shape in ("Gape", "Scowl.R"):
        assert np.corrcoef(played(character(), shape, FRAMES), jaw)[0, 1] > 0.8
    scowl = played(character(), "Scowl.R", FRAMES)
    settings().use = False
    bpy.ops.mien.retarget()
    assert played(character(), "Scowl.R", FRAMES).mean() < 0.5 * scowl.mean()


def test_a_dozen_corrected_poses_teach_the_next_take(human):
    use_take("range.c3d")
    bpy.ops.mien.retarget()
    order = np.argsort(played(human, "jawOpen", range(1, 431)))
    frown_with_the_jaw(human, (order[-1:-100:-9] + 1).tolist())
    bpy.ops.mien.add_example()
    settings().active_example.keyed_only = True  # as fixes, the brows would learn apart from the jaw
    bpy.ops.mien.train()
    bpy.context.scene.mien.take = bpy.data.objects["hello"]
    bpy.ops.mien.retarget()
    assert np.corrcoef(played(human, "browDownRight", FRAMES), played(human, "jawOpen", FRAMES))[0, 1] > 0.6


def test_speech_is_trained_and_lip_synced_in_three_clicks():
    bpy.ops.mien.load_sample(sample="SPEECH")
    bpy.ops.mien.train()
    bpy.ops.mien.retarget()
    sound = mien.read_take(sample_path("speech_line.wav"))
    loudness = [part.std() for part in np.array_split(sound.samples, round(30 * sound.duration))]
    jaw = played(character(), "jawOpen", range(1, len(loudness) + 1))
    assert np.corrcoef(jaw, loudness)[0, 1] > 0.6
    assert jaw[:8].max() < 0.02 < 0.3 < jaw.max()
    use_take("hello.c3d")
    bpy.ops.mien.retarget()
    assert "the model reads sound" in bpy.context.scene.mien.outcome


@pytest.fixture(scope="module")
def style_file(add_on, tmp_path_factory):
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mien.load_sample(sample="STYLE")
    bpy.ops.mien.load_sample(sample="STYLE")
    assert len(settings().examples) == 2
    bpy.ops.mien.train()
    path = str(tmp_path_factory.mktemp("model") / "moods.mien")
    bpy.ops.mien.save_model(filepath=path)
    return path


@pytest.fixture
def styled(style_file, human):
    """The human performing `hello` from its weights, with the style model loaded afterwards."""
    use_take("hello.csv")
    bpy.ops.mien.retarget()
    bpy.ops.mien.load_model(filepath=style_file)
    return human


def key_slider(name, *keys):
    for frame, amount in keys:
        settings().styles[name].amount = amount
        settings().styles[name].keyframe_insert("amount", frame=frame)


def test_keyed_styles_stay_on_the_timeline_when_the_take_moves(styled):
    bpy.ops.mien.retarget()
    key_slider("angry", (100, 0), (110, 1))
    bpy.context.scene.mien.take.mien_shoot.start = 51
    frown = played(styled, "browDownRight", (95, 125))
    assert frown[0] < 0.1 < 0.4 < frown[1]


def test_sliders_at_zero_leave_the_performance_as_it_is(styled):
    plain = played(styled, "mouthSmileLeft", FRAMES)
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(played(styled, "mouthSmileLeft", FRAMES), plain, atol=1e-4)


@pytest.mark.parametrize("button", ["retarget", "apply_styles"])
def test_keyed_sliders_move_a_line_from_happy_to_angry(styled, button):
    use_take("style_neutral.csv")
    bpy.ops.mien.retarget()
    key_slider("happy", (100, 1), (160, 0))
    key_slider("angry", (100, 0), (160, 1))
    getattr(bpy.ops.mien, button)()
    smile, frown = (played(styled, shape, range(1, 280)) for shape in ("mouthSmileLeft", "browDownLeft"))
    assert min(smile[:100].mean(), frown[160:].mean()) > 0.5
    assert max(smile[160:].mean(), frown[:100].mean()) < 0.1
    assert np.abs(np.diff(frown[95:165])).max() < 0.1


def test_a_driven_slider_is_read_as_evaluated(styled):
    settings().styles["angry"].driver_add("amount").driver.expression = "frame > 120"
    bpy.ops.mien.retarget()
    frown = played(styled, "browDownRight", (60, 180))
    assert frown[0] < 0.05 < 0.4 < frown[1]


def test_applying_styles_again_replaces_them_until_the_result_is_edited(styled):
    original = actions.current(styled)
    plain = played(styled, "browDownRight", FRAMES)
    for amount in (1, 0):
        settings().styles["angry"].amount = amount
        bpy.ops.mien.apply_styles()
        assert played(styled, "browDownRight", FRAMES).mean() - plain.mean() == pytest.approx(
            0.7 * amount, abs=0.3
        )
    assert original.use_fake_user
    curves(styled)["tongueOut"].keyframe_points[0].co.y = 0.5
    bpy.ops.mien.apply_styles()
    assert played(styled, "tongueOut", [20]) == pytest.approx(0.5, abs=0.01)


def test_styles_apply_to_the_action_of_a_character_with_other_shapes(style_file):
    bpy.ops.mien.load_sample(sample="CREATURE")
    use_take("style_neutral.csv")
    bpy.ops.mien.retarget()
    gape = played(character(), "Gape", FRAMES)
    bpy.ops.mien.load_model(filepath=style_file)
    bpy.ops.mien.apply_styles()
    np.testing.assert_allclose(played(character(), "Gape", FRAMES), gape, atol=1e-4)
    settings().styles["angry"].amount = 1
    bpy.ops.mien.apply_styles()
    assert (
        played(character(), "Scowl.L", FRAMES).mean() > 0.4 > 4 * played(character(), "Grin.L", FRAMES).mean()
    )
    assert np.corrcoef(played(character(), "Gape", FRAMES), gape)[0, 1] > 0.9


def test_idle_motion_fills_the_scene_on_another_character(style_file):
    bpy.ops.mien.load_sample(sample="CREATURE")
    bpy.ops.mien.load_model(filepath=style_file)
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 11, 310
    key_slider("happy", (11, 1), (310, 0.8))
    bpy.ops.mien.idle_motion()
    assert tuple(actions.current(character()).frame_range) == (11, 310)
    assert played(character(), "Grin.L", range(11, 311, 5)).mean() > 0.3
    assert played(character(), "Blink.L", range(11, 311)).max() > 0.7


def test_the_model_and_its_sliders_are_kept_in_the_blend(styled, tmp_path):
    key_slider("angry", (1, 1))
    reopen(tmp_path)
    bpy.ops.mien.save_model(filepath=str(tmp_path / "again.mien"))
    assert mien.load_model(tmp_path / "again.mien").styles == ("happy", "angry")
    bpy.ops.mien.retarget()
    assert played(character(), "browDownRight", FRAMES).mean() > 0.4


def test_keys_stay_with_their_style_when_the_model_changes(styled, tmp_path):
    key_slider("angry", (1, 1))
    neutral, angry = (mien.read_take(sample_path(f"style_{name}.csv")) for name in ("neutral", "angry"))
    model = mien.train_model([mien.Example(neutral, angry, "angry")], "linear", align=True)
    mien.save_model(model, tmp_path / "angry.mien")
    texts = len(bpy.data.texts)
    bpy.ops.mien.load_model(filepath=str(tmp_path / "angry.mien"))
    assert (sliders(), len(bpy.data.texts)) == (["angry"], texts)
    assert not bpy.ops.mien.idle_motion.poll()
    bpy.ops.mien.retarget()
    assert played(styled, "browDownRight", FRAMES).mean() > 0.4


def test_loading_is_one_undo_step(human, style_file):
    bpy.ops.ed.undo_push()
    bpy.ops.mien.load_model("EXEC_DEFAULT", True, filepath=style_file)
    bpy.ops.ed.undo()
    assert not learnt().data
    assert not sliders()


@pytest.mark.parametrize(
    ("name", "message"), [("cut.mien", "damaged"), ("absent.mien", "No such"), ("", "Choose")]
)
def test_a_bad_model_file_is_refused_and_the_character_keeps_its_own(
    styled, style_file, tmp_path, name, message
):
    (tmp_path / "cut.mien").write_bytes(Path(style_file).read_bytes()[:2000])
    before = contents()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.mien.load_model(filepath=f"{tmp_path}/{name}")
    assert contents() == before
    assert len(sliders()) == 2


@pytest.mark.parametrize(
    ("button", "reason"),
    [
        ("add_example", "no action yet"),
        ("add_pair", "two takes"),
        ("remove_example", "Select an example"),
        ("train", "fix a few frames, or add an example"),
        ("next_frame_to_fix", "Retarget a take first"),
        ("save_model", "load a model"),
        ("apply_styles", "has styles"),
        ("idle_motion", "kind Style"),
    ],
)
def test_a_disabled_button_says_why(human, button, reason):
    with pytest.raises(RuntimeError, match=reason):
        getattr(bpy.ops.mien, button)()
