"""A rig's shape roles in an animator's words: what the face can do, and what a take asks that it cannot."""

import numpy as np

from ..arrays import Array
from ..rig import Rig
from .abilities import Abilities
from .analysis import ShapeRoles, analyse_rig
from .names.vocabulary import ARKIT_NAMES, BLINK_SHAPES, BROW_RAISERS
from .roles import Role
from .shape_table import BY_GEOMETRY, BY_HAND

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


def check_rig(rig: Rig) -> Abilities:
    shape_roles = analyse_rig(rig)
    playing = shape_roles.used | (shape_roles.leaders >= 0)
    playing[shape_roles.lids] = True
    idle = {role: int(np.sum(shape_roles.having(role) & ~playing)) for role in _LEFT_ALONE}
    counts = [f"{count} {_LEFT_ALONE[role][count > 1]}" for role, count in idle.items() if count]
    remarks = [*_sets(shape_roles), *([f"Left alone: {', '.join(counts)}."] if counts else [])]
    roles = {name: _role(rig, shape_roles, shape, playing[shape]) for shape, name in enumerate(rig.names)}
    return Abilities(_can(shape_roles), tuple(remarks), roles)


def shortfalls(channels: Array, rig: Rig) -> tuple[str, ...]:
    """What a take of these (frames, ARKit's channels) weights does that the rig cannot."""

    def columns(*names: str) -> Array:
        return channels[:, [ARKIT_NAMES.index(name) for name in names]]

    can, lids = _can(analyse_rig(rig)), columns(*BLINK_SHAPES)
    acted = {"Jaw": columns("jawOpen"), "Blinks": lids, "Brows": columns(*BROW_RAISERS)}
    acted["Winks"] = np.ptp(lids, axis=1) * can["Blinks"]
    return tuple(_SHORTFALLS[act] for act in _ACTS if not can[act] and np.any(acted[act] > _ACTS[act]))


def _can(shape_roles: ShapeRoles) -> dict[str, bool]:
    left, right = map(shape_roles.players, BLINK_SHAPES)
    jaw = shape_roles.players("jawOpen")
    return {
        "Jaw": bool(jaw.any()),
        "Lips": bool(np.any(shape_roles.used & ~jaw & (np.array(shape_roles.regions) == "mouth"))),
        "Blinks": bool(left.any() and right.any()),
        "Winks": bool(np.any(left != right)),
        "Brows": bool(shape_roles.players(*BROW_RAISERS).any()),
        "Gaze": shape_roles.turns_eyes,
    }


def _sets(shape_roles: ShapeRoles) -> list[str]:
    parts: dict[str, list[str]] = {}
    for region, title in reversed(list(shape_roles.sets.items())):
        kind = "visemes" if region == "mouth" and shape_roles.speaks_in_visemes else "shapes"
        parts.setdefault(_SETS.get(title, "{title} {kind}").format(title=title, kind=kind), []).append(region)
    return [f"{', '.join(regions).capitalize()}: {said}." for said, regions in parts.items()]


def _role(rig: Rig, shape_roles: ShapeRoles, shape: int, playing: bool) -> str:
    role = shape_roles.roles[shape]
    if shape_roles.leaders[shape] >= 0:
        return f"follows {rig.names[shape_roles.leaders[shape]]}"
    if not playing:
        return _LEFT_ALONE[role][0]
    jobs = {"jaw": ("jawOpen",), "blink": BLINK_SHAPES, "brow raise": BROW_RAISERS}
    job = next((job for job, channels in jobs.items() if shape_roles.players(*channels)[shape]), None)
    return job or ("viseme" if role == Role.VISEME else "building block")
