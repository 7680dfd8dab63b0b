"""A video with real clicks: the first use, Esc, and the reference view. The download is from loopback."""

from dataclasses import astuple

from benchmarks import toy_tracker
from benchmarks.quicktime import write_movie
from tests.tracker_server import publishing

TAKE = "bpy.context.scene.mien.take"
SET_UP = """
import sys
from mien.video import download
download.PUBLISHED = download.Release(*release)
bpy.context.preferences.system.use_online_access = True
bpy.ops.mien.load_sample()
"""


def two_faces(folder, name, frames):
    scenes = ([(0.2, 0.5, n % 20 / 20), (0.8, 0.2 + n % 20 / 40, 0)] for n in range(frames))
    return write_movie(folder / name, list(map(toy_tracker.picture, scenes)))


def test_the_first_video_asks_for_the_tracker_and_then_goes_on(window, shoot, tmp_path):
    movie = window.share(two_faces(tmp_path, "two.mov", 20))
    with publishing(toy_tracker.bundle()) as (release, requests):
        window.run(SET_UP, release=astuple(release))
        window.open_sidebar()
        window.click(*window.find_button("mien.import_take"))
        window.choose_file(movie)
        shoot("video-first-use")
        assert not requests
        window.press("Return")
        window.wait_for(f"{TAKE}.name == 'two'")
    assert len(requests) == 1
    assert len(list(window.folder.glob("user/extensions/.user/*/mien/face_landmarker.task"))) == 1

    window.click(*window.find_button("mien.retarget"))
    window.wait_for("'Human two' in bpy.data.actions")
    window.show_panels("MIEN_PT_video")
    window.run("bpy.context.scene.frame_set(19)")
    shoot("video")
    edges = "(screen.location + Vector((side * screen.empty_display_size / 2, 0, 0)) for side in (-1, 1))"
    window.run("from mathutils import Vector; screen = bpy.context.scene.mien_reference.screen")
    left, right = window.run(f"[on_screen(edge)[0] for edge in {edges}]")
    face, sidebar = window.run("on_screen((0, 0, 0))[0], box(region('UI'))[0]")
    assert 0 < left < right < face < sidebar
    window.click(*window.find_button("mien.follow_face"))
    window.wait_for(f"{TAKE}.name.startswith('two (face')")


def test_esc_stops_the_tracking_and_leaves_nothing(window, shoot, tmp_path):
    movie = window.share(two_faces(tmp_path, "long.mov", 3000))
    blocks = "[each.keys() for each in (bpy.data.objects, bpy.data.images, bpy.data.texts)]"
    before, files = window.run(blocks), set(window.folder.iterdir())
    window.click(*window.find_button("mien.import_take"))
    window.choose_file(movie)
    window.wait_for("jobs.running and jobs.running.progress[0] > 0.005")
    shoot("video-tracking")
    window.press("Escape")
    assert window.run(f"[jobs.running is None, {blocks}]") == [True, before]
    assert set(window.folder.iterdir()) == files
