"""All that a trained model reads of a sound: its spectrum, what is heard in it, and lip-sync's own answer."""

import numpy as np

from ..arrays import Array
from ..face.names.vocabulary import SPOKEN_SHAPES, SPOKEN_VISEMES
from ..take import AudioTake
from .articulation import articulate
from .choices import LipSync
from .embedding import COMPONENTS, EMBEDDING_RATE, embed
from .features import FEATURES, frame_count, speech_features
from .lip_sync import at_rate, mouth_curves
from .model_files import PHONES
from .mouth_shapes import arkit_weights, viseme_weights
from .phones import hear

SPOKEN = SPOKEN_SHAPES + SPOKEN_VISEMES
_EMBEDDED = tuple(f"whisper_{number}" for number in range(COMPONENTS))
HEARD = PHONES + _EMBEDDED + SPOKEN
# What the models of each version of the file read beside the spectrum.
EVER_HEARD = ((), PHONES + SPOKEN, HEARD)


def listen(take: AudioTake, rate: float, names: tuple[str, ...] = HEARD) -> Array:
    """Return (frames, FEATURES + names) at `rate`, for names that are one of `EVER_HEARD`.

    A phone is the root of its chance by that moment's sound alone, which serves any language alike.
    """
    if not names:
        return speech_features(take, rate)
    frames = frame_count(take, rate)
    heard = np.empty((frames, FEATURES + len(names)), np.float32)
    spectrum, phones, components, spoken = np.split(
        heard, [FEATURES, FEATURES + len(PHONES), -len(SPOKEN)], 1
    )
    spectrum[:] = speech_features(take, rate)
    hearing = hear(take)
    phones[:] = at_rate(list(np.sqrt(hearing.likeness).T), rate, frames)
    if names == HEARD:
        embedding = embed(take)
        places = np.arange(frames) * EMBEDDING_RATE / rate
        for resampled, component in zip(components.T, embedding.T, strict=True):
            resampled[:] = np.interp(places, np.arange(len(embedding)), component)
        curves = mouth_curves(hearing, embedding, LipSync())
    else:
        mouth = articulate(hearing)
        curves = arkit_weights(mouth) | viseme_weights(mouth)
    spoken[:] = at_rate([curves[name] for name in SPOKEN], rate, frames)
    return heard
