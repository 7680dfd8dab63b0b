"""Work in the background, and what the artist may do to the scene meanwhile."""

import subprocess
import sys
from functools import partial

import bpy
import numpy as np
import pytest

import mien
from mien.retarget.batch import run_each
from mien_blender import jobs
from mien_blender.blend import stored
from mien_blender.retarget.operators import MIEN_OT_retarget
from mien_samples import sample_path
from tests.blender.support import contents, import_weights, shapes


@pytest.fixture(autouse=True)
def no_job_left_running():
    yield
    jobs.stop()


def test_a_child_process_gives_the_result_and_reports_progress():
    take = mien.read_take(sample_path("raw.c3d"))
    job = jobs.start("Fill", partial(mien.fill_gaps, take))
    np.testing.assert_allclose(job.result().points, mien.fill_gaps(take).points, atol=1e-7)
    assert job.progress[0] > 0


def test_the_child_is_started_as_blender_starts_its_python(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(3)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert jobs.start("Import", partial(run_each, [])).result() == []


def test_the_child_and_its_folder_go_with_a_killed_blender(tmp_path):
    (tmp_path / "endless.py").write_text("import time\ndef work(progress): time.sleep(600)")
    script = f"""
import os, sys, tempfile
sys.path.append({str(tmp_path)!r})
import bpy, endless
from mien_blender import jobs
tempfile.tempdir = {str(tmp_path)!r}
jobs.start("Waiting", endless.work)
print(*os.listdir(tempfile.tempdir), flush=True)
os._exit(1)
"""
    # The child shares the output, so this returns only once it has ended too.
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert "mien-" in done.stdout
    assert not list(tmp_path.glob("mien-*"))


def test_a_refusal_in_the_child_arrives_as_it_was_raised():
    job = jobs.start("Retarget", partial(mien.retarget_take, mien.read_take(sample_path("hello.csv"))))
    with pytest.raises(mien.MienError, match="needs a rig"):
        job.result()


def test_a_running_job_disables_the_buttons_until_it_is_stopped(human):
    job = jobs.start("Fill", partial(mien.fill_gaps, mien.read_take(sample_path("raw.c3d"))))
    with pytest.raises(RuntimeError, match="Wait for Fill"):
        bpy.ops.mien.retarget()
    jobs.stop()
    assert job.done
    assert bpy.ops.mien.retarget.poll()


@pytest.fixture
def meanwhile(monkeypatch):
    """Have something happen between Retarget's reading of the scene and its writing."""

    def arrange(happening):
        finish = MIEN_OT_retarget.finish

        def late_finish(self, context, result):
            happening()
            arrange.contents = contents()
            return finish(self, context, result)

        monkeypatch.setattr(MIEN_OT_retarget, "finish", late_finish)

    return arrange


@pytest.mark.parametrize(
    ("happening", "cause"),
    [
        (lambda: bpy.data.objects.remove(bpy.data.objects["Human"]), "Human was deleted"),
        (lambda: bpy.data.objects.remove(bpy.data.objects["acting"]), "was deleted"),
        (lambda: setattr(shapes(bpy.data.objects["Human"])["jawOpen"], "name", "Ah"), "changed"),
        (lambda: bpy.data.objects["Human"].shape_key_clear(), "no shape keys"),
    ],
)
def test_a_result_for_what_is_gone_is_dropped(human, tmp_path, meanwhile, happening, cause):
    import_weights(tmp_path, jawOpen=np.linspace(0, 1, 10))
    meanwhile(happening)
    with pytest.raises(RuntimeError, match=cause) as refusal:
        bpy.ops.mien.retarget()
    assert "Traceback" not in str(refusal.value)
    assert contents() == meanwhile.contents


def test_a_reference_outlasts_renaming_and_undo(human):
    bpy.ops.ed.undo_push()
    reference = stored.Ref.to(human)
    human.name = "Hero"
    assert reference.get().name == "Hero"
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert reference.get().name == "Human"


def test_a_process_that_was_started_early_does_the_next_job_or_is_ended():
    jobs.warm_up()
    (early,) = jobs._spare
    job = jobs.start("Import", partial(run_each, []))
    assert job is early and job.result() == []
    jobs.warm_up()
    (unused,) = jobs._spare
    jobs.stop()
    assert unused.done
