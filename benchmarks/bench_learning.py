"""Learning on simulated people, with a formula in place of the animator."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import mien
from mien_samples import sample_path

from .data import weights
from .measure import Figure, over_seeds
from .scores import PeerMLP, rms
from .simulated import RATE, animators_pass, captured, examples_of, performance, person

_PEOPLE, _TAKES, _SECONDS = 3, 3, 51
_QUIET = 0.4  # of the usual motion
# A shape that stays below the first throughout the examples is new where it passes the second.
_SHOWN, _IN_USE = 0.15, 0.3


def figures() -> Iterator[Figure]:
    rig = mien.read_rig(sample_path("human.npz"))
    for seed in range(_PEOPLE):
        examples = examples_of(seed, _TAKES, _SECONDS)
        actor = mien.find_actor([each.source for each in examples])
        settings = mien.Settings(actor=actor)
        examples = [
            replace(each, corrected_from=weights(mien.retarget_take(each.source, rig, None, settings).take))
            for each in examples
        ]
        ours, theirs = np.mean([_leaving_out(take, examples, rig, actor) for take in range(_TAKES)], axis=0)
        what = (
            f"Person {seed + 1}, each of {_TAKES} takes left out: IOTRBM with a rig over scikit-learn's MLP"
        )
        yield Figure(f"{what}, error", ours / theirs, at_most=1)
    yield from _few_examples(examples, rig, actor)
    quiet = np.array([_on_a_quiet_take(seed, rig) for seed in range(_PEOPLE)])
    yield over_seeds(
        "On a quiet next take: IOTRBM with a rig over scikit-learn's MLP, error", quiet, at_most=1
    )


def _on_a_quiet_take(seed: int, rig: mien.Rig) -> float:
    who = person(seed)
    rng = np.random.default_rng(seed)
    acted = [performance(who.names, _SECONDS, rng) for _ in range(_TAKES + 1)]
    acted[-1] = replace(acted[-1], values=_QUIET * acted[-1].values)
    *shown, tried = [mien.Example(captured(each, who, rng), animators_pass(each)) for each in acted]
    model = mien.train_model(shown, rig=rig)
    ours = weights(mien.retarget_take(tried.source, model=model).take)
    miss = ours.columns(tried.target.names) - weights(tried.target).values
    return rms(miss) / PeerMLP(model, shown).fit().error(tried)


def _leaving_out(
    take: int, examples: list[mien.Example], rig: mien.Rig, actor: mien.Actor
) -> tuple[float, float]:
    shown = examples[:take] + examples[take + 1 :]
    tried = examples[take]
    model = mien.train_model(shown, rig=rig, actor=actor)
    ours = mien.retarget_take(tried.source, rig, model, mien.Settings(actor=actor)).take
    return rms(weights(ours).values - weights(tried.target).values), PeerMLP(model, shown).fit().error(tried)


def _few_examples(examples: list[mien.Example], rig: mien.Rig, actor: mien.Actor) -> Iterator[Figure]:
    """Score a model of each stretch: over a whole other take, and over its frames that use a new shape."""
    touched = [replace(each, target=_touched_up(weights(each.corrected_from))) for each in examples]
    for how, (*shown, tried) in (("animated from scratch", examples), ("touched up", touched)):
        truth = weights(tried.target).values
        for what, frames in (
            ("Ten seconds", np.arange(10 * RATE)),
            ("A dozen poses", np.arange(12) * 2 * RATE),
        ):
            misses = []
            new = []
            for example in shown:
                model = mien.train_model([replace(example, frames=frames)], rig=rig, actor=actor)
                result = mien.retarget_take(tried.source, rig, model, mien.Settings(actor=actor)).take
                misses.append(weights(result).values - truth)
                unshown = weights(example.target).values[frames].max(0) < _SHOWN
                new.append(np.any((truth > _IN_USE) & unshown, axis=1))
            ours, novel = np.array(misses), np.array(new)
            theirs = np.broadcast_to(weights(tried.corrected_from).values - truth, ours.shape)
            yield Figure(f"{what} {how}: error over that with no model", rms(ours) / rms(theirs), at_most=1)
            yield Figure(
                "The same in expressions never shown", rms(ours[novel]) / rms(theirs[novel]), at_most=1
            )


def _touched_up(solve: mien.WeightTake) -> mien.WeightTake:
    """Add a bigger jaw that stretches the mouth, a bigger smile that lifts the cheeks, and calmer brows."""
    shapes = dict(zip(solve.names, solve.values.T.copy(), strict=True))
    shapes["jawOpen"] = 1.5 * shapes["jawOpen"] ** 1.2
    for side in ("Left", "Right"):
        shapes[f"mouthStretch{side}"] += 0.3 * shapes["jawOpen"]
        shapes[f"mouthSmile{side}"] *= 1.5
        shapes[f"cheekSquint{side}"] += 0.4 * shapes[f"mouthSmile{side}"]
        shapes[f"browOuterUp{side}"] *= 0.5
    return replace(solve, values=np.clip(np.transpose(list(shapes.values())), 0, 1))
