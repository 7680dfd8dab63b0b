"""How the model of version 3 was made: `python -m tests.stored.make_model_3`. Never make it again."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import mien
from mien.learning.model_file import model_to_bytes
from mien_samples import sample_path

HERE = Path(__file__).parent


def wider_jaw(take, rig):
    """An example whose widest frames are fixed, by a pin and by a key in turn."""
    solved = mien.retarget_take(take, rig).take
    jaw = solved.columns(("jawOpen",))[:, 0]
    chin = int(np.linalg.norm(rig.deltas[rig.names.index("jawOpen")], axis=1).argmax())
    frames = [part[jaw[part].argmax()] for part in np.array_split(np.arange(len(jaw)), 6)]
    fixes = [
        mien.Fix(frame / solved.rate, {"jawOpen": 1.4 * jaw[frame]}, pinned=(chin,) * (index % 2))
        for index, frame in enumerate(frames)
    ]
    return mien.Example(take, solved, fixes=fixes, name=take.kind)


if __name__ == "__main__":
    rig = mien.read_rig(sample_path("human.npz"))
    markers, weights = (mien.read_take(sample_path(f"hello.{ending}")) for ending in ("c3d", "csv"))
    line = replace(markers, points=markers.points[::10], rate=markers.rate / 10)
    model = mien.train_model([wider_jaw(line, rig), wider_jaw(weights, rig)], rig=rig)
    # A corner of the proxy is enough to pin its format.
    corner = mien.Rig(model.rig.neutral[:3], np.array([[0, 1, 2]]), rig.names, model.rig.deltas[:, :3])
    model = replace(model, rig=corner)
    with (HERE / "v3_fixes.mien").open("xb") as file:
        file.write(model_to_bytes(model))
    tried = {
        "fixes/input": line.points.astype(np.float32),
        "fixes/output": mien.retarget_take(line, None, model).take.values.astype(np.float32),
        "fixes/names": np.array(line.names),
        "fixes/rate": line.rate,
    }
    np.savez_compressed(HERE / "v3_fixes_results.npz", **tried)
