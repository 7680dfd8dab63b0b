"""What a model reads or writes, as a part of its file."""

from typing import Any

from ..archive import LARGEST, Archive, in_folder, require
from ..solve.actor.marker_set import FEWEST_MARKERS, radius
from ..speech.listening import EVER_HEARD
from ..storage import Arrays
from .channels import Channels, MarkerChannels, SoundChannels, WeightChannels
from .marker_layout import MarkerLayout

_LAYOUT = {
    "rest": ("markers", "xyz"),
    "weights": ("markers",),
    "modes": ("modes", "width"),
    "noise": (),
    "exemplars": ("exemplars", "modes"),
}


def channel_header(channels: Channels) -> dict[str, Any]:
    return {"kind": channels.kind, "names": channels.names}


def channel_arrays(folder: str, channels: Channels) -> Arrays:
    return in_folder(folder, channels.layout, _LAYOUT) if channels.layout else {}


def read_channels(archive: Archive, end: str) -> Channels:
    kind = archive.part(end).field("kind", str)
    names = archive.part(end).names("names")
    known = names in EVER_HEARD if kind == "audio" else kind in ("markers", "weights") and names
    require(bool(known), f"its {end} is of no known kind")
    if kind == "markers":
        return MarkerChannels.of(_marker_layout(archive, end, names))
    return SoundChannels(names) if kind == "audio" else WeightChannels(names)


def _marker_layout(archive: Archive, end: str, names: tuple[str, ...]) -> MarkerLayout:
    parts = archive.folder(end, _LAYOUT, markers=len(names), width=3 * len(names))
    layout = MarkerLayout(names, noise=float(parts.pop("noise")), **parts)
    enough = len(names) >= FEWEST_MARKERS and layout.exemplars.size and len(layout.modes) <= len(names)
    least = min(layout.weights.min(), layout.noise, radius(layout.rest))
    require(enough and least > 1 / LARGEST, f"its {end}'s markers make no face")
    return layout
