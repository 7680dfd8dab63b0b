"""All that a trained model reads of a sound: its spectrum, its phones, and lip-sync's own answer."""

import numpy as np

from ..arrays import Array
from ..face.names.vocabulary import SPOKEN_SHAPES, SPOKEN_VISEMES
from ..take import AudioTake
from .articulation import articulate
from .features import frame_count, speech_features
from .lip_sync import at_rate
from .model_files import PHONES
from .mouth_shapes import arkit_weights, viseme_weights
from .phones import hear

SPOKEN = SPOKEN_SHAPES + SPOKEN_VISEMES
HEARD = PHONES + SPOKEN


def listen(take: AudioTake, rate: float) -> Array:
    """(frames, FEATURES + HEARD) at `rate`.

    A phone is the root of its chance by that moment's sound alone, which serves any language alike.
    """
    hearing = hear(take)
    mouth = articulate(hearing)
    curves = [np.sqrt(hearing.likeness), *arkit_weights(mouth).values(), *viseme_weights(mouth).values()]
    return np.hstack([speech_features(take, rate), at_rate(curves, rate, frame_count(take, rate))])
