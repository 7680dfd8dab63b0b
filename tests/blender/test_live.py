"""The Live panel's buttons, with a phone of our own on loopback. `tick` is what Blender's timer calls."""

import shutil
import socket
import time
from itertools import count

import bpy
import numpy as np
import pytest

import mien
import mien_blender
from benchmarks import senders
from benchmarks.senders import JAW_OPEN, LOOPBACK, LoopbackPhone
from mien_blender.blend import stored
from mien_blender.live import journals, session
from mien_blender.model import keeping
from mien_blender.rig import stashed_pose
from mien_blender.take import takes
from mien_samples import sample_path
from tests.blender.support import activate, contents, import_weights, reopen, shaped, shapes
from tests.blender.test_characters import give_armature

SMILE, YAW, LEFT_EYE_YAW = 23, 52, 58
_CLOCK = count()


@pytest.fixture(autouse=True)
def typed():
    """Nothing here may listen beyond this computer."""
    choices = bpy.context.window_manager.mien_live
    choices.local_only, choices.port, choices.phone = True, 0, ""
    yield choices
    session.stop()
    shutil.rmtree(journals.folder(), ignore_errors=True)


@pytest.fixture
def phone():
    with LoopbackPhone() as made:
        yield made


def listen(phone):
    bpy.ops.mien.listen()
    assert session.current.reception.addresses == (LOOPBACK,)
    phone.port = session.current.reception.port


def until(condition):
    deadline = time.monotonic() + 40
    while True:
        session.tick()
        if condition():
            return
        assert time.monotonic() < deadline, session.current and session.current.trouble
        time.sleep(0.01)


def hold(phone, face):
    """Send this face until told otherwise, and wait for it to arrive."""
    phone.start([senders.live_link(next(_CLOCK), face)] for _ in count())
    time.sleep(0.05)
    live, since = session.current, time.perf_counter()
    until(lambda: live.reception.face and (not live.subject or live.listener.arrival > since))


def perform(phone, faces):
    """Record exactly these faces, a scene's frame apart."""
    phone.hush()
    time.sleep(0.05)
    bpy.ops.mien.record()
    rate = bpy.context.scene.render.fps
    phone.play(([senders.live_link(9000 + n, face, rate)] for n, face in enumerate(faces)), rate=200)
    time.sleep(0.1)


def jaw(head):
    return round(shapes(head)["jawOpen"].value, 4)


def pose(*objects):
    bones = [bone for each in objects if each.pose for bone in each.pose.bones]
    keys = [block.value for each in objects if each.type == "MESH" for block in shapes(each)]
    return np.r_[keys, np.ravel([bone.matrix_basis for bone in bones])]


def is_free(port):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        try:
            probe.bind((LOOPBACK, port))
        except OSError:
            return False
    return True


def test_a_recording_retargets_to_what_was_seen_with_rest_gains_strengths_model_head_and_gaze(
    human, phone, tmp_path
):
    armature, character = give_armature(human), human.mien_character
    character.turns, character.head_bone, character.left_eye_bone = armature, "skull", "eye.L"
    character.prefer_eye_bones = True
    armature.rotation_euler.z = 1.0
    names, rng = ("jawOpen", "mouthSmileLeft"), np.random.default_rng(0)
    acted = mien.WeightTake(names, rng.random((30, 2)).repeat(8, axis=0), rate=60)
    halved = mien.WeightTake(names, acted.values * [0.5, 1], rate=60)
    keeping.load(bpy.context, mien.train_model([mien.Example(acted, halved)], "linear"))
    own = pose(human, armature)
    listen(phone)
    hold(phone, {JAW_OPEN: 0.2, YAW: 0.1, LEFT_EYE_YAW: 0.01})
    time.sleep(0.5)
    bpy.ops.mien.set_rest()
    gained = character.shapes.add()
    gained.name, gained.gain = "mouthSmileLeft", 0.5
    face = {JAW_OPEN: 0.6, SMILE: 0.8, YAW: 0.4, LEFT_EYE_YAW: 0.1}
    hold(phone, face)
    until(lambda: abs(shapes(human)["mouthSmileLeft"].value - 0.4) < 0.01 and abs(jaw(human) - 0.25) < 0.01)
    character.mouth_strength, character.head_strength, character.eyes_strength = 1.5, 0.5, 2
    until(lambda: abs(shapes(human)["mouthSmileLeft"].value - 0.6) < 0.01)
    time.sleep(0.5)
    session.tick()
    seen = pose(human, armature)
    assert armature.pose.bones["skull"].rotation_quaternion.angle == pytest.approx(0.15, abs=1e-4)
    assert armature.pose.bones["eye.L"].rotation_quaternion.angle > 0.005 and not bpy.data.actions
    perform(phone, [face] * 20)
    bpy.ops.mien.stop_recording()
    assert np.array_equal(pose(human, armature), own)
    bpy.ops.mien.retarget()
    until(lambda: not session.current.subject.following)
    bpy.context.scene.frame_set(15)
    session.tick()
    np.testing.assert_allclose(pose(human, armature), seen, atol=2e-3)


def test_listening_leaves_pose_and_animation_as_they_were_through_saving_and_undo(human, phone, tmp_path):
    import_weights(tmp_path, jawOpen=np.linspace(0, 1, 11))
    bpy.ops.mien.retarget()
    bpy.context.scene.frame_set(3)
    shapes(human)["mouthSmileLeft"].value = 0.125
    bpy.ops.ed.undo_push()
    before, own, head = contents(), pose(human), stored.Ref.to(human)
    listen(phone)
    hold(phone, {JAW_OPEN: 0.75})
    assert jaw(human) == 0.75 and shapes(human)["mouthSmileLeft"].value == 0
    bpy.ops.ed.undo_push()  # as any edit does, which catches the live face
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "meanwhile.blend"), copy=True)
    until(lambda: jaw(human) == 0.75)
    bpy.ops.mien.stop_listening()
    assert np.array_equal(pose(human), own) and contents() == before and is_free(phone.port)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert np.array_equal(pose(head.get()), own) and not stashed_pose.is_stashed(bpy.context.scene)

    listen(phone)
    hold(phone, {JAW_OPEN: 0.75})
    bpy.context.scene.frame_set(6)
    assert jaw(head.get()) == 0.5  # as an exporter would find it
    until(lambda: jaw(head.get()) == 0.75)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "meanwhile.blend"))
    assert session.current is None and is_free(phone.port) and not bpy.app.timers.is_registered(session.tick)
    assert jaw(bpy.data.objects["Human"]) == 0.2


def test_a_recording_is_one_undo_step_and_is_kept_on_disk_until_the_file_is_saved(phone, tmp_path):
    listen(phone)
    assert not bpy.ops.mien.record.poll() and "character" in session.current.trouble
    hold(phone, {})
    bpy.ops.ed.undo_push()
    before = contents()
    perform(phone, [{JAW_OPEN: n / 64} for n in range(30)])  # with no tick, as if the viewport hung
    bpy.ops.mien.stop_listening("EXEC_DEFAULT", True)
    take = takes.read(bpy.context.scene.mien.take)
    assert (take.columns(("jawOpen",))[:, 0] * 64).tolist() == list(range(30))
    bpy.ops.ed.undo()
    assert contents() == before
    bpy.ops.ed.redo()
    assert len(list(journals.folder().iterdir())) == 1 and not bpy.ops.mien.recover_recording.poll()
    reopen(tmp_path)
    assert not list(journals.folder().iterdir()) and takes.read(bpy.data.objects["Live 1"]).frames == 30


def test_a_recording_outlives_its_listener_and_its_file(human, phone):
    listen(phone)
    hold(phone, {JAW_OPEN: 0.2})
    bpy.ops.mien.set_rest()
    perform(phone, [{JAW_OPEN: 0.6}] * 10)
    session.current.listener.process.kill()
    until(lambda: session.current is None)
    assert "unexpectedly" in session.last_word and "10 frames" in session.last_word and jaw(human) == 0
    bpy.ops.wm.read_homefile(use_empty=True)  # never saved, as after a crash
    bpy.ops.mien.load_sample()
    bpy.ops.mien.recover_recording()
    bpy.ops.mien.retarget()
    assert jaw(bpy.data.objects["Human"]) == 0.5 and not bpy.ops.mien.recover_recording.poll()
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mien.discard_recording()
    assert not list(journals.folder().iterdir())


def test_the_character_may_be_edited_or_deleted_meanwhile_and_disabling_closes_the_port(human, phone):
    listen(phone)
    hold(phone, {JAW_OPEN: 0.5})
    bpy.ops.object.mode_set(mode="EDIT")
    until(lambda: "Edit Mode" in session.current.trouble)
    bpy.ops.object.mode_set(mode="OBJECT")
    until(lambda: jaw(human) == 0.5)
    human.name = "Renamed"
    human.shape_key_remove(shapes(human)["mouthSmileLeft"])
    until(lambda: "have changed" in session.current.trouble)
    assert jaw(human) == 0
    bpy.ops.mien.follow()
    until(lambda: jaw(human) == 0.5)
    bpy.data.objects.remove(human)
    until(lambda: "deleted" in session.current.trouble)
    other = activate(shaped("Other", mien.read_rig(sample_path("human.npz")), ["jawOpen"]))
    own = pose(other)
    bpy.ops.mien.follow()
    until(lambda: not np.array_equal(pose(other), own))
    mien_blender.unregister()
    mien_blender.register()
    assert is_free(phone.port) and np.array_equal(pose(other), own)


def test_a_port_in_use_is_named(typed, phone):
    typed.port = phone.socket.getsockname()[1]
    with pytest.raises(RuntimeError, match=f"Port {typed.port} is in use by another program"):
        bpy.ops.mien.listen()
    assert session.current is None


def test_a_file_holds_no_address_and_its_scripts_cannot_start_listening(typed, tmp_path):
    typed.phone = "127.0.0.77"
    script = bpy.data.texts.new("start.py")
    script.write("import bpy\nbpy.app.driver_namespace['tried'] = True\nbpy.ops.mien.listen()\n")
    script.use_module = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "eager.blend"), compress=False)
    typed.phone = ""
    assert b"127.0.0.77" not in (tmp_path / "eager.blend").read_bytes()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "eager.blend"), use_scripts=True)
    assert bpy.app.driver_namespace.pop("tried") and session.current is None
    assert bpy.ops.mien.listen.poll()


def test_a_recording_that_was_undone_outlives_a_save(phone, tmp_path):
    listen(phone)
    hold(phone, {})
    bpy.ops.ed.undo_push()
    perform(phone, [{JAW_OPEN: 0.5}] * 10)
    bpy.ops.mien.stop_listening("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    reopen(tmp_path)
    bpy.ops.mien.recover_recording()
    assert takes.read(bpy.data.objects["Live 1"]).frames == 10
    bpy.data.objects["Live 1"].name = "Renamed"
    reopen(tmp_path)
    assert not list(journals.folder().iterdir())


def test_another_machine_is_accepted_mirrored_and_recorded_as_it_was_seen(human, typed):
    performer = bpy.context.scene.mien_performer
    performer.mirror = True
    with LoopbackPhone(address="127.0.0.2") as phone:
        listen(phone)
        phone.start([senders.live_link(next(_CLOCK), {SMILE: 0.5})] for _ in count())
        until(lambda: session.current.reception.others)
        assert not bpy.ops.mien.record.poll() and not shapes(human)["mouthSmileRight"].value
        bpy.ops.mien.accept_sender(address="127.0.0.2")
        until(lambda: shapes(human)["mouthSmileRight"].value == 0.5)
        perform(phone, [{SMILE: 0.5}] * 10)
        bpy.ops.mien.stop_listening()
    session.accepted.clear()
    performer.mirror = False
    bpy.ops.mien.retarget()
    assert [shapes(human)[f"mouthSmile{side}"].value for side in ("Left", "Right")] == [0, 0.5]
