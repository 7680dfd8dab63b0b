"""Store what the published Whisper makes of the sample line, for test_whisper.py.

Run it with `mien`, torch 2.13 and transformers 5.27 installed. The tests do without them.
"""

from pathlib import Path

import numpy as np

import mien
from mien.speech.sound import SAMPLE_RATE, at_sample_rate
from mien_samples import sample_path

OUTPUTS = Path(__file__).with_name("whisper_outputs.npz")
FRAMES = [0, 1, 23, 40, 67, 101, 150, 700, 1499]


def sound():
    """The line, padded to the 30 s that the published encoder insists on."""
    samples = at_sample_rate(mien.read_take(sample_path("speech_line.wav")))
    return np.pad(samples, (0, 30 * SAMPLE_RATE - len(samples)))


if __name__ == "__main__":
    from transformers import WhisperFeatureExtractor, WhisperModel

    extract = WhisperFeatureExtractor.from_pretrained("openai/whisper-tiny")
    spectra = extract(sound(), sampling_rate=SAMPLE_RATE, return_tensors="pt").input_features
    encoder = WhisperModel.from_pretrained("openai/whisper-tiny").encoder
    blocks = encoder(spectra, output_hidden_states=True).hidden_states[1:4]
    np.savez_compressed(
        OUTPUTS,
        spectra=spectra[0].numpy().T[::2][FRAMES],
        blocks=[block[0, FRAMES].detach().numpy() for block in blocks],
    )
