"""Which of a rig's shapes speak: its own visemes where it has them, and else its jaw and lips."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import listed
from ..face.analysis import analyse_rig
from ..face.names.vocabulary import SPOKEN_SHAPES, SPOKEN_VISEMES
from ..progress import Progress, silent
from ..rig import Rig
from .shape_map import BY_GEOMETRY, ShapeMap, map_shapes

# With fewer, visemes only shape the lips, and leave the opening to the jaw.
_VOWELS = {"aa", "ih", "oh", "ou"}
_TONGUE = ("tongueOut", "tongueUp")
# What an audience misses, if none of these sources is played.
_MISSED = {
    ("jawOpen", "viseme_aa"): "open its mouth",
    ("mouthPucker", "mouthFunnel", "viseme_ou", "viseme_oh"): "round its lips",
}

_found: WeakKeyDictionary[Rig, dict[bool, ShapeMap]] = WeakKeyDictionary()


def uses_visemes(rig: Rig, wanted: bool = True) -> bool:
    """Return whether the rig speaks with visemes.

    One that has nothing else does, whether or not they are `wanted`.
    """
    shape_roles = analyse_rig(rig)
    named = {
        viseme
        for viseme, name in shape_roles.visemes.items()
        if not shape_roles.guessed[rig.names.index(name)]
    }
    return (shape_roles.speaks_in_visemes and "aa" in shape_roles.visemes) or (wanted and named >= _VOWELS)


def mouth_map(rig: Rig, visemes: bool, progress: Progress = silent) -> ShapeMap:
    """Map lip-sync's shapes to the rig's. Few rigs have them all, so only a lack that shows is noted."""
    maps = _found.setdefault(rig, {})
    if visemes not in maps:
        maps[visemes] = _find_map(rig, visemes, progress)
    return maps[visemes]


def _find_map(rig: Rig, visemes: bool, progress: Progress) -> ShapeMap:
    shape_roles = analyse_rig(rig)
    names = SPOKEN_VISEMES if visemes else SPOKEN_SHAPES
    tongues = {name for name in rig.names if "tongue" in name.casefold()}
    tongues |= set(np.array(rig.names)[shape_roles.players("tongueOut")])
    asked = [name for name in names if tongues or name not in _TONGUE]
    shape_map = map_shapes(asked, rig, progress=progress)
    mouth = {name for name, region in zip(rig.names, shape_roles.regions, strict=True) if region == "mouth"}
    links = [
        link for link in shape_map.links if link.target in (tongues if link.source in _TONGUE else mouth)
    ]
    # A dimple that is named as one is a poor lip press, however alike they move.
    named = set(np.array(rig.names)[shape_roles.known & ~shape_roles.guessed])
    links = [link for link in links if link.how != BY_GEOMETRY or link.target not in named]
    played = {link.source for link in links}
    notes = ["The character speaks with its own visemes."] if visemes else []
    notes += [
        f"The character has no shape to {act}." for some, act in _MISSED.items() if played.isdisjoint(some)
    ]
    if guessed := dict.fromkeys(link.target for link in links if link.how == BY_GEOMETRY):
        notes.append(f"Chosen for speech by how they move, not by name: {listed(guessed)}.")
    return replace(shape_map, links=tuple(links), notes=tuple(notes))
