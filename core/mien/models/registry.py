"""The kinds of model. A kind is imported when it is first used, so that listing them costs nothing."""

from importlib import import_module
from typing import TYPE_CHECKING

from ..errors import MienError

if TYPE_CHECKING:
    from .base import SequenceModel

_CLASSES = {
    "iotrbm": ("iotrbm", "IOTRBM"),
    "fiotrbm": ("fiotrbm", "FactoredIOTRBM"),
    "iohmm": ("iohmm", "IOHMM"),
    "style": ("style", "StyleRBM"),
    "linear": ("linear", "Linear"),
    "ar": ("linear", "Autoregressive"),
    "mlp": ("mlp", "MLP"),
}
KINDS = tuple(_CLASSES)
PRESETS = ("paper",)


def model_class(kind: str) -> "type[SequenceModel]":
    if kind not in _CLASSES:
        raise MienError(f"there is no kind of model called {kind}; the kinds are {', '.join(KINDS)}")
    module, name = _CLASSES[kind]
    return getattr(import_module(f"{__package__}.{module}"), name)
