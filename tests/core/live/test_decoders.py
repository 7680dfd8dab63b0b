"""Each protocol's packets, from independent senders where there is one."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pylivelinkface import FaceBlendShape, PyLiveLinkFace
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message_builder import OscMessageBuilder
from scipy.spatial.transform import Rotation

from benchmarks import senders
from mien.face.names.vocabulary import ARKIT_NAMES, STREAMED_NAMES
from mien.formats import read_take
from mien.formats.weights import angles
from mien.live import face_cap, limits, osc, quaternions
from mien.live.decoder import BadPacket
from mien.live.registry import DECODERS
from mien.names import PARTS
from tests.support import public_data

ANGLE = st.floats(-1.5, 1.5)


def decoded(*packets):
    (kind,) = (each for each in DECODERS if each.recognises(packets[0]))
    decoder = kind()
    return [frame for packet in packets for frame in decoder.decode(packet, 0.0)]


def weights(frame):
    return dict(zip(frame.names, frame.values, strict=True))


def looking(frame, part="head"):
    """Where the part points. At rest that is -Y; the character's left is +X."""
    return Rotation.from_quat(frame.turns[PARTS.index(part)]).apply([0, -1, 0])


def message(address, *arguments):
    builder = OscMessageBuilder(address)
    for argument in arguments:
        builder.add_arg(argument)
    return builder.build()


def bundled(*contents):
    builder = OscBundleBuilder(IMMEDIATELY)
    for content in contents:
        builder.add_content(content)
    return builder.build()


def test_both_fixed_orders_hold_each_of_arkit_s_shapes_once():
    assert sorted(STREAMED_NAMES) == sorted(face_cap.NAMES) == sorted(ARKIT_NAMES)


@pytest.mark.parametrize(("name", "rate"), [("iPhone", 60), ("Zoë's 電話", 30)])
def test_live_link_face_from_an_independent_sender(name, rate):
    sender = PyLiveLinkFace(name, fps=rate)
    for shape in FaceBlendShape:
        sender.set_blendshape(shape, shape.value / 100, no_filter=True)
    (frame,) = decoded(sender.encode())
    sent = {shape.name.lower(): shape.value / 100 for shape in FaceBlendShape if shape.value < 52}
    assert {name.lower(): value for name, value in weights(frame).items()} == pytest.approx(sent)
    assert np.isfinite(frame.clock)


def test_a_real_phone_s_eyes_turn_with_their_own_shapes_and_its_mouth_with_its_cheek():
    packets = map(bytes.fromhex, public_data("live/live_link_face.hex").read_text().split())
    frames = decoded(*packets)
    shape = dict(zip(frames[0].names, np.array([frame.values for frame in frames]).T, strict=True))
    left, right = (np.array([looking(frame, eye) for frame in frames]) for eye in PARTS[1:])
    for gaze, leftward in (
        (left, shape["eyeLookOutLeft"] - shape["eyeLookInLeft"]),
        (right, shape["eyeLookInRight"] - shape["eyeLookOutRight"]),
    ):
        assert np.abs(np.arctan2(gaze[:, 0], -gaze[:, 1]) - 0.61 * leftward).max() < 0.01
    assert np.corrcoef(-left[:, 2], shape["eyeLookDownLeft"])[0, 1] > 0.99
    slide, cheek = (shape[f"{stem}Left"] - shape[f"{stem}Right"] for stem in ("mouth", "cheekSquint"))
    assert np.corrcoef(slide, cheek)[0, 1] > 0.3


@pytest.mark.parametrize("ending", [0, 16, 17])
def test_live_link_face_without_a_face(ending):
    packet = senders.live_link(7, None)
    (frame,) = decoded((packet + b"\0")[: len(packet) - 16 + ending])
    assert frame.values == ()


@pytest.mark.parametrize(
    "damage",
    [
        lambda packet: packet[:-1],
        lambda packet: packet + b"\0",
        lambda packet: packet[:10],
        lambda packet: packet[:-4] + struct.pack(">f", np.nan),
        lambda packet: packet[:-244] + struct.pack(">f", 1e6) + packet[-240:],
    ],
)
def test_damaged_live_link_packets(damage):
    with pytest.raises(BadPacket):
        decoded(damage(senders.live_link(7, {})))


@given(st.lists(st.one_of(st.integers(-(2**40), 2**40), st.floats(width=32, allow_nan=False), st.booleans(),
                          st.text(st.characters(min_codepoint=1, codec="utf-8"))), max_size=6))  # fmt: skip
def test_osc_reads_what_an_independent_sender_writes(arguments):
    one = message("/a/b", *arguments)
    assert osc.messages(one.dgram) == [("/a/b", tuple(arguments))]
    assert osc.messages(bundled(one, bundled(one, one)).dgram) == [("/a/b", tuple(arguments))] * 3


def test_osc_that_nests_without_end_is_refused():
    packet = senders.osc("/W", 0, 0.0)
    for _ in range(2000):
        packet = senders.bundle([packet])
    with pytest.raises(BadPacket):
        osc.messages(packet)


def test_vmc_gathers_until_apply_and_holds_what_is_not_sent_again():
    value, apply = "/VMC/Ext/Blend/Val", message("/VMC/Ext/Blend/Apply")
    sent = [message(value, "JawOpen", 0.5), message(value, "Blink_L", 1.0), apply, message("/VMC/Ext/OK", 1)]
    sent.append(bundled(message(value, "A", 0.25), apply, message("/VMC/Ext/T", 12.5)))
    first, second = decoded(*(each.dgram for each in sent))
    assert weights(first) == {"jawOpen": 0.5, "Blink_L": 1.0} and np.isnan(first.clock)
    assert weights(second) == {"jawOpen": 0.5, "Blink_L": 1.0, "A": 0.25} and second.clock == 12.5


def test_vmc_s_neck_and_head_add_up_and_turn_as_in_unity():
    def bone(name, axis, degrees):
        turn = Rotation.from_euler(axis, degrees, degrees=True).as_quat()
        return message("/VMC/Ext/Bone/Pos", name, 0.0, 0.1, 0.0, *map(float, turn)).dgram

    # In Unity a positive turn about Y is to the avatar's right, and one about X is down.
    bones = [bone("Neck", "y", 10), bone("Head", "y", 20), bone("LeftEye", "x", 30), bone("Hips", "y", 90)]
    (frame,) = decoded(*bones, *senders.vmc({"A": 0}))
    assert looking(frame) == pytest.approx([-0.5, -(0.75**0.5), 0], abs=1e-6)
    assert looking(frame, "left_eye") == pytest.approx([0, -(0.75**0.5), -0.5], abs=1e-6)


def test_names_have_limits():
    names = ["x" * 65, "two\nlines", *(f"shape{number}" for number in range(300))]
    (frame,) = decoded(*senders.vmc(dict.fromkeys(names, 1)))
    assert frame.names == tuple(names[2 : 2 + limits.MAX_SHAPES])


def test_face_cap_makes_a_frame_of_each_round_though_joined_late_and_with_an_end_lost():
    rounds = [[message("/W", place, turn / 8).dgram for place in range(52)] for turn in range(5)]
    frames = decoded(*rounds[0][40:], *rounds[1], *rounds[2][:-1], *rounds[3], *rounds[4])
    assert [set(frame.values[:-1]) for frame in frames] == [{turn / 8} for turn in (1, 2, 3, 4)]
    (frame,) = decoded(senders.bundle(senders.face_cap({0: 0.25, 24: 0.5, 30: 0.75, 51: 1})))
    moved = {name: value for name, value in weights(frame).items() if value}
    assert moved == {"browInnerUp": 0.25, "jawOpen": 0.5, "mouthRight": 0.75, "tongueOut": 1}


def test_face_cap_s_angles_and_quaternion_agree():
    (by_angles,) = decoded(*senders.face_cap({}, head=(10, 30, -5)))
    turn = Rotation.from_euler("YXZ", [30, 10, -5], degrees=True).as_quat()
    (by_quaternion,) = decoded(message("/HRQ", *map(float, turn)).dgram, *senders.face_cap({}))
    assert by_quaternion.turns[0] == pytest.approx(by_angles.turns[0], abs=1e-6)
    assert looking(by_angles)[0] < -0.4  # the app turns as in a mirror


@pytest.mark.parametrize(("name", "mark"), [("eyeBlink_L", "-"), ("eyeBlinkLeft", "&")])
def test_ifacialmocap_and_facemotion3d_read_as_their_files_do(name, mark, tmp_path):
    packet = senders.ifacialmocap({name: 70, "jawOpen": 12, "FM_extra": -5}, head=(5, -20, 8), mark=mark)
    (tmp_path / "log.txt").write_bytes(packet)
    (frame,), take = decoded(packet), read_take(tmp_path / "log.txt")
    assert weights(frame) == {"cheekPuff": 0, "eyeBlinkRight": 0.7, "jawOpen": 0.12, "FM_extra": -0.05}
    assert Rotation.from_quat(frame.turns[0]).as_rotvec() == pytest.approx(take.rotations["head"][0])
    with pytest.raises(BadPacket):
        decoded(packet, packet[: packet.index(b"12") + 1] + b"|")


@given(st.tuples(ANGLE, ANGLE, ANGLE), st.tuples(ANGLE, ANGLE, ANGLE))
def test_turns_agree_with_scipy(now, rest):
    ours = [quaternions.from_angles(*each, angles.UNREAL_HEAD) for each in (now, rest)]
    theirs = Rotation.from_rotvec(angles.rotation(np.array([now, rest]), angles.UNREAL_HEAD))
    found = Rotation.from_rotvec(quaternions.from_rest(np.array(ours[:1]), ours[1])[0])
    assert (found.inv() * theirs[1].inv() * theirs[0]).magnitude() < 1e-7
