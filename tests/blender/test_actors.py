"""Actors are found with no set-up, stay put, and can be regrouped."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

import mien
from mien_blender.result import actions, lines, lookup
from mien_blender.rig.characters import Character
from mien_blender.take import actors, takes
from mien_samples import sample_path
from tests.blender.support import action_of, contents, import_weights, played, reopen

HELLO, RANGE = (mien.read_take(sample_path(name)) for name in ("hello.c3d", "range.c3d"))


@pytest.fixture(autouse=True)
def at_24_frames_a_second(human):
    bpy.context.scene.render.fps = 24


def add(take, name):
    return takes.add(bpy.context, take, name)


def weights(head):
    return actions.read(Character(bpy.context, head), action_of(head)).values


def test_one_persons_takes_share_an_actor_and_another_person_has_their_own(human):
    hello = bpy.context.scene.mien.take
    line, other = (
        add(replace(HELLO, points=HELLO.points[120:240]), "line"),
        add(replace(HELLO, points=HELLO.points * [0.92, 1.1, 1]), "other"),
    )
    bpy.ops.mien.retarget_all()
    assert actors.of(hello) == actors.of(line) != actors.of(other)
    assert [each.mien_actor.title for each in actors.every(bpy.context.scene)] == ["Actor 1", "Actor 2"]
    whole, piece = (
        lines.draft_of(lookup.chosen(human, each).mien_result.own_line).final for each in (hello, line)
    )
    np.testing.assert_allclose(piece[12:-12], whole[60:84], atol=0.03)

    bpy.context.scene.mien.take = other
    actors.of(hello).mien_actor.title = "Ada"
    bpy.ops.mien.set_actor(actor="Ada")
    assert [each.mien_actor.title for each in actors.every(bpy.context.scene)] == ["Ada"]
    assert (
        sum(text.name.startswith(".Mien Actor") for text in bpy.data.texts) == 2
    )  # the actor, and their fit
    bpy.ops.mien.new_actor()
    assert actors.of(other) not in (None, actors.of(hello))


def test_the_fit_stays_put_until_the_offer_of_a_refit_is_taken(human, tmp_path):
    bpy.ops.mien.remove_take()
    line = add(replace(HELLO, points=HELLO.points[:50]), "line")
    bpy.ops.mien.retarget()
    before = weights(human)
    add(RANGE, "range")
    bpy.ops.mien.retarget()
    assert "range shows" in actors.of(line).mien_actor.offer
    assert "a wider range" in actors.of(line).mien_actor.offer

    reopen(tmp_path)
    human, line = bpy.context.view_layer.objects.active, bpy.data.objects["line"]
    bpy.context.scene.mien.take = line
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(weights(human), before, atol=1e-5)
    bpy.ops.mien.refit_actor()
    bpy.ops.mien.retarget()
    assert not actors.of(line).mien_actor.offer
    assert np.abs(weights(human) - before).max() > 0.01


def test_a_rest_that_is_chosen_in_one_take_counts_in_all_and_is_saved_with_the_actor(human, tmp_path):
    hello, line = bpy.context.scene.mien.take, add(replace(HELLO, points=HELLO.points[120:240]), "line")
    bpy.ops.mien.retarget()
    smile = played(human, "mouthSmileLeft", range(1, 48))
    bpy.context.scene.mien.take = hello
    bpy.context.scene.frame_set(49 + int(smile.argmax()))
    bpy.ops.mien.rest_here()
    bpy.ops.mien.save_actor(filepath=str(tmp_path / "ada"))
    bpy.context.scene.mien.take = line
    bpy.ops.mien.retarget()
    assert played(human, "mouthSmileLeft", [1 + smile.argmax()]) < 0.1 < 0.3 < smile.max()
    rested = weights(human)

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mien.load_sample()
    bpy.context.scene.render.fps = 24
    add(replace(HELLO, points=HELLO.points[120:240]), "line")
    bpy.ops.mien.load_actor(filepath=str(tmp_path / "ada.actor"))
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(weights(bpy.context.view_layer.objects.active), rested, atol=1e-4)

    import_weights(tmp_path, jawOpen=np.linspace(0, 1, 9))
    before = contents()
    with pytest.raises(RuntimeError, match="found from markers, and this take holds weights"):
        bpy.ops.mien.load_actor(filepath=str(tmp_path / "ada.actor"))
    assert contents() == before


def test_actors_from_files_of_one_name_can_be_told_apart(human, tmp_path):
    mien.save_actor(mien.find_actor([HELLO]), tmp_path / "ada.actor")
    bpy.ops.mien.load_actor(filepath=str(tmp_path / "ada.actor"))
    hello, line = bpy.context.scene.mien.take, add(HELLO, "line")
    for _ in range(2):  # the second takes the place, and the name, of the first
        bpy.ops.mien.load_actor(filepath=str(tmp_path / "ada.actor"))
        assert [actors.of(each).mien_actor.title for each in (hello, line)] == ["ada", "ada 2"]
    bpy.context.scene.mien.take = hello
    bpy.ops.mien.set_actor(actor="ada 2")
    assert actors.of(hello) == actors.of(line)


def test_a_take_of_weights_has_a_rest_too(human, tmp_path):
    import_weights(tmp_path, rate=24, jawOpen=np.linspace(0.2, 1, 9))
    bpy.context.scene.frame_set(1)
    bpy.ops.mien.rest_here()
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(played(human, "jawOpen", range(1, 10)), np.linspace(0, 1, 9), atol=1e-5)


def test_a_cleaned_take_keeps_its_actor_and_the_last_take_takes_them_along(human):
    bpy.ops.mien.retarget()
    actor = actors.of(bpy.context.scene.mien.take)
    token = actor.mien_actor.data["token"]
    bpy.ops.mien.denoise()
    bpy.ops.mien.retarget()
    assert actors.of(bpy.context.scene.mien.take).mien_actor.data["token"] == token
    bpy.ops.mien.remove_take()
    bpy.ops.mien.remove_take()
    assert not [text.name for text in bpy.data.texts if "Actor" in text.name]
