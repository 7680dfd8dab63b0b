"""Matching an actor to a character: where the markers lie on it, and each one's vertex."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Indices
from ...face.geometry.skin import Skin
from ...rig import Rig
from ..actor.range_of_motion import LEAST_MARKERS, RangeOfMotion, not_a_face
from .binding import bind
from .placement import Placement, place_markers
from .priors import Priors
from .stand_in import carry_over, looks_doubtful, place_on_stand_in

# Gaps between markers and skin, in metres on a face of standard size.
_CLOSE_FIT = 2.5e-3  # the character is shaped much like the actor
_OFF_THE_SKIN = 18e-3  # the marker is on a head-band or the body


@dataclass(frozen=True, eq=False)
class Match:
    """The `rom` of the markers that are on the skin, with their `rest` places and rig `vertices`.

    `to_take` (3, 3) carries a move from the rig to the take.
    """

    rom: RangeOfMotion
    rest: Array
    vertices: Indices
    to_take: Array


def match_face(
    rom: RangeOfMotion, rest: Array, rig: Rig, skin: Skin, priors: Priors, anchors: Mapping[str, int]
) -> Match:
    """Lay the markers on the face, and bind each to a vertex.

    `anchors` names the vertices that the artist chose for some markers. They move no other marker.
    """
    placements = _placements(rom, rig, skin, priors)
    closest = min(placements, key=lambda placement: placement.gap)
    on_skin = (closest.gaps < _OFF_THE_SKIN) | [name in anchors for name in rom.names]
    if on_skin.sum() < LEAST_MARKERS:
        if not rom.vouched:
            raise not_a_face(f"only {on_skin.sum()} of its markers could lie on one")
        on_skin[:] = True
    rom = rom.only(on_skin, "off the skin")
    placements = [placement.only(on_skin) for placement in placements]
    rest = rest[on_skin]
    bindings = [bind(rom, rest, placement, skin, priors) for placement in placements]
    binding = min(bindings, key=lambda binding: binding.cost)
    found = zip(rom.names, skin.vertices[binding.chosen], strict=True)
    vertices = np.array([anchors.get(name, vertex) for name, vertex in found])
    return Match(rom, rest, vertices, binding.placement.to_take)


def _placements(rom: RangeOfMotion, rig: Rig, skin: Skin, priors: Priors) -> list[Placement]:
    """Return the best placement on the character, and one by way of the stand-in if that fits better."""
    own = place_markers(rom, skin, priors)
    if own.gap < _CLOSE_FIT and not rom.flat and not looks_doubtful(rom):
        return [own]
    on_stand_in = place_on_stand_in(rom)
    if on_stand_in.gap < own.gap:
        return [own, carry_over(on_stand_in, rom, rig, skin)]
    return [own]
