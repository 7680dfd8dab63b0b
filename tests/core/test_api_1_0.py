"""A program written against Mien 1.0, with every name, argument, command and flag that its manual listed.

Every later release must pass it as it stands: if it fails, change Mien and not this file.
"""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import mien
from mien import cli
from mien_blender.headless import command as headless
from mien_samples import sample_path
from tests.support import ROOT, in_a_new_blender

FRAMES = 120
SHAPES = ("jawOpen", "mouthSmileLeft", "mouthSmileRight", "eyeBlinkLeft", "eyeBlinkRight")  # few, for speed
LINK = {"source": "jawOpen", "target": "Gape", "amount": 0.5, "how": "hand"}
OPERATORS = """
import_take(filepath,directory,files,rate) take_from_strip() export_take(filepath) remove_take()
load_sample(sample) retarget() retarget_all(as_strips) export_rig(filepath) label_markers()
correct_label(marker,place) denoise() fill_gaps() place_marker(marker,vertex) match_shapes() add_shape_link()
remove_shape_link() save_shape_map(filepath) load_shape_map(filepath) copy_animation() add_example(style)
add_pair(target,style) remove_example() train() save_model(filepath) load_model(filepath) apply_styles()
idle_motion() touch_up(marker,mesh,vertex,offset) jump_to_pin(index) remove_pin(index) clear_pins()
apply_pins() add_touched_take()
"""


@pytest.fixture(scope="module")
def markers():
    whole = mien.read_take(sample_path("hello.c3d"))
    return mien.MarkerTake(whole.names, whole.points[:FRAMES], rate=whole.rate)


@pytest.fixture(scope="module")
def weights():
    whole = mien.read_take(sample_path("hello.csv"))
    return mien.WeightTake(SHAPES, whole.columns(SHAPES)[:FRAMES], rate=whole.rate)


@pytest.fixture(scope="module")
def halved(weights):
    return mien.WeightTake(weights.names, weights.values / 2, rate=weights.rate)


@pytest.fixture(scope="module")
def holed(markers):
    points = markers.points.copy()
    points[50:56, markers.index("Chin")] = np.nan
    return mien.MarkerTake(markers.names, points, rate=markers.rate)


@pytest.fixture(scope="module")
def small(human):
    deltas = human.deltas[[human.names.index(name) for name in SHAPES]]
    return mien.Rig(human.neutral, human.triangles, SHAPES, deltas)


@pytest.fixture
def folder(tmp_path, monkeypatch, markers, weights, halved, holed, small):
    monkeypatch.chdir(tmp_path)
    for name, take in {"m.c3d": markers, "holed.c3d": holed, "w.csv": weights, "half.csv": halved}.items():
        mien.write_take(take, name)
    for name in ("human.npz", "creature.npz"):
        shutil.copy(sample_path(name), name)
    mien.write_rig(small, "small.npz")
    Path("map.json").write_text(json.dumps({"format": "Mien shape map", "version": 1, "links": [LINK]}))


def run(command):
    assert cli.main(shlex.split(command)) == 0, command


def column(take, name):
    return (mien.read_take(take) if isinstance(take, str) else take).columns([name])[:, 0]


def test_types_and_files(folder, holed, weights):
    sound = mien.AudioTake(np.zeros(16000), rate=8000)
    for take in (holed, weights, sound):
        assert take.duration == pytest.approx(2) and len(take.times) == take.frames == 2 * take.rate
        assert not take.notes
    assert (sound.samples.shape, dict(weights.rotations)) == ((16000,), {})
    assert (holed.first_frame, holed.labelled, np.sum(~holed.visible)) == (1, True, 6)
    assert set(holed.status.ravel()) == {mien.Status.MEASURED, mien.Status.MISSING}

    larger = mien.read_take("holed.c3d", rate=30, unit="cm")
    assert larger.rate == 30
    np.testing.assert_allclose(larger.points, 10 * holed.points, atol=1e-5)

    rig = mien.Rig(np.eye(3), np.array([[0, 1, 2]]), ("grow",), np.eye(3)[None], np.array([[0.0, 2.0]]))
    mien.write_rig(rig, "triangle.npz")
    np.testing.assert_allclose(mien.read_rig("triangle.npz").pose(np.array([2.0])), 3 * np.eye(3))
    with pytest.raises(mien.MienError, match=r"absent\.c3d"):
        mien.read_take("absent.c3d")


def test_retargeting(folder, markers, weights, human, small, creature):
    steps = []
    settings = mien.Settings(fill=False, smoothing=0.2, rest_frame=0, anchors={"Chin": 2423}, blinks=True)
    solved = mien.retarget_take(markers, human, None, settings, progress=lambda *step: steps.append(step))
    assert (solved.binding["Chin"], solved.rest_frame, solved.take.frames) == (2423, 0, FRAMES)
    assert steps and all(0 <= share <= 1 and name for share, name in steps)

    settings = mien.Settings(
        source_rig=small,
        shape_map=mien.load_shape_map("map.json"),
        adjustments={"Gape": mien.Adjustment(1.2, 0.1)},
        region="mouth",
    )
    mapped = mien.retarget_take(weights, rig=creature, settings=settings)
    assert mapped.shape_map is not None
    np.testing.assert_allclose(column(mapped.take, "Gape"), 0.6 * column(weights, "jawOpen") + 0.1, atol=1e-5)


def test_learning(folder, markers, weights):
    example, steps = mien.Example(markers, weights, None, range(100), "greeting"), []
    options = {"rig": None, "anchors": None, "align": False, "preset": None, "seed": 1}
    trained = mien.train_model([example], "linear", **options, progress=lambda *step: steps.append(step))
    mien.save_model(trained, "mine.mien")
    model = mien.load_model("mine.mien")
    assert (model.kind, model.rate, model.source_kind) == ("linear", 60, "markers")
    assert model.names == weights.names and model.report and steps and not model.styles

    whole = mien.retarget_take(markers, model=model).take
    assert np.corrcoef(column(whole, "jawOpen"), column(weights, "jawOpen"))[0, 1] > 0.9
    stream = mien.Stream(model, markers)
    frames = [ready for frame in markers.points for ready in stream.push(frame, None)]
    np.testing.assert_allclose([*frames, *stream.finish()], whole.values, atol=1e-4)


def test_cleaning_and_touching_up(markers, holed, weights, small):
    quiet = {"progress": lambda share, step: None}
    cloud = mien.MarkerTake([f"*{n}" for n in range(38)], markers.points[:30, ::-1], 1, False, rate=60)
    named = mien.label_markers(cloud, markers, **quiet)
    np.testing.assert_allclose(named.points[:, named.index("Chin")], markers.points[:30, 5])
    calm = mien.denoise(holed, strength=0.5, **quiet)
    filled = mien.fill_gaps(calm, learn_from=[markers], method="prior", **quiet)
    assert filled.visible.all() and (filled.status[50:56, 5] == mien.Status.FILLED).all()

    pin = mien.Pin("Chin", 1.0, (0, -0.006, 0), 0.3, None, 1, False, False, (0, 0, 0))
    pulled = mien.touch_up(markers, [pin], method="local")
    assert np.linalg.norm(pulled.points[60, 5] - markers.points[60, 5]) == pytest.approx(0.006, abs=2e-4)
    assert pulled.status[60, 5] == mien.Status.EDITED
    smirk = mien.touch_up(weights, [mien.Pin(point=2423, time=1.0, move=(0.003, 0.002, 0.004))], small)
    assert np.abs(smirk.values - weights.values)[60].max() > 0.05


def test_the_commands_for_files_and_markers(folder, capsys):
    run("info m.c3d --rate 30 --unit cm")
    assert "30 Hz" in capsys.readouterr().out
    run("convert m.c3d slow.trc --rate 30 --unit mm")
    assert mien.read_take("slow.trc").rate == 30
    run("label holed.c3d named.c3d --template m.c3d --rate 60")
    run("denoise named.c3d calm.c3d --strength 2 --rate 60")
    for method in ("prior", "dct", "bspline"):
        run(f"fill calm.c3d {method}.c3d --learn-from m.c3d --method {method} --rate 60")
        assert mien.read_take(f"{method}.c3d").visible.all()
    run("touchup m.c3d a.c3d --move Jaw_L 1 0 -6 0 --reach 0.3 --hold 1 1.1 --weight 0.9 --mirror --rate 60")
    run("touchup m.c3d b.c3d --move Chin 1 0 -6 0 --method paper")
    for name in ("a.c3d", "b.c3d"):
        assert np.abs(mien.read_take(name).points - mien.read_take("m.c3d").points).max() > 0.003
    run("touchup w.csv smirk.csv --rig small.npz --move 2423 1 3 2 4")
    assert np.abs(mien.read_take("smirk.csv").values - mien.read_take("w.csv").values).max() > 0.05


def test_the_retarget_command(folder):
    run("retarget m.c3d acted.csv --rig human.npz --smoothing 0.3 --rest 0 --blinks --no-fill --rate 60")
    assert np.corrcoef(column("acted.csv", "jawOpen"), column("w.csv", "jawOpen"))[0, 1] > 0.9
    run("retarget w.csv copied.csv --rig creature.npz --from-rig small.npz --map map.json --region mouth")
    np.testing.assert_allclose(column("copied.csv", "Gape"), column("w.csv", "jawOpen") / 2, atol=1e-4)


def test_the_commands_for_models(folder, capsys):
    run("train plain.mien --pair w.csv half.csv --kind linear --rig small.npz --preset paper --rate 60")
    assert mien.load_model("plain.mien").kind == "linear"
    run("train moods.mien --pair w.csv half.csv calm=1 --kind linear --align --seed 1")
    run("retarget w.csv calm.csv --model moods.mien --style calm=1")
    assert column("calm.csv", "jawOpen").max() < 0.8 * column("w.csv", "jawOpen").max()
    settings = mien.Settings(styles={"calm": 1})
    calm = mien.retarget_take(mien.read_take("w.csv"), None, mien.load_model("moods.mien"), settings).take
    np.testing.assert_allclose(calm.values, mien.read_take("calm.csv").values, atol=1e-4)
    shutil.copy(ROOT / "tests/stored/v1_style.mien", "style.mien")  # training one is slow
    run("idle style.mien idle.csv --seconds 1 --style big=0.5 --seed 2")
    assert mien.read_take("idle.csv").duration == pytest.approx(1)

    capsys.readouterr()
    shared = "--pair w.csv half.csv " * 2 + "--rig small.npz --align --preset paper --seed 1 --rate 60"
    run(f"evaluate {shared} --kind linear --kind ar --splits 1")
    assert "linear" in capsys.readouterr().out
    plotting = cli.build_parser().parse_args(f"evaluate {shared} --plot errors.svg".split())
    assert plotting.plot == "errors.svg"  # only parsed, since matplotlib is optional and slow to start


@pytest.mark.parametrize("kind", ["iotrbm", "fiotrbm", "iohmm", "style", "linear", "ar", "mlp"])
def test_every_kind_of_model_is_still_offered(kind):
    assert cli.build_parser().parse_args(["train", "a.mien", "--pair", "a", "b", "--kind", kind]).kind == kind


def test_blender_s_commands_and_operators_take_the_same_arguments():
    """`tests/blender` runs them."""
    parse = headless.build_parser().parse_args
    assert parse(["demo", "--out", "here"]).out == Path("here")
    words = "retarget a.blend b.c3d c.c3d {take}.glb --model m.mien --object Head --reduce-keys 0.1 --rate 30"
    options = parse(words.split())
    assert (len(options.takes), options.object, options.reduce_keys, options.rate) == (2, "Head", 0.1, 30)

    script = f"""
import mien_blender; mien_blender.register()
for call in {OPERATORS.split()}:
    name, arguments = call[:-1].split("(")
    known = getattr(bpy.ops.mien, name).get_rna_type().properties
    assert all(each in known for each in arguments.split(",") if each), call
scene = bpy.context.scene
scene.mien.take, scene.mien_cleanup, scene.mien_touch_tool, scene.objects[0].mien_character
print(scene.mien_retarget.reduce_keys, len(scene.mien_model.styles))
"""
    assert in_a_new_blender(script) == "False 0"
