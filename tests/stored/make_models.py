"""How the stored models of format version 1 were made: `python -m tests.stored.make_models`.

They stand for files that users keep. Never make them again: a new format version gets new files beside them.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

import mien
from mien.models.registry import model_class
from mien.retarget.model import apply_model
from mien_samples import sample_path
from tests.core.learning import toy

HERE = Path(__file__).parent


def cases():
    """A kind, its examples, its rig and a take to try it on: between them, every part of the format."""
    shown, tried = toy.acting(0, 150), toy.acting(1, 20)
    markers, weights, sound, mouth = (
        mien.read_take(sample_path(name))
        for name in ("range.c3d", "range.csv", "speech_train.wav", "speech_train.csv")
    )
    markers, rig = (
        replace(markers, points=markers.points[::8], rate=markers.rate / 8),
        mien.read_rig(sample_path("human.npz")),
    )
    weights = replace(weights, values=weights.values[::8], rate=markers.rate)
    line = replace(sound, samples=sound.samples[: round(1.5 * sound.rate)])
    yield "iotrbm", mien.Example(markers, weights), rig, replace(markers, points=markers.points[20:40])
    yield (
        "fiotrbm",
        mien.Example(toy.capture(shown), toy.capture(shown, 1)),
        None,
        toy.capture(tried, slip=0.001),
    )
    yield "linear", mien.Example(toy.filmed(shown), toy.animated(shown)), None, toy.filmed(tried)
    yield "iohmm", mien.Example(sound, mouth), None, line
    yield "style", mien.Example(shown, toy.animated(shown), "big"), None, tried
    yield "ar", mien.Example(shown, toy.animated(shown), "big"), None, tried
    yield "mlp", mien.Example(shown, toy.animated(shown)), None, tried


def main():
    arrays = {}
    for kind, example, rig, take in cases():
        network = model_class(kind)
        network.defaults = replace(network.defaults, components=8, hidden=8, factors=8)
        model = mien.train_model([example], kind, rig=rig)
        if rig is not None:  # a corner of the sketch is enough to pin its format
            corner = model.rig.neutral[:3], np.array([[0, 1, 2]]), model.rig.names, model.rig.deltas[:, :3]
            model = replace(model, rig=mien.Rig(*corner))
        mien.save_model(model, HERE / f"v1_{kind}.mien")
        result = apply_model(model, take, styles=dict.fromkeys(model.styles, 0.7))
        field = {"markers": "points", "weights": "values", "audio": "samples"}
        arrays[f"{kind}/input"] = getattr(take, field[take.kind]).astype(np.float32)
        arrays[f"{kind}/output"] = getattr(result, field[result.kind]).astype(np.float32)
        arrays[f"{kind}/names"] = np.array(getattr(take, "names", ()), str)
        arrays[f"{kind}/rate"] = take.rate
    np.savez_compressed(HERE / "v1_model_results.npz", **arrays)


if __name__ == "__main__":
    main()
