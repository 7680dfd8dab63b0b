"""What Mien's operators have in common: one undo step, a reason when disabled, and a report for a refusal."""

from .eyedropper import Eyedropper
from .file_step import HIDDEN, FileStep, SavingStep
from .long_step import LongStep, MIEN_OT_stop_job, probes
from .messages import sentence, worded
from .step import FORMAT_VERSION, Step
from .window import NAVIGATION, asks_to_stop, redraw

__all__ = [
    "FORMAT_VERSION",
    "HIDDEN",
    "NAVIGATION",
    "Eyedropper",
    "FileStep",
    "LongStep",
    "MIEN_OT_stop_job",
    "SavingStep",
    "Step",
    "asks_to_stop",
    "probes",
    "redraw",
    "sentence",
    "worded",
]
