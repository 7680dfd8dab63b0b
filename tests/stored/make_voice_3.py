"""Made v3_voice.mien, a model that reads Whisper's components, and its result. Do not run it again."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import mien
from mien.learning.model import apply_model
from mien.models.iohmm import IOHMM
from mien_samples import sample_path

HERE = Path(__file__).parent

if __name__ == "__main__":
    IOHMM.defaults = replace(IOHMM.defaults, hidden=8)
    sound, mouth = (mien.read_take(sample_path(f"speech_train.{ending}")) for ending in ("wav", "csv"))
    model = mien.train_model([mien.Example(sound, mouth)], "iohmm")
    mien.save_model(model, HERE / "v3_voice.mien")
    line = replace(sound, samples=sound.samples[: round(2.5 * sound.rate)].astype(np.float16))
    output = apply_model(model, replace(line, samples=line.samples.astype(np.float32))).values
    np.savez_compressed(HERE / "v3_voice_results.npz", samples=line.samples, rate=line.rate, output=output)
