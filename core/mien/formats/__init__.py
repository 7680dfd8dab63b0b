"""A module a file format, all listed in `registry`; and the parts that readers share."""

from .overrides import RateNeeded, ShapeAnimation
from .rig_file import read_rig, write_rig
from .take_file import read_take, write_take

__all__ = ["RateNeeded", "ShapeAnimation", "read_rig", "read_take", "write_rig", "write_take"]
