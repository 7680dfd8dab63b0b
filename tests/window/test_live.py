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
bpy.ops.ed.undo_push()
"""
TAKE = "bpy.context.scene.mien.take"


def performance():
    """A real phone's packets where we have them, over and over, with a timecode that runs on."""
    recorded = PUBLIC_DATA / "live/live_link_face.hex"
    if recorded.exists():
        packets = [bytes.fromhex(line) for line in recorded.read_text().split()]
    else:
        packets = [senders.live_link(0, {senders.JAW_OPEN: 0.8 * np.sin(n / 57) ** 2}) for n in range(180)]
    for frame in count():
        packet = packets[frame % len(packets)]
        yield [packet[:-261] + struct.pack(">if", frame, 0) + packet[-253:]]


def test_a_phone_moves_the_face_and_a_take_is_recorded_by_clicking(window, shoot):
    window.run(SET_UP)
    window.open_sidebar()
    window.show_panels("MIEN_PT_live")
    retarget = window.find_button("mien.retarget")
    listen = window.find_button("mien.listen", start=retarget[1])
    shoot("live-before")
    window.click(*listen)
    window.wait_for("session.current")
    assert window.run("session.current.reception.addresses") == [senders.LOOPBACK]
    below = listen[1] - window.run("box(region('UI'))")[1]

    with senders.LoopbackPhone(window.run("session.current.reception.port")) as phone:
        phone.start(performance())
        window.wait_for("jaw() > 0.5")
        window.wait_for("jaw() < 0.2")
        shoot("live-listening")
        window.click(*window.find_button("mien.set_rest", start=below))
        window.wait_for("session.current.rest.names")
        window.click(*window.find_button("mien.record", start=below))
        window.wait_for("bpy.context.screen.is_animation_playing and bpy.context.scene.frame_current > 5")
        window.wait_for("jaw() > 0.3")
        shoot("live")
        window.wait_for("not bpy.context.screen.is_animation_playing")
        assert window.run("bpy.context.scene.sync_mode") == "NONE" and not window.run("len(bpy.data.actions)")
        window.click()
        window.wait_for(f"{TAKE}.name == 'Live 1'")
        assert "lost" not in window.run(f"{TAKE}.mien_take.notes")
        window.press("ctrl+z")
        window.wait_for("'Live 1' not in bpy.data.objects")
        window.press("ctrl+shift+z")
        window.wait_for(f"{TAKE}.name == 'Live 1'")
        window.click(*window.find_button("mien.retarget"))
        window.wait_for("'Human Live 1' in bpy.data.actions and not session.current.subject.following")
        shoot("live-retargeted")
        window.click(*window.find_button("mien.stop_listening", start=below - 60))
        window.wait_for("session.current is None")
    assert window.run("max(bpy.context.scene.frame_set(frame) or jaw() for frame in range(1, 90, 2))") > 0.3
