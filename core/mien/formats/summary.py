"""What was read, in one line."""

from ..rig import Rig
from ..take import AudioTake, MarkerTake, Take


def describe(item: Take | Rig) -> str:
    if isinstance(item, Rig):
        return f"Rig: {_counted(len(item.names), 'shape')}, {len(item.neutral):,} vertices"
    clock = f"at {item.rate:g} Hz, {item.duration:.2f} s"
    if isinstance(item, AudioTake):
        return f"Sound {clock}"
    length = f"{_counted(item.frames, 'frame')} {clock}"
    if isinstance(item, MarkerTake):
        noun = ("" if item.labelled else "unlabelled ") + ("2D marker" if item.flat else "marker")
        return f"{_counted(len(item.names), noun)}, {length}, in {item.unit}, {_missing(item)} missing"
    angles = ", ".join(part.replace("_", " ") for part in item.rotations)
    return f"{_counted(len(item.names), 'shape')}, {length}" + (f", with angles ({angles})" if angles else "")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _missing(take: MarkerTake) -> str:
    share = 1 - take.visible.mean()
    return "none" if not share else "under 0.1%" if share < 0.001 else f"{share:.1%}"
