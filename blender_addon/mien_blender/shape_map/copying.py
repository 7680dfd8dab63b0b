"""Copy Animation: another character's action, played through a shape map."""

from functools import partial

from bpy.types import Context

import mien

from ..blend import stored
from ..mapping import gains
from ..result import actions, editing
from ..rig import faces
from ..rig.characters import Character
from . import current, origins


class Copying:
    """`work` is the core's part. This holds none of Blender's data, so it can outlive an undo."""

    def __init__(self, character: Character) -> None:
        other, action = origins.to_copy(character)
        take = actions.read(other, action)
        self._head = stored.Ref.to(character.head)
        self._name = f"{character.name} {action.name}"
        self._start = round(action.frame_range[0])
        shape_map = current.edited_map(character.head, take.names)
        settings = mien.Settings(source_rig=origins.rig_of(other), shape_map=shape_map)
        self.work = partial(mien.retarget_take, take, faces.read(character).rig, settings=settings)

    def deliver(self, context: Context, performance: mien.Performance) -> tuple[str, list[str]]:
        """Play the copy as a new result. Returns the report, and warnings."""
        character, weights = Character(context, self._head.get()), performance.take
        assert isinstance(weights, mien.WeightTake) and performance.shape_map
        character.check_ready()
        tolerance = context.scene.mien_retarget.key_tolerance
        result, warnings = editing.play_weights(character, weights, self._name, self._start, tolerance)
        gains.list_shapes(character)
        current.remember_map(character.head, performance.sources, performance.shape_map)
        return " ".join([f"Made the action {result.action.name}.", *weights.notes]), warnings
