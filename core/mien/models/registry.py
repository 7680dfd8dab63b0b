"""The kinds of model. A kind is imported when it is first used, so that listing them costs nothing."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from ..errors import MienError

if TYPE_CHECKING:
    from .base import SequenceModel


class ModelKind(NamedTuple):
    """Where a kind's class is, and how a menu shows it."""

    module: str
    class_name: str
    label: str
    summary: str


KINDS = {
    "iotrbm": ModelKind("iotrbm", "IOTRBM", "IOTRBM", "The most accurate for markers and weights"),
    "fiotrbm": ModelKind(
        "fiotrbm", "FactoredIOTRBM", "Factored IOTRBM", "The IOTRBM with multiplying inputs"
    ),
    "iohmm": ModelKind("iohmm", "IOHMM", "IOHMM", "Moves between learnt states of the face; made for speech"),
    "style": ModelKind("style", "StyleRBM", "Style", "Learns named styles, and gives each a slider"),
    "linear": ModelKind("linear", "Linear", "Linear", "Each frame on its own; the quickest to train"),
    "ar": ModelKind("linear", "Autoregressive", "Autoregressive", "Linear, and follows the last few frames"),
    "mlp": ModelKind("mlp", "MLP", "MLP", "A plain neural network"),
}
AUTOMATIC = "auto"  # in place of a kind: the one that suits the examples
PRESETS = ("paper", "noisy")


def model_class(kind: str) -> "type[SequenceModel]":
    if kind not in KINDS:
        raise MienError(f"there is no kind of model called {kind}; the kinds are {', '.join(KINDS)}")
    return getattr(import_module(f"{__package__}.{KINDS[kind].module}"), KINDS[kind].class_name)
