"""Learning on simulated people, with a formula in place of the animator."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from sklearn.neural_network import MLPRegressor

import mien
from mien.arrays import Array
from mien.models.sequences import windows
from mien_samples import sample_path

from .measure import Figure
from .simulated import RATE, examples_of

_PEOPLE, _TAKES, _SECONDS = 3, 3, 51
_SHOWN, _IN_USE = (
    0.15,
    0.3,
)  # a shape below the first throughout the examples is new where it passes the second


def figures() -> Iterator[Figure]:
    rig = mien.read_rig(sample_path("human.npz"))
    for person in range(_PEOPLE):
        examples = examples_of(person, _TAKES, _SECONDS)
        actor = mien.find_actor([each.source for each in examples])
        solves = [
            mien.retarget_take(each.source, rig, None, mien.Settings(actor=actor)).take for each in examples
        ]
        examples = [replace(each, corrected_from=solve) for each, solve in zip(examples, solves, strict=True)]  # type: ignore[arg-type]
        ours, theirs = np.mean([_leaving_out(take, examples, rig, actor) for take in range(_TAKES)], axis=0)
        what = (
            f"Person {person + 1}, each of {_TAKES} takes left out: IOTRBM with a rig over scikit-learn's MLP"
        )
        yield Figure(f"{what}, error", ours / theirs, at_most=1)
    yield from _few_examples(examples, rig, actor)


def _leaving_out(
    take: int, examples: list[mien.Example], rig: mien.Rig, actor: mien.Actor
) -> tuple[float, float]:
    """Both errors. The MLP gets the IOTRBM's own normalised frames."""
    shown, tried = examples[:take] + examples[take + 1 :], examples[take]
    model, truth = mien.train_model(shown, rig=rig, actor=actor), _weights(tried.target)

    def inputs(example: mien.Example) -> Array:
        return windows(model.signal(example.source).inputs, past=3, ahead=0)

    wanted = np.concatenate([_weights(each.target) for each in shown])
    peer = MLPRegressor(hidden_layer_sizes=(200,), random_state=0)
    with warnings.catch_warnings(action="ignore"):  # that it stopped at its limit of iterations
        peer.fit(np.concatenate([inputs(each) for each in shown]), wanted / wanted.std())
    ours = mien.retarget_take(tried.source, rig, model, mien.Settings(actor=actor)).take
    return _rms(_weights(ours) - truth), _rms(
        np.clip(wanted.std() * peer.predict(inputs(tried)), 0, 1) - truth
    )


def _few_examples(examples: list[mien.Example], rig: mien.Rig, actor: mien.Actor) -> Iterator[Figure]:
    """A model of each stretch, pooled: over a whole other take, and over its frames that use a new shape."""
    touched = [replace(each, target=_touched_up(each.corrected_from)) for each in examples]
    for how, (*shown, tried) in (("animated afresh", examples), ("touched up", touched)):
        truth = _weights(tried.target)
        for what, frames in (
            ("Ten seconds", np.arange(10 * RATE)),
            ("A dozen poses", np.arange(12) * 2 * RATE),
        ):
            misses, new = [], []
            for example in shown:
                model = mien.train_model([replace(example, frames=frames)], rig=rig, actor=actor)
                result = mien.retarget_take(tried.source, rig, model, mien.Settings(actor=actor)).take
                misses.append(_weights(result) - truth)
                new.append(
                    np.any((truth > _IN_USE) & (_weights(example.target)[frames].max(0) < _SHOWN), axis=1)
                )
            ours, theirs, novel = (
                np.array(misses),
                np.array([_weights(tried.corrected_from) - truth] * len(shown)),
                np.array(new),
            )
            yield Figure(f"{what} {how}: error over that with no model", _rms(ours) / _rms(theirs), at_most=1)
            yield Figure(
                "The same in expressions never shown", _rms(ours[novel]) / _rms(theirs[novel]), at_most=1
            )


def _touched_up(solve: mien.WeightTake | None) -> mien.WeightTake:
    """A bigger jaw that stretches the mouth, a bigger smile that lifts the cheeks, and calmer brows."""
    assert solve is not None
    shapes = dict(zip(solve.names, solve.values.T.copy(), strict=True))
    shapes["jawOpen"] = 1.5 * shapes["jawOpen"] ** 1.2
    for side in ("Left", "Right"):
        shapes[f"mouthStretch{side}"] += 0.3 * shapes["jawOpen"]
        shapes[f"mouthSmile{side}"] *= 1.5
        shapes[f"cheekSquint{side}"] += 0.4 * shapes[f"mouthSmile{side}"]
        shapes[f"browOuterUp{side}"] *= 0.5
    return replace(solve, values=np.clip(np.transpose(list(shapes.values())), 0, 1))


def _weights(take: mien.WeightTake | mien.MarkerTake | None) -> Array:
    assert isinstance(take, mien.WeightTake)
    return take.values


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
