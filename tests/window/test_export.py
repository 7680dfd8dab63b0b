"""Export Clips by real clicks, which has a whole Blender for its second one."""

from tests.window.test_walk import HELPERS, load, press


def test_clips_are_written_in_the_background_and_esc_writes_none(window, shoot):
    window.run(HELPERS)
    window.open_sidebar()
    load(window, "HUMAN")
    press(window, "mien.retarget")
    window.show_panels("MIEN_PT_takes", "MIEN_PT_export")
    shoot("export", "region('UI')")
    folder = window.run("str(JOB)")
    for name in ("stopped", "{take}"):
        window.click(*window.find_button("mien.export_clips"))
        window.wait_for("file_browser()")
        window.settle()
        shoot("export_browser")
        window.choose_file(f"{folder}/{name}.glb")
        window.wait_for("jobs.running is not None")
        if name == "stopped":
            window.move(500, 400)
            window.press("Escape")
        window.wait_for("jobs.running is None")
        window.settle()
    shoot("exported")
    assert window.run("[each.name for each in JOB.glob('*.glb')]") == ["hello.glb"]
