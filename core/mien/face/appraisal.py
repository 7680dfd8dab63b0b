"""A repertoire in an animator's words: what the face can do, and what a take asks that it cannot."""

import numpy as np

from ..arrays import Array
from ..rig import Rig
from .abilities import Abilities
from .inventory import BY_GEOMETRY, BY_HAND
from .repertoire import Repertoire, understand
from .roles import Role
from .vocabulary import ARKIT_NAMES, BLINK_SHAPES, BROW_RAISERS

# A take does a thing when its weight passes this.
_ACTS = {"Jaw": 0.25, "Blinks": 0.6, "Winks": 0.6, "Brows": 0.5}
_SHORTFALLS = {
    "Jaw": "The take opens the jaw, but Mien found no shape of this face that does.",
    "Blinks": "The take blinks, but Mien found no shape of this face that shuts the eyes.",
    "Winks": "The take winks, but this face shuts both eyes with one shape.",
    "Brows": "The take raises the brows, but Mien found no shape of this face that does.",
}
_SETS = {
    BY_GEOMETRY: "{kind} known by how they move",
    BY_HAND: "the {kind} that you chose",
    "plain names": "{kind} known by their names",
}
_LEFT_ALONE = {
    Role.BLOCK: ("spare shape", "spare shapes"),
    Role.VISEME: ("viseme kept for speech", "visemes kept for speech"),
    Role.PRESET: ("preset", "presets"),
    Role.TOGGLE: ("toggle", "toggles"),
    Role.FOLLOWER: ("part with nothing to follow", "parts with nothing to follow"),
    Role.BODY: ("body shape", "body shapes"),
    Role.EMPTY: ("empty shape", "empty shapes"),
}


def appraise(rig: Rig) -> Abilities:
    repertoire = understand(rig)
    playing = repertoire.used | (repertoire.leaders >= 0)
    playing[repertoire.lids] = True
    idle = {role: int(np.sum(repertoire.having(role) & ~playing)) for role in _LEFT_ALONE}
    counts = [f"{count} {_LEFT_ALONE[role][count > 1]}" for role, count in idle.items() if count]
    remarks = [*_sets(repertoire), *([f"Left alone: {', '.join(counts)}."] if counts else [])]
    roles = {name: _role(rig, repertoire, shape, playing[shape]) for shape, name in enumerate(rig.names)}
    return Abilities(_can(repertoire), tuple(remarks), roles)


def shortfalls(channels: Array, rig: Rig) -> tuple[str, ...]:
    """What a take of these (frames, ARKit's channels) weights does that the rig cannot."""

    def columns(*names: str) -> Array:
        return channels[:, [ARKIT_NAMES.index(name) for name in names]]

    can, lids = _can(understand(rig)), columns(*BLINK_SHAPES)
    acted = {"Jaw": columns("jawOpen"), "Blinks": lids, "Brows": columns(*BROW_RAISERS)}
    acted["Winks"] = np.ptp(lids, axis=1) * can["Blinks"]
    return tuple(_SHORTFALLS[act] for act in _ACTS if not can[act] and np.any(acted[act] > _ACTS[act]))


def _can(repertoire: Repertoire) -> dict[str, bool]:
    left, right = map(repertoire.players, BLINK_SHAPES)
    jaw = repertoire.players("jawOpen")
    return {
        "Jaw": bool(jaw.any()),
        "Lips": bool(np.any(repertoire.used & ~jaw & (np.array(repertoire.regions) == "mouth"))),
        "Blinks": bool(left.any() and right.any()),
        "Winks": bool(np.any(left != right)),
        "Brows": bool(repertoire.players(*BROW_RAISERS).any()),
        "Gaze": repertoire.turns_eyes,
    }


def _sets(repertoire: Repertoire) -> list[str]:
    parts: dict[str, list[str]] = {}
    for region, title in reversed(list(repertoire.sets.items())):
        kind = "visemes" if region == "mouth" and repertoire.speaks_in_visemes else "shapes"
        parts.setdefault(_SETS.get(title, "{title} {kind}").format(title=title, kind=kind), []).append(region)
    return [f"{', '.join(regions).capitalize()}: {said}." for said, regions in parts.items()]


def _role(rig: Rig, repertoire: Repertoire, shape: int, playing: bool) -> str:
    role = repertoire.roles[shape]
    if repertoire.leaders[shape] >= 0:
        return f"follows {rig.names[repertoire.leaders[shape]]}"
    if not playing:
        return _LEFT_ALONE[role][0]
    jobs = {"jaw": ("jawOpen",), "blink": BLINK_SHAPES, "brow raise": BROW_RAISERS}
    job = next((job for job, channels in jobs.items() if repertoire.players(*channels)[shape]), None)
    return job or ("viseme" if role == Role.VISEME else "building block")
