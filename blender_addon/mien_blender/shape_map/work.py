"""What the buttons of Shape Map do."""

from collections.abc import Mapping
from functools import partial

from bpy.types import Context

import mien
from mien.errors import MienError, count_of, listed
from mien.face.names.lexicon import name_channels
from mien.transfer.shape_map import ShapeMap, load_shape_map, map_shapes, save_shape_map

from ..blend import stored
from ..mapping import gains
from ..model.current import model_in_use
from ..result import actions, editing
from ..rig import faces, probing
from ..rig.channels import shape_limits
from ..rig.characters import Character
from . import current, origins
from .properties import MienShapeMaps


class Matching:
    """`work` is the core's part. This holds none of Blender's data, so it can outlive an undo."""

    def __init__(self, character: Character) -> None:
        self._head = stored.Ref.to(character.head)
        self._names = origins.source_names(character)
        self.work = partial(map_shapes, self._names, faces.read(character).rig, _source_rig(character))

    def deliver(self, found: ShapeMap) -> str:
        current.store_map(self._head.get(), self._names, found)
        matched = len({link.source for link in found.links})
        return " ".join([f"Matched {matched} of {len(self._names)} shapes.", *found.notes])


class Copying:
    """`work` is the core's part. This holds none of Blender's data, so it can outlive an undo."""

    def __init__(self, character: Character) -> None:
        other, action = origins.to_copy(character)
        take = actions.read(other, action)
        self._head = stored.Ref.to(character.head)
        self._name = f"{character.name} {action.name}"
        self._start = round(action.frame_range[0])
        shape_map = current.edited_map(character.head, take.names)
        settings = mien.Settings(source_rig=_rig_of(other), shape_map=shape_map)
        self.work = partial(mien.retarget_take, take, faces.read(character).rig, settings=settings)

    def deliver(self, context: Context, performance: mien.Performance) -> tuple[str, list[str]]:
        """Play the copy as a new result. Returns the report, and warnings."""
        character = Character(context, self._head.get())
        weights = performance.take
        assert isinstance(weights, mien.WeightTake) and performance.shape_map
        character.check_ready()
        tolerance = context.scene.mien_retarget.key_tolerance
        result, warnings = editing.play_weights(character, weights, self._name, self._start, tolerance)
        gains.list_shapes(character)
        current.remember_map(character.head, performance.sources, performance.shape_map)
        return " ".join([f"Made the action {result.action.name}.", *weights.notes]), warnings


def add_link(character: Character) -> None:
    shown = origins.shown_map(character)
    linked = {link.source for link in shown.links}
    shown.links.add().source = min(shown.sources.keys(), key=linked.__contains__)
    shown.link_index = len(shown.links) - 1


def remove_link(character: Character) -> None:
    shown = origins.shown_map(character)
    current.remove_link(shown, shown.link_index)


def save(character: Character, path: str) -> str:
    shape_map = current.as_shape_map(origins.shown_map(character))
    save_shape_map(shape_map, path)
    return f"Saved {count_of(len(shape_map.links), 'link')}"


def load(character: Character, path: str) -> tuple[str, list[str]]:
    """Use a preset's links, and return the report and any warnings."""
    names = origins.source_names(character)
    preset = load_shape_map(path)
    shapes = shape_limits(character)
    strangers = [link.source for link in preset.links if link.source not in names]
    strangers += [link.target for link in preset.links if link.target not in shapes]
    missing = listed(dict.fromkeys(strangers))
    if not any(link.source in names and link.target in shapes for link in preset.links):
        cause = f"it is for other shapes: {missing}" if missing else "it has no links"
        raise MienError(f"{path}: {cause}")
    current.store_map(character.head, names, preset, kept=True)
    warnings = [f"Some links are idle, since these shapes are not here: {missing}."] if missing else []
    return f"Loaded {count_of(len(preset.links), 'link')}", warnings


def follow_renames(character: Character, renamed: Mapping[str, str]) -> None:
    """Keep each link to a renamed shape. If its new name means nothing, the map counts as edited."""
    meanings = dict(zip(renamed, name_channels(tuple(renamed.values())), strict=True))
    for shown in MienShapeMaps.of(character.head).maps:
        for link in (each for each in shown.links if each.target in renamed):
            how = link.how
            shown.kept |= how == "name" and not meanings[link.target]
            link.target = renamed[link.target]
            link.how = how


def _source_rig(character: Character) -> mien.Rig | None:
    """Return what shows how the source's shapes move a face, where that is known."""
    if MienShapeMaps.of(character.head).origin == "CHARACTER":
        return _rig_of(origins.other_character(character))
    model = model_in_use(character)
    return model.rig if model and not model.corrects else None


def _rig_of(other: Character) -> mien.Rig | None:
    """Return None where drivers with no control work all of its shapes, which leaves only their names."""
    probing.refresh(other)
    return faces.read(other).rig if shape_limits(other) else None
