"""What the buttons of Face Check do: choose what plays an act, pose it by hand, and locate the face."""

import json
from collections import defaultdict

import numpy as np
from bpy.types import Event
from bpy_extras import view3d_utils
from mathutils import Vector

from mien.arrays import Array, lengths
from mien.errors import MienError
from mien.face.acts import Act
from mien.face.names.lexicon import name_channels
from mien.rig import Mix
from mien.transfer.shape_map import BY_HAND, ShapeMap, map_shapes

from ..blend import overrides
from ..rig import face_setup, faces, identity, poses, probing, shape_keys
from ..rig.addresses import Channel, Owners
from ..rig.channels import face_channels
from ..rig.characters import Character
from ..rig.geometry import Geometry
from ..shape_map.current import as_shape_map, store_map
from ..shape_map.properties import MienShapeMaps, is_edited
from . import checks

_FAINT = 0.005
_CLICK = 12  # pixels round a click, in which the skin gives its depth


def choose(character: Character, act: Act, choice: str) -> None:
    """Keep a `choice`: "AUTOMATIC", "NONE", "KEEP" for what plays now, or the number of an option, from 1."""
    if choice in ("AUTOMATIC", "NONE"):
        _keep(character, act, None if choice == "AUTOMATIC" else {})
        return
    check = checks.known(character).acts[act]
    offered = {"KEEP": check.plays} | {str(number): each for number, each in enumerate(check.options, 1)}
    if choice not in offered:
        raise MienError(f"the {act.label} has no choice called {choice}")
    _keep(character, act, offered[choice].mix)


def begin_posing(character: Character, act: Act) -> None:
    """Show the act on the character as it plays now, to be corrected by hand. Nothing is keyed."""
    found = checks.known(character)
    end_posing(character)
    channels = face_channels(character)
    rest = found.acts[Act.REST].plays.mix
    own = found.acts[act].plays.mix if act != Act.REST else {}
    weights = np.array([[rest.get(name, 0) + own.get(name, 0) for name in channels.shapes]])
    character.stamp()
    overrides.open_up(character.head)
    kept = character.head.mien_face_check
    kept.before = json.dumps({own: each.get() for own, each in _posable(character).items()})
    kept.posing = act
    if survey := probing.known(character.head):
        poses.show(character.head, _dials(character), survey.rests, {})
    for same, value in zip(channels.channels.values(), channels.values(weights)[0], strict=True):
        for channel in same:
            channel.set(value)


def store_pose(character: Character, act: Act) -> None:
    """Keep the shape keys and controls, as they are posed now, as the act."""
    survey = probing.known(character.head)
    blocks = shape_keys.blocks_by_channel(character.shape_keys)
    rest = {} if act == Act.REST else checks.known(character).acts[Act.REST].plays.mix
    keys = {name: each[0].value for name, each in blocks.items()}
    mix = {name: value - rest.get(name, 0) for name, value in keys.items()}
    mix = {name: round(weight, 3) for name, weight in mix.items() if abs(weight) > _FAINT}
    pose = {}
    if survey is not None:
        # What rest and the keys' own poses already do is no part of the new pose.
        dials = defaultdict(float, poses.current(character.head, _dials(character), survey.rests))
        for name, weight in {**rest, **keys}.items():
            if name in survey.shapes:
                for key, value in survey.shapes[name].pose.items():
                    dials[key] -= weight * value
        pose = {key: value for key, value in dials.items() if abs(value) > poses.AT_REST}
    if not (mix or pose or act == Act.REST):
        raise MienError("the face is at rest; set some shape keys or move some controls first")
    end_posing(character)
    if pose:
        poses.store(character.head, {_own_pose(act): pose})
        probing.refresh(character)
    _keep(character, act, mix | ({_own_pose(act): 1.0} if pose else {}))


def end_posing(character: Character) -> None:
    """Put back the pose that the character had."""
    kept = character.head.mien_face_check
    before = json.loads(kept.before or "{}")
    if before:
        for own, channel in _posable(character).items():
            if channel.get() != before.get(own, channel.get()):
                channel.set(before[own])
    kept.posing = kept.before = ""


def place_under_mouse(character: Character, event: Event) -> tuple[Vector, Vector] | None:
    """Return where the mouse points on the face: in the world, and on the head at rest, in its own space.

    An eye may be a hole in the head's mesh, so the depth is that of the nearest skin round about.
    """
    context = character.context
    head = character.head
    region = next(region for region in context.area.regions if region.type == "WINDOW")
    mouse = Vector((event.mouse_x - region.x, event.mouse_y - region.y))
    if not (0 <= mouse.x < region.width and 0 <= mouse.y < region.height):
        return None
    geometry = Geometry(context, [head], 1)
    posed = faces.posed(context, head)[: len(geometry.neutral)]
    clip = np.c_[posed, np.ones(len(posed))] @ np.array(region.data.perspective_matrix).T
    pixels = (clip[:, :2] / clip[:, 3:] + 1) / 2 * (region.width, region.height)
    if np.any(np.array(mouse) < pixels.min(0)) or np.any(np.array(mouse) > pixels.max(0)):
        return None
    apart = lengths(pixels - np.array(mouse))
    near = np.flatnonzero(apart <= max(_CLICK, np.sort(apart)[:_CLICK].max()))
    vertex = near[np.argmin(clip[near, 2] / clip[near, 3])]
    world = view3d_utils.region_2d_to_location_3d(region, region.data, mouse, posed[vertex])
    offset = head.matrix_world.inverted_safe().to_3x3() @ (world - Vector(posed[vertex]))
    return world, Vector(geometry.neutral[vertex] / np.diag(geometry.scale)[:3]) + offset


def locate(character: Character, places: Array | None) -> None:
    """Keep the artist's five places; or with None, have Mien find them again."""
    if places is not None:
        places = np.reshape(places, (5, 3))
        across = places[0] - places[1]
        if not np.cross(across, places[:2].mean(0) - places[2:4].mean(0)).any():
            raise MienError("those places are no face: the eyes must be apart, and above the mouth")
    face_setup.locate(character.head, places, by_hand=True)


def _keep(character: Character, act: Act, mix: Mix | None) -> None:
    checks.remember_location(character)
    if _own_pose(act) in poses.given(character.head) and _own_pose(act) not in (mix or {}):
        poses.store(character.head, {_own_pose(act): None})
        probing.refresh(character)
    character.stamp()
    ids = faces.shape_ids(character) if mix else {}
    face_setup.choose(character.head, act, mix and {ids[name]: weight for name, weight in mix.items()})
    _relink(character, act)


def _relink(character: Character, act: Act) -> None:
    """Bring a choice into each shape map that the artist has edited. Links that were made by hand stay."""
    for stored in filter(is_edited, MienShapeMaps.of(character.head).maps):
        names = stored.sources.keys()
        acting = {
            name for name, own in zip(names, name_channels(names), strict=True) if own.keys() & act.channels
        }
        links = as_shape_map(stored).links
        acting -= {link.source for link in links if link.how == BY_HAND}
        found = map_shapes(names, faces.read(character).rig).links
        links = (
            *(each for each in links if each.source not in acting),
            *(each for each in found if each.source in acting),
        )
        store_map(character.head, names, ShapeMap(links), stored.kept)


def _own_pose(act: Act) -> str:
    return f"{act.label} (yours)"


def _posable(character: Character) -> dict[str, Channel]:
    """Return all that posing an act may move, under names that outlast a rename and hold for a duplicate."""
    owners = Owners(character.head)
    found = {owners.id_of(each): each for each in poses.channels(character.head, _dials(character))}
    for mesh in character.meshes:
        keys = mesh.data.shape_keys
        ids = identity.ids(keys)
        if keys and not mesh.library:
            for block in keys.key_blocks[1:]:
                found[f"{identity.id_of(mesh)} {ids[block.name]}"] = Channel(keys, block, "value")
    return found


def _dials(character: Character) -> list[str]:
    survey = probing.known(character.head)
    return poses.posable(character.head, survey.found) if survey else []
