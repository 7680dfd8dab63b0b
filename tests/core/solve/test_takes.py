"""The direct solve on the kinds of take that people bring. The performances are simulated."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mien import Example, retarget_take, train_model
from mien.cli import main
from mien.errors import MienError
from mien.formats import write_take
from mien.solve.direct import solve_markers
from mien.solve.fit.fit import IGNORE
from mien_samples import sample_path
from tests.core.solve.actors import hello, mesh_error, moved, nameless, peak, perform, rig, script


@pytest.fixture(scope="module")
def actor():
    return perform()


@pytest.fixture(scope="module")
def solved(actor):
    return solve_markers(actor[0], rig())


def curve(solution, name):
    return solution.weights.columns((name,))[:, 0]


def says(solution, words):
    return next(note for note in solution.weights.notes if words in note)


@pytest.mark.parametrize("seed", [1, 2])
def test_other_actors_and_layouts_are_followed(seed):
    take, truth, vertices = perform(seed)
    solution = solve_markers(take, rig())
    assert mesh_error(solution.weights.values, truth) < 0.25
    bound = np.array([solution.vertices[name] for name in take.names])
    assert np.median(np.linalg.norm(rig().neutral[bound] - rig().neutral[vertices], axis=1)) < 0.005
    jaw = rig().deltas[rig().names.index("jawOpen"), :, 2]
    assert np.abs(jaw[bound] - jaw[vertices]).max() < 0.4 * np.abs(jaw).max()  # none is on the wrong lip


def test_rest_is_rest_and_one_side_can_move_alone(solved):
    assert solved.actor.rest.frame == 0
    assert solved.weights.values[:20].max() < 0.08
    assert curve(solved, "mouthSmileLeft")[peak(6)] > 0.45 > 0.1 > curve(solved, "mouthSmileRight")[peak(6)]
    assert np.minimum(curve(solved, "jawLeft"), curve(solved, "jawRight")).max() < 0.05


def test_shapes_that_no_marker_sees_stay_at_rest_and_are_reported(solved):
    assert {"tongueOut", "eyeLookUpLeft"} <= set(solved.fit.unseen)
    assert "jawOpen" not in solved.fit.unseen
    assert not solved.weights.columns(solved.fit.unseen).any()
    assert says(solved, "no marker sees").endswith("the gaze, the tongue.")


def test_the_faint_drift_of_a_scanned_shape_does_not_count_as_seen(actor):
    take, _, vertices = actor
    lower = nameless(take.points[:, rig().neutral[vertices, 2] < -0.03])
    scanned = replace(rig(), deltas=rig().deltas + np.float32(2e-5))
    assert "browInnerUp" in solve_markers(replace(lower, vouched=True), scanned).fit.unseen


@pytest.mark.parametrize(
    ("turn", "scale"), [((-1.57, 0, 0), 1), ((0.4, 3.0, 0.7), 1000), ((0, 1.6, 0), 0.01)]
)
def test_axes_unit_and_column_order_do_not_matter(actor, solved, turn, scale):
    take = moved(nameless(actor[0].points[:, ::-1] * scale), turn, 2.0 * scale)
    assert mesh_error(solve_markers(take, rig()).weights.values, solved.weights.values) < 0.1


@pytest.mark.parametrize("seed", [1, 3])
def test_markers_on_one_side_of_the_face_move_both(seed):
    take, truth, vertices = perform(seed)
    one_side = nameless(take.points[:, rig().neutral[vertices, 0] < 0.004])
    assert mesh_error(solve_markers(replace(one_side, vouched=True), rig()).weights.values, truth) < 0.36


@pytest.mark.parametrize("shape", ["mouthPucker", "cheekPuff"])
def test_a_mouth_that_is_held_for_most_of_a_take_is_not_its_rest(shape):
    weights = np.pad(script(), ((150, 150), (0, 0)))
    held = 0.7 * np.clip((np.abs(np.arange(len(weights)) - 170) - 15) / 10, 0, 1)
    column = rig().names.index(shape)
    weights[:, column] = np.maximum(weights[:, column], held)
    assert mesh_error(solve_markers(perform(0, weights)[0], rig()).weights.values, weights) < 0.3


def test_walking_and_turning_round_go_to_the_head_and_not_the_face(actor, solved):
    along = np.linspace(0, 1, actor[0].frames)
    turns = np.column_stack([0.3 * np.sin(9 * along), 0 * along, 4 * along])
    y_up = moved(moved(actor[0], turns, 3 * along), (-np.pi / 2, 0, 0))
    weights = solve_markers(y_up, rig()).weights
    assert mesh_error(weights.values, solved.weights.values) < 0.1
    head = weights.rotations["head"]
    assert (Rotation.from_rotvec(head) * Rotation.from_rotvec(turns).inv()).magnitude().max() < 0.2
    assert np.abs(np.diff(head, axis=0)).max() < 0.1


def test_a_small_turn_that_is_left_in_the_markers_is_the_heads(solved):
    problem = solved.fit.problem
    weights = script()[[peak(0), peak(2), peak(6)]]
    turns = Rotation.from_rotvec(np.random.default_rng(0).normal(0, 0.02, (3, 3)))
    points = problem.pose(weights) @ turns.as_matrix().transpose(0, 2, 1) + 0.003
    assert np.all(
        (Rotation.from_matrix(problem.head_turns(points, weights)) * turns.inv()).magnitude() < 4e-3
    )


def test_a_rest_frame_is_found_or_chosen(actor):
    take, truth = nameless(actor[0].points[peak(0) :]), actor[1][peak(0) :]
    found = solve_markers(take, rig())
    assert truth[found.actor.rest.frame].max() < 0.05
    assert mesh_error(found.weights.values, truth) < 0.25
    assert says(found, "rest pose")
    chosen = solve_markers(take, rig(), rest_frame=0)
    assert chosen.actor.rest.frame == 0
    assert curve(chosen, "jawOpen")[0] < 0.05


def test_gaps_and_markers_that_are_not_on_the_face(actor):
    take, truth, _ = actor
    rng = np.random.default_rng(0)
    band = np.array([[0.06, -0.02, 0.13], [-0.06, -0.02, 0.13], [0.07, 0.17, 0.1], [-0.07, 0.17, 0.1]])
    body = rng.uniform([-0.3, 0, -1.6], [0.3, 0.3, -0.25], (50, 3))
    swing = 0.1 * np.sin(take.times[:, None, None] * 5 + rng.uniform(0, 6, body.shape))
    points = np.concatenate([take.points, np.tile(band, (take.frames, 1, 1)), body + swing], axis=1)
    points[rng.random(points.shape[:2]) < 0.1] = points[:2] = points[100:103] = points[:, 3] = np.nan
    solution = solve_markers(nameless(points), rig())
    assert set(solution.vertices) == set(take.names) - {"M3"}
    assert mesh_error(solution.weights.values, truth) < 0.3
    assert "M3" in says(solution, "never seen")
    assert says(solution, "not on the face")
    assert says(solution, "gaps")


def test_an_actor_who_goes_further_than_the_rig_is_not_clipped():
    weights = script()
    jaw = rig().names.index("jawOpen")
    weights[:, jaw] *= 1.8
    opening = curve(solve_markers(perform(weights=weights)[0], rig()), "jawOpen")
    assert opening.max() > 0.95
    assert opening[peak(6)] == pytest.approx(0.5, abs=0.08)


def test_smoothing_takes_out_jitter():
    take, truth, _ = perform(noise=6e-4)
    rough, smooth = (solve_markers(take, rig(), smoothing=amount).weights.values for amount in (0, 1))
    assert np.abs(np.diff(smooth[:20], axis=0)).mean() < 0.35 * np.abs(np.diff(rough[:20], axis=0)).mean()
    assert mesh_error(smooth, truth) < 0.35


def test_a_picture_with_rows_that_count_down(actor):
    turned = moved(actor[0], np.outer(np.sin(actor[0].times * 2), [0, 0, 0.25])).points
    pixels = np.stack([320 + 900 * turned[..., 0], 240 - 900 * turned[..., 2], 0 * turned[..., 0]], axis=2)
    solution = solve_markers(nameless(pixels), rig())
    assert mesh_error(solution.weights.values, actor[1]) < 0.45
    assert curve(solution, "mouthSmileLeft")[peak(6)] > curve(solution, "mouthSmileRight")[peak(6)] + 0.2


def test_the_sample_take_blinks_shut():
    take, truth = hello()
    solution = solve_markers(take, rig())
    assert mesh_error(solution.weights.values, truth) < 0.2
    shut = truth[:, rig().names.index("eyeBlinkLeft")] > 0.95
    assert curve(solution, "eyeBlinkLeft")[shut].mean() > 0.85
    assert np.all(curve(solution, "mouthClose") <= curve(solution, "jawOpen"))


def test_the_artist_can_move_or_ignore_a_marker(actor, solved):
    elsewhere = solved.vertices["M0"] + 1
    solution = solve_markers(actor[0], rig(), anchors={"Actor:m0": elsewhere, "M1": IGNORE, "Gone": 5})
    assert solution.vertices["M0"] == elsewhere
    assert "M1" not in solution.vertices
    assert "Gone" in says(solution, "not among the actor")


def test_a_face_that_never_moves_stays_at_rest(actor):
    assert not solve_markers(nameless(actor[0].points[[0, 0]]), rig()).weights.values.any()


def cloud(spread, shake):
    rng = np.random.default_rng(0)
    return nameless(rng.normal(0, spread, (40, 3)) + rng.normal(0, shake, (30, 40, 3)))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda take: nameless(take.points[:1]), "one frame"),
        (lambda take: nameless(take.points[:, :3]), "at least 8 markers"),
        (lambda take: nameless(take.points * np.nan), "at least 8 markers"),
        (lambda take: nameless(take.points * 0), "at one place"),
        (lambda take: replace(take, labelled=False), "label it first"),
        (lambda take: cloud(0.3, 0.2), "not a face"),
        (lambda take: cloud(0.3, 0.002), "not a face"),
    ],
)
def test_what_is_no_performance_is_refused(actor, spoil, cause):
    with pytest.raises(MienError, match=cause):
        solve_markers(spoil(actor[0]), rig())


def test_a_few_markers_in_blenders_units_are_a_face(actor):
    opening = curve(solve_markers(nameless(10 * actor[0].points[:, :18]), rig()), "jawOpen")
    assert opening[peak(0)] > 0.5 > 0.1 > opening[peak(2)]


def test_the_user_is_told_what_looked_wrong_and_has_the_last_word(tmp_path, capsys):
    write_take(cloud(0.3, 0.002), tmp_path / "odd.c3d")
    words = ["retarget", str(tmp_path / "odd.c3d"), str(tmp_path / "out.csv")]
    words += ["--rig", str(sample_path("human.npz"))]
    assert main(words) == 1
    assert re.search(r"mm off the skin.*times a face's size.*--face", capsys.readouterr().err)
    assert not main(["actor", str(tmp_path / "odd.actor"), words[1], "--face"])
    assert not main([*words, "--actor", str(tmp_path / "odd.actor")])


def test_training_takes_the_users_word_for_a_face_too(tmp_path, capsys):
    odd, out, human = str(tmp_path / "odd.c3d"), str(tmp_path / "out.csv"), str(sample_path("human.npz"))
    write_take(cloud(0.3, 0.002), odd)
    assert not main(["retarget", odd, out, "--rig", human, "--face"])
    words = ["train", str(tmp_path / "odd.mien"), "--kind", "linear", "--pair", odd, out, "--rig", human]
    assert main([*words, "--actor", odd]) == 1
    assert "--face" in capsys.readouterr().err
    for actor in ([], ["--actor", odd]):
        assert not main([*words, *actor, "--face"])
        assert "Retarget's result as it was" in capsys.readouterr().out


def test_the_users_word_holds_for_the_markers_that_a_model_writes():
    odd = cloud(0.3, 0.002)
    renamed = replace(odd, names=tuple(f"Other{index}" for index in range(len(odd.names))))
    model = train_model([Example(odd, renamed)], "linear")
    assert set(retarget_take(replace(odd, vouched=True), rig(), model).binding) <= set(renamed.names)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"smoothing": 2}, "from 0 to 1"),
        ({"smoothing": np.nan}, "from 0 to 1"),
        ({"rest_frame": 10**6}, "outside the take"),
        ({"anchors": {"M0": 10**7}}, "does not have"),
    ],
)
def test_bad_settings_are_refused(actor, setting, cause):
    with pytest.raises(MienError, match=cause):
        solve_markers(actor[0], rig(), **setting)
