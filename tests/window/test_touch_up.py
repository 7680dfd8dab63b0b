"""The Touch Up tool under a real mouse. Screenshots go to dist/screenshots."""

import numpy as np
import pytest

from tests.window.harness import RIGHT, WHEEL_DOWN

FRAME = 60
HELPERS = """
from importlib import import_module
import numpy as np
from mathutils import Vector
from mien import read_take
from mien_samples import sample_path

overlay = import_module("bl_ext.user_default.mien.touchup.overlay")

def head():
    return bpy.data.objects["Human"]

def action():
    return head().data.shape_keys.animation_data.action

def weights():
    "(frames, shapes), from the curves themselves."
    curves = sorted(action().fcurves, key=lambda curve: curve.data_path)
    return [[curve.evaluate(frame) for curve in curves] for frame in range(1, 121)]

def vertex_moved_by(shape):
    blocks = head().data.shape_keys.key_blocks
    return int(np.argmax([(a.co - b.co).length for a, b in zip(blocks[shape].points, blocks[0].points)]))

def place(vertex):
    posed = head().evaluated_get(bpy.context.evaluated_depsgraph_get())
    return posed.matrix_world @ posed.data.vertices[vertex].co

def shape(name):
    return head().data.shape_keys.key_blocks[name].value

def pins():
    return [(pin.name, pin.vertex, pin.frame, pin.reach_frames, pin.fit) for pin in action().mien_touch.pins]

def marker(name):
    take_object, now = shoot.active(bpy.context), bpy.context.scene.frame_current
    take, index = takes.read(take_object), takes.index_at(bpy.context.scene, take_object, now)
    return take_object.matrix_world @ Vector(take.points[index, take.index(name)])
"""


@pytest.fixture(scope="module", autouse=True)
def performing(window):
    """The sample head, performing, with the tool taken up by a click on the panel's button."""
    window.run("bpy.ops.mien.load_sample()")
    window.run(HELPERS)
    window.run(
        "hello = read_take(sample_path('hello.csv'));"
        "editing.play_weights(Character(bpy.context, head()), hello, 'hi', 1); 0"
    )
    window.run("bpy.context.scene.frame_set(frame); bpy.ops.ed.undo_push()", frame=FRAME)
    window.open_sidebar()
    window.show_panels("MIEN_PT_touch_up")
    window.click(*window.find_button("wm.tool_set_by_id", start=250))


@pytest.fixture
def corner(window):
    """The pixel of the mouth's left corner. Each test ends with the same result playing, and no pins."""
    name = window.run("action().name")
    yield np.array(window.run("on_screen(place(vertex_moved_by('mouthSmileLeft')))"))
    assert window.run("action().name, len(pins())") == [name, 0]


def test_a_drag_changes_the_curves_within_its_reach_and_ctrl_z_takes_it_back(window, corner, shoot):
    before = np.array(window.run("weights()"))
    window.move(*corner)
    shoot("touch-up-hover")
    highlighted = window.run("on_screen(overlay._pointed_at[0].place)")
    assert np.abs(highlighted - corner).max() < 8
    with window.dragging(*corner):
        window.move(*np.add(corner, (5, -5)))
        window.click(button=WHEEL_DOWN)
        window.move(*np.add(corner, (9, -9)))
        shoot("touch-up-drag")
    shoot("touch-up-pinned")

    ((name, vertex, frame, reach, fit),) = window.run("pins()")
    assert (name, frame, fit) == ("mouthSmileLeft", FRAME, "HOLDS") and reach == 12
    dragged = np.array(window.run("on_screen(place(vertex))", vertex=vertex))
    after = np.array(window.run("weights()"))
    changed = np.flatnonzero((after != before).any(1)) + 1
    assert changed.tolist() == list(range(FRAME - 11, FRAME + 12))
    assert after.min() >= 0 and after.max() <= 1

    window.press("ctrl+z")
    assert np.array_equal(window.run("weights()"), before)
    assert np.abs(dragged - window.run("on_screen(place(vertex))") - (9, -9)).max() <= 2


@pytest.mark.parametrize("way_out", ["Escape", "right click"])
def test_cancelling_is_exact(window, corner, way_out):
    state = "weights(), bpy.data.actions.keys(), place(vertex_moved_by('mouthSmileLeft'))"
    before = window.run(state)
    with window.dragging(*corner):
        window.move(*np.add(corner, (9, -9)))
        assert window.run(state)[2] != before[2]
        window.press("Escape") if way_out == "Escape" else window.click(button=RIGHT)
    assert window.run(state) == before


def test_a_marker_goes_along_an_axis_and_shift_slows_it(window, shoot):
    start, pixel = (np.array(each) for each in window.run("marker('Chin'), on_screen(marker('Chin'))"))
    takes = window.run("bpy.data.objects.keys()")
    with window.dragging(*pixel):
        window.press("z")
        window.move(*np.add(pixel, (30, 20)))
        with window.holding("shift"):
            window.move(*np.add(pixel, (30, 70)))
        shoot("touch-up-marker")
    moved = window.run("marker('Chin')") - start
    assert np.abs(moved[:2]).max() < 1e-6
    assert window.run("on_screen(marker('Chin'))")[1] - pixel[1] == pytest.approx(20 + 50 / 10, abs=1.5)
    window.press("ctrl+z")
    assert window.run("bpy.data.objects.keys()") == takes


def test_a_pin_out_of_reach_is_shown_and_can_be_taken_up_again(window, corner, shoot):
    far = np.add(corner, (90, -110))
    with window.dragging(*corner):
        window.move(*far)
    shoot("touch-up-unreachable")
    assert [pin[-1] for pin in window.run("pins()")] == ["UNREACHABLE"]
    with window.dragging(*far):
        window.press("m")
        window.move(*np.add(corner, (10, -12)))
    shoot("touch-up-mirrored")
    assert [pin[-1] for pin in window.run("pins()")] == ["HOLDS"]
    window.click(*window.find_button("mien.remove_pin", across=0.8, start=420))


def test_ctrl_makes_a_drag_local_from_the_press_or_on_the_way(window, corner):
    other = window.run("shape('mouthSmileRight')")
    with window.dragging(*corner):
        window.move(*np.add(corner, (8, -10)))
        assert window.run("shape('mouthSmileRight')") > other + 0.02
        with window.holding("ctrl"):
            window.move(*np.add(corner, (9, -11)))
            assert window.run("shape('mouthSmileRight')") < other + 0.01
        window.press("Escape")
    with window.holding("ctrl"), window.dragging(*corner):
        window.move(*np.add(corner, (8, -10)))
    assert window.run("[pin.local for pin in action().mien_touch.pins]") == [True]
    window.press("ctrl+z")
