"""Each paper's sizes and training, for each kind of model."""

from dataclasses import replace

from ..base import Hyperparameters
from ..iohmm import ChainSettings

# Zeiler et al. 2011, section 4. The paper leaves out the epochs and the steps of contrastive divergence.
ZEILER = Hyperparameters(
    components=30,
    past=3,
    ahead=0,
    history=6,
    steps=30,
    hidden=30,
    factors=50,
    history_noise=0.1,
    input_noise=0.0,
    input_drift=0.0,
    contrast_epochs=50,
    contrast_steps=10,
    as_published=True,
)
ZEILER_3D = replace(ZEILER, components=50, history_noise=1.0)  # section 4.2

# Taylor and Hinton 2009, section 4.2, with 500 epochs cut to 20, and the input window of Liu et al.
TAYLOR = Hyperparameters(
    components=30,
    past=3,
    ahead=0,
    history=12,
    steps=30,
    hidden=600,
    factors=200,
    history_noise=1.0,
    input_noise=0.0,
    contrast_epochs=20,
    contrast_steps=10,
    as_published=True,
)

# Li and Shum do not say how many states their face model has, or how many rounds it took.
LI = ChainSettings(components=15, states=8, past=0, ahead=0, history=0, steps=20, as_published=True)

# By kind: for any source, and for one of 3D markers. The autoregressive baseline has no noise on its history.
SETTINGS = {
    "iotrbm": (ZEILER, ZEILER_3D),
    "fiotrbm": (ZEILER, ZEILER_3D),
    "mlp": (ZEILER, ZEILER_3D),
    "ar": (replace(ZEILER, history_noise=0.0), replace(ZEILER_3D, history_noise=0.0)),
    "linear": (replace(ZEILER, past=0, history=0), replace(ZEILER_3D, past=0, history=0)),
    "style": (TAYLOR, TAYLOR),
    "iohmm": (LI, LI),
}


def published_settings(kind: str, in_3d: bool = False) -> Hyperparameters:
    """Return the paper's settings for this kind of model. `in_3d` says that the source is 3D markers."""
    return SETTINGS[kind][in_3d]
