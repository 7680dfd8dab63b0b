"""Export Clips and Export Curves. What is written is played by Blender's importers, and by three.js."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion

import mien
from benchmarks import engine
from mien.clips.gltf import Glb
from mien_blender.export import cast, clips, stage, writing
from mien_blender.rig.characters import Character
from mien_blender.take import takes
from mien_blender.takes import scene_files
from mien_samples import sample_path
from tests.blender.support import activate, contents, import_weights, mien_properties, played, shapes
from tests.blender.test_characters import drive
from tests.blender.test_linked import link_into_a_shot
from tests.blender.test_scene_files import skeleton

RISE = np.linspace(0, 1, 13)
FRAMES = [1, 5, 13]
TIMES = [(frame - 1) / 30 for frame in FRAMES]


def perform(folder, name, turn=0.0, **weights):
    turns = {"head": np.outer(next(iter(weights.values())), (0, 0, turn))} if turn else None
    import_weights(folder, name, rotations=turns, **weights)
    bpy.ops.mien.retarget()


def seen():
    return engine.shown(cast.members(Character.ready(bpy.context)), FRAMES)


def export(path, which="TAKES", body=True, sound=False):
    """As the operator does it, but without a second Blender, and so in place of the open file."""
    order = clips.order(bpy.context, path, which, body, sound)
    written = writing.write(order)
    clips.put_in_place(written)
    return clips.report(order.files, written)


def channels(path):
    """What each clip of a .glb animates: a node's name and a path."""
    document = Glb(path.read_bytes()).document
    return {
        clip["name"]: {
            (document["nodes"][c["target"]["node"]]["name"], c["target"]["path"]) for c in clip["channels"]
        }
        for clip in document["animations"]
    }


@pytest.fixture
def face():
    """A ball with two shapes, on a skeleton whose spine leans for far longer than any take."""
    bpy.context.scene.render.fps = 30
    armature = skeleton()
    for frame, angle in ((1, 0), (100, 1)):
        armature.pose.bones["Spine"].rotation_quaternion = Quaternion((1, 0, 0), angle)
        armature.pose.bones["Spine"].keyframe_insert("rotation_quaternion", frame=frame)
    bpy.ops.mesh.primitive_uv_sphere_add(segments=12, ring_count=8, radius=0.1, location=(0, 0, 0.3))
    ball = bpy.context.object
    ball.name = "Face"
    ball.shape_key_add(name="Basis")
    for name, side in (("jawOpen", -1), ("eyeBlinkLeft", 1)):
        block = ball.shape_key_add(name=name, from_mix=False)
        block.value = 0
        for point in (each for each in block.data if side * each.co.z > 0.02 and each.co.y < 0):
            point.co.z -= 0.015
    ball.data.materials.append(skin := bpy.data.materials.new("Skin"))
    skin.use_nodes = True
    skin.node_tree.nodes["Principled BSDF"].inputs["Roughness"].default_value = 2  # more than glTF allows
    ball.parent = armature
    ball.vertex_groups.new(name="Head").add(range(len(ball.data.vertices)), 1, "REPLACE")
    ball.modifiers.new("Skin", "ARMATURE").object = armature
    return ball


@pytest.fixture
def two_takes(face, tmp_path):
    """What Blender shows of each: one turns the head, and the other is twice as long."""
    perform(tmp_path, "greet", 0.4, jawOpen=RISE)
    shown = {"greet": seen()}
    perform(tmp_path, "wince", eyeBlinkLeft=np.r_[RISE, RISE])
    return shown | {"wince": seen()}


@pytest.mark.parametrize("ending", [".glb", ".gltf", ".fbx"])
def test_each_take_is_a_clip_that_others_play_as_blender_did(two_takes, tmp_path, ending):
    path = tmp_path / f"clips{ending}"
    assert export(path) == (f"Exported 2 clips to clips{ending}.", [])
    assert engine.millimetres_apart(two_takes, engine.in_blender(path, TIMES)) < 0.05
    if engine.NPM is None:
        pytest.skip("Node.js is not installed, so neither three.js nor the glTF validator can run")
    found = engine.in_three_js(path, TIMES)
    assert found.errors == []
    assert found.seconds == pytest.approx({"greet": 12 / 30, "wince": 25 / 30})
    assert engine.millimetres_apart(two_takes, found.poses) < 0.05


def test_the_button_writes_a_file_a_take_and_leaves_the_scene_as_it_was(two_takes, tmp_path):
    bpy.context.scene.frame_set(7)

    def state():
        values = {path: value for path, value in mien_properties().items() if value is not None}
        return contents(), values, bpy.context.selected_objects, bpy.data.filepath

    before = state()
    bpy.ops.mien.export_clips(filepath=str(tmp_path / "{take}"))
    assert state() == before
    assert bpy.context.scene.frame_current == 7
    assert engine.millimetres_apart({"wince": two_takes["wince"]}, {"wince": seen()}) == 0
    assert {path.name: list(channels(path)) for path in tmp_path.glob("*.glb")} == {
        "greet.glb": ["greet"],
        "wince.glb": ["wince"],
    }


def test_without_the_body_a_clip_leaves_its_bones_free(two_takes, tmp_path):
    export(tmp_path / "clips.glb", body=False)
    assert channels(tmp_path / "clips.glb")["greet"] == {("Face", "weights"), ("Head", "rotation")}


@pytest.mark.parametrize("ending", [".glb", ".fbx"])
def test_clips_with_long_names_come_back_as_takes(face, tmp_path, ending):
    names = [f"Ann's 顎 in the second scene of act three, wide shot, take {number}" for number in (1, 2)]
    for name, turn in zip(names, (0.4, -0.2), strict=True):
        perform(tmp_path, name, turn, jawOpen=RISE)
    export(tmp_path / f"clips{ending}")
    found = scene_files.read_clips(tmp_path / f"clips{ending}")
    assert sorted(found) == names
    for take, turn in zip(map(found.get, names), (0.4, -0.2), strict=True):
        np.testing.assert_allclose(take.columns(("jawOpen",))[:, 0], RISE, atol=1e-4)
        np.testing.assert_allclose(take.rotations["head"][:, 2], turn * RISE, atol=1e-3)


def bend(face):
    bone = face.parent.data.bones["Head"]
    bone.bbone_segments = 8
    for frame, curve in ((1, 0), (13, 0.05)):
        face.parent.pose.bones["Head"].bbone_curveinx = curve
        face.parent.pose.bones["Head"].keyframe_insert("bbone_curveinx", frame=frame)


def mirror(face):
    face.modifiers.new("Mirror", "MIRROR")
    face.modifiers.new("Subdivision", "SUBSURF")
    face.modifiers.move(0, 1)


def unskin(face):
    face.modifiers.clear()
    face.parent_type, face.parent_bone = "BONE", "Head"
    face.scale.x = -1


def move_about(face):
    face.parent.scale = (0.01, 0.01, 0.01)
    face.scale = (100, 100, 100)
    for frame in (1, 13):
        face.parent.location.x = face.parent.rotation_euler.y = frame / 20
        for path in ("location", "rotation_euler"):
            face.parent.keyframe_insert(path, frame=frame)


def add_driven_teeth(face):
    teeth = face.copy()
    teeth.data, teeth.scale = face.data.copy(), (0.5, 0.5, 0.5)
    bpy.context.scene.collection.objects.link(teeth)
    drive(shapes(teeth)["jawOpen"], face, "jawOpen")
    shapes(teeth)["eyeBlinkLeft"].name = "Wide"
    shapes(teeth)["Wide"].value = 0.7


@pytest.mark.parametrize("ending", [".glb", ".fbx"])
@pytest.mark.parametrize("change", [bend, mirror, unskin, move_about, add_driven_teeth])
def test_what_no_engine_has_is_baked(face, tmp_path, change, ending):
    change(face)
    bpy.context.view_layer.update()
    perform(tmp_path, "greet", 0.4, jawOpen=RISE)
    shown = {"greet": seen()}
    done, warnings = export(tmp_path / f"clips{ending}")
    assert ("corrective shapes to Face" in done, warnings) == (change == bend, [])
    assert engine.millimetres_apart(shown, engine.in_blender(tmp_path / f"clips{ending}", TIMES)) < 0.5
    assert all("jawOpen" in keys.key_blocks for keys in bpy.data.shape_keys)


def test_a_face_of_controls_and_a_jaw_bone_goes_without_its_controls(tmp_path):
    bpy.ops.mien.load_sample(sample="CONTROLS")
    bpy.context.scene.render.fps = 30
    perform(tmp_path, "greet", 0.3, jawOpen=RISE, mouthSmileLeft=RISE[::-1])
    shown = {"greet": seen()}
    controls = {bone.name for rig in bpy.data.armatures for bone in rig.bones if not bone.use_deform}
    export(tmp_path / "clips.glb")
    assert engine.millimetres_apart(shown, engine.in_blender(tmp_path / "clips.glb", TIMES)) < 0.05
    assert controls and controls.isdisjoint(bone.name for rig in bpy.data.armatures for bone in rig.bones)


def test_a_linked_character_goes_without_its_twin(face, tmp_path):
    first, second = link_into_a_shot(face, tmp_path, copies=2)
    second.parent.location.x = 1
    activate(first)
    perform(tmp_path, "greet", 0.4, jawOpen=RISE)
    shown = {"greet": engine.shown([first], FRAMES)}
    perform(tmp_path, "wince", eyeBlinkLeft=RISE)
    shown["wince"] = engine.shown([first], FRAMES)
    export(tmp_path / "clips.glb")
    assert engine.millimetres_apart(shown, engine.in_blender(tmp_path / "clips.glb", TIMES)) < 0.05


def test_the_report_says_what_could_not_be_carried(face, tmp_path, monkeypatch):
    monkeypatch.setattr("mien.clips.skin.MOST_COMPONENTS", 1)
    face.modifiers.new("Ripple", "WAVE").height = 0.02
    face.modifiers["Ripple"].width, face.modifiers["Ripple"].narrowness = 0.03, 10
    face.modifiers["Ripple"].speed = 0.01
    face.modifiers.new("Fewer", "DECIMATE").ratio = 0.5
    perform(tmp_path, "greet", jawOpen=RISE)
    done, (warning,) = export(tmp_path / "clips.glb")
    assert "Face is without its Fewer modifier" in done
    assert "differ from Blender: Face by up to" in warning


def test_a_clip_that_does_not_move_fails_the_export(face, tmp_path):
    perform(tmp_path, "greet", jawOpen=RISE)
    perform(tmp_path, "blank", jawOpen=0 * RISE + 0.5)
    with pytest.raises(mien.MienError, match="nothing moves in blank"):
        export(tmp_path / "{take}.glb", body=False)
    assert not list(tmp_path.glob("*.glb"))


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [("bake_anim", False, "without the clip greet"), ("object_types", {"ARMATURE"}, "1 of the 1 shapes")],
)
def test_a_file_that_lacks_what_was_meant_fails_the_export(
    two_takes, tmp_path, monkeypatch, option, value, cause
):
    monkeypatch.setitem(stage._FBX, option, value)
    with pytest.raises(mien.MienError, match=cause):
        export(tmp_path / "clips.fbx")


def test_a_file_of_the_takes_name_is_replaced_only_if_it_is_an_export(two_takes, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    export(tmp_path / "{take}.fbx")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert len(clips.order(bpy.context, tmp_path / "{take}.fbx", "TAKES", True, False).files) == 2
    (tmp_path / "wince.fbx").write_bytes(b"the artist's capture")
    for name, cause in (
        ("{take}.fbx", "did not write this file"),
        ("a/b.glb", "no such folder"),
        ("b.obj", ".glb"),
    ):
        with pytest.raises(RuntimeError, match=cause):
            bpy.ops.mien.export_clips(filepath=str(tmp_path / name))


def test_a_driver_that_needs_another_add_on_is_refused(face, tmp_path):
    perform(tmp_path, "greet", jawOpen=RISE)
    face.driver_add("location", 0).driver.expression = "sway(frame)"
    bpy.app.driver_namespace["sway"] = abs
    order = clips.order(bpy.context, tmp_path / "clips.glb", "TAKES", True, False)
    del bpy.app.driver_namespace["sway"]
    with pytest.raises(mien.MienError, match="drivers of Face need another add-on"):
        writing.write(order)


@pytest.mark.parametrize("which", ["TAKES", "PERFORMANCE"])
def test_a_performance_goes_whole_or_line_by_line_with_its_sound(human, tmp_path, which):
    scene = bpy.context.scene
    scene.render.fps, scene.frame_end = 30, 80
    speech = mien.read_take(sample_path("speech_line.wav"))
    second = round(speech.rate)
    said = {"ask": speech.samples[:second], "reply": speech.samples[second : 2 * second]}
    for (name, samples), start in zip(said.items(), (4, 42), strict=True):
        takes.add(bpy.context, mien.AudioTake(samples, rate=speech.rate), name).mien_shoot.start = start
        bpy.ops.mien.add_line()
    scene.frame_end = 80
    jaw = played(human, "jawOpen", range(1, 81))
    export(tmp_path / "{take}.glb", which, sound=True)
    name, first = ("reply", 42) if which == "TAKES" else ("Performance", 1)
    (take,) = scene_files.read_clips(tmp_path / f"{name}.glb").values()
    assert take.frames == pytest.approx(30 if which == "TAKES" else 80, abs=1)
    np.testing.assert_allclose(take.columns(("jawOpen",))[:, 0], jaw[first - 1 :][: take.frames], atol=1e-4)
    heard = mien.read_take(tmp_path / f"{name}_sound.wav")
    assert heard.frames / heard.rate == pytest.approx(take.frames / 30, abs=1e-4)
    reply = heard.samples[round((42 - first) / 30 * second) :][: second // 3]
    np.testing.assert_allclose(reply, said["reply"][: second // 3], atol=1e-4)


@pytest.mark.parametrize("live_link", [False, True])
def test_curves_have_the_artists_keys_on_the_face_and_the_head(face, tmp_path, live_link):
    perform(tmp_path, "greet", 0.4, jawOpen=RISE)
    bpy.context.scene.frame_set(5)
    shapes(face)["jawOpen"].value = 0.9
    shapes(face)["jawOpen"].keyframe_insert("value")
    face.parent.pose.bones["Head"].rotation_quaternion = Quaternion((0, 1, 0), -0.1)
    face.parent.pose.bones["Head"].keyframe_insert("rotation_quaternion")
    bpy.ops.mien.export_curves(filepath=str(tmp_path / "out"), live_link=live_link)
    assert (tmp_path / "out.csv").read_text().startswith("Timecode,BlendShapeCount") == live_link
    take = mien.read_take(tmp_path / "out.csv")
    assert (take.frames, round(take.rate)) == (13, 30)
    keyed = np.arange(13) == 4
    np.testing.assert_allclose(take.columns(("jawOpen",))[:, 0], np.where(keyed, 0.9, RISE), atol=1e-3)
    np.testing.assert_allclose(take.rotations["head"][:, 2], np.where(keyed, -0.1, 0.4 * RISE), atol=1e-3)


def test_a_scene_with_a_reference_picture_is_exported(face, tmp_path):
    picture = bpy.data.objects.new("Reference", None)
    picture.empty_display_type = "IMAGE"
    picture.data = bpy.data.images.new("Reference", 4, 4)
    bpy.context.scene.collection.objects.link(picture)
    perform(tmp_path, "open", jawOpen=RISE)
    export(tmp_path / "face.glb")
    assert list(channels(tmp_path / "face.glb")) == ["open"]
