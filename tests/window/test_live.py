"""Live with real clicks: Listen, packets on loopback, Set Rest, Record to the timeline, Stop, Retarget."""

import struct
from itertools import count

import numpy as np

from benchmarks import senders
from tests.support import PUBLIC_DATA

SET_UP = """
import sys
bpy.ops.mien.load_sample()
session = next(module for name, module in sys.modules.items() if name.endswith("mien.live.session"))
typed = bpy.context.window_manager.mien_live
typed.local_only, typed.port, typed.play = True, 0, True
def jaw():
    return bpy.data.objects["Human"].data.shape_keys.key_blocks["jawOpen"].value
bpy.context.scene.frame_current, bpy.context.scene.frame_end = 20, 100_000
bpy.ops.ed.undo_push()
"""
SCENE = "bpy.context.scene"
TAKE = f"{SCENE}.mien.take"
_CLOCK = count()


def performance():
    """A real phone's packets where the data is present, over and over, with a timecode that runs on."""
    recorded = PUBLIC_DATA / "live/live_link_face.hex"
    if recorded.exists():
        packets = [bytes.fromhex(line) for line in recorded.read_text().split()]
    else:
        packets = [senders.live_link(0, {senders.JAW_OPEN: 0.8 * np.sin(n / 57) ** 2}) for n in range(180)]
    for frame in _CLOCK:
        packet = packets[frame % len(packets)]
        yield [packet[:-261] + struct.pack(">if", frame, 0) + packet[-253:]]


def still():
    """Between performances, so that the viewport need not be drawn while the mouse looks for a button."""
    return ([senders.live_link(next(_CLOCK), {senders.JAW_OPEN: 0.05})] for _ in count())


def test_a_phone_moves_the_face_and_a_take_is_recorded_by_clicking(window, shoot):
    window.run(SET_UP)
    window.open_sidebar()
    window.show_panels("MIEN_PT_live")
    top = window.run("box(region('UI'))")[1]
    listen = window.find_button("mien.listen", start=330)
    window.click(*listen)
    window.wait_for("session.current")
    assert window.run("session.current.reception.addresses") == [senders.LOOPBACK]

    with senders.LoopbackPhone(window.run("session.current.reception.port")) as phone:
        phone.start(still())
        window.wait_for("jaw() > 0.04")
        window.click(*(rest := window.find_button("mien.set_rest", start=listen[1] - top + 7)))
        window.wait_for("jaw() == 0")
        window.click(*window.find_button("mien.record", start=rest[1] - top + 7))
        window.wait_for("bpy.context.screen.is_animation_playing and bpy.context.scene.frame_current > 25")
        phone.start(performance())
        window.wait_for("jaw() > 0.3")
        shoot("live")
        phone.start(still())
        window.click()
        window.wait_for(f"{TAKE}.name == 'Live 1' and not bpy.context.screen.is_animation_playing")
        assert window.run(f"{SCENE}.sync_mode, {SCENE}.frame_current, len(bpy.data.actions)") == [
            "FRAME_DROP",
            20,
            0,
        ]
        window.press("ctrl+z")
        window.wait_for("'Live 1' not in bpy.data.objects")
        window.press("ctrl+shift+z")
        window.wait_for(f"{TAKE}.name == 'Live 1'")
        window.click(*window.find_button("mien.retarget", start=150))
        window.wait_for("'Human Live 1' in bpy.data.actions and not session.current.subject.following")
        shoot("live-retargeted")
        curve = "bpy.data.actions['Human Live 1'].fcurves.find('key_blocks[\"jawOpen\"].value')"
        first, widest = window.run(f"{curve}.range()[0], max(key.co.y for key in {curve}.keyframe_points)")
        assert first == 20 and widest > 0.3

        window.run(f"{SCENE}.frame_end = 40; bpy.ops.mien.record(); None")
        window.wait_for("session.current.journal and not bpy.context.screen.is_animation_playing")
        window.run("bpy.ops.mien.stop_listening(); None")
        assert window.run(f"session.current, {TAKE}.name") == [None, "Live 2"]
