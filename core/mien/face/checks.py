"""A rig's shape roles in an animator's words: what the face can do, and what a take asks that it cannot."""

import numpy as np

from ..arrays import Array
from ..rig import Rig
from .acts import BLINKS, Act
from .analysis import ShapeRoles, analyse_rig
from .names.vocabulary import ARKIT_NAMES, BLINK_SHAPES, BROW_RAISERS
from .roles import Role
from .shape_table import BY_GEOMETRY, BY_HAND

# A take does a thing when its weight passes this.
_ACTED = {Act.JAW: 0.25, Act.BROWS: 0.5}
_USUALLY = 0.6
_LACKING = {
    Act.JAW: "The take opens the jaw, but Mien found no shape of this face that does.",
    **dict.fromkeys(BLINKS, "The take blinks, but Mien found no shape of this face that shuts the eyes."),
    Act.BROWS: "The take raises the brows, but Mien found no shape of this face that does.",
}
_NO_WINK = "The take winks, but this face shuts both eyes with one shape."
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


def describe_shapes(rig: Rig) -> tuple[tuple[str, ...], dict[str, str]]:
    """Return remarks on which sets play and what is left alone, and what each shape is taken for."""
    shape_roles = analyse_rig(rig)
    playing = shape_roles.used | (shape_roles.leaders >= 0)
    playing[shape_roles.lids] = True
    idle = {role: int(np.sum(shape_roles.having(role) & ~playing)) for role in _LEFT_ALONE}
    counts = [f"{count} {_LEFT_ALONE[role][count > 1]}" for role, count in idle.items() if count]
    remarks = [*_sets(shape_roles), *([f"Left alone: {', '.join(counts)}."] if counts else [])]
    roles = {name: _role(rig, shape_roles, shape, playing[shape]) for shape, name in enumerate(rig.names)}
    return tuple(remarks), roles


def shortfalls(channels: Array, rig: Rig) -> tuple[str, ...]:
    """Return what a take of (frames, ARKit's channels) weights does that the rig cannot, or does badly."""
    shape_roles = analyse_rig(rig)
    found = []
    for act, choice in shape_roles.choices.items():
        acted = channels[:, [ARKIT_NAMES.index(name) for name in act.channels]]
        if choice.by_hand or (act != Act.REST and not np.any(acted > _ACTED.get(act, _USUALLY))):
            continue
        if choice.fault:
            found.append(f"{doubt(act, choice.fault)[:-1]}; see Face Check.")
        elif not choice.weights.any() and act in _LACKING:
            found.append(_LACKING[act])
    lids = channels[:, [ARKIT_NAMES.index(name) for name in BLINK_SHAPES]]
    winks = np.any(np.ptp(lids, axis=1) > _USUALLY)
    if winks and shape_roles.players(*BLINK_SHAPES).any() and not can_wink(shape_roles):
        found.append(_NO_WINK)
    return tuple(dict.fromkeys(found))


def doubt(act: Act, fault: str) -> str:
    return f"{'Its rest' if act == Act.REST else f'The {act.label}'} {fault}."


def can_wink(shape_roles: ShapeRoles) -> bool:
    left, right = map(shape_roles.players, BLINK_SHAPES)
    return bool(np.any(left != right))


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
