"""The curves that play while a drag lasts.

They span only the drag's reach, since Blender copies a whole action whenever one of its keys changes. The
character's own actions are set aside, so cancelling has nothing to undo in them.
"""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import FCurve, Key

from mien.arrays import Array

from ..scene import actions, splice, versions


class Preview:
    def __init__(self, all_keys: Sequence[Key], names: Sequence[str]) -> None:
        self._action = bpy.data.actions.new("Touch Up")
        curves, channels = (
            versions.editable_curves(self._action, all_keys[0]),
            actions.blocks_by_channel(all_keys),
        )
        self._curves: list[tuple[int, FCurve]] = [
            (column, curves.new(path))
            for column, name in enumerate(names)
            for path in dict.fromkeys(map(actions.path, channels[name]))
        ]
        self._set_aside = [_SetAside(keys) for keys in all_keys]
        self._action.mien_touch.action = actions.playing(all_keys[0])
        self._span = (0, 0)
        for keys in all_keys:
            versions.assign(keys.animation_data or keys.animation_data_create(), self._action, keys)

    def show(self, start: int, weights: Array) -> None:
        """Play (frames, shapes) weights from the scene's frame `start`."""
        keys = np.empty((weights.shape[1], len(weights), 2), np.float32)
        keys[..., 0], keys[..., 1] = start + np.arange(len(weights)), weights.T
        for column, curve in self._curves:
            if self._span != (start, len(weights)):
                splice.bake(curve, start, keys[column, :, 0])  # any line that rises gets a key a frame
            curve.keyframe_points.foreach_set("co", keys[column].ravel())
        self._span = start, len(weights)
        self._action.update_tag(refresh={"TIME"})

    def end(self) -> None:
        for each in self._set_aside:
            each.put_back()
        bpy.data.actions.remove(self._action)


class _SetAside:
    def __init__(self, keys: Key) -> None:
        self._keys, self._was_animated = keys, keys.animation_data is not None
        self._action = actions.playing(keys)
        self._slot = versions.slot_for(self._action, keys) if self._action else None
        self._values = [block.value for block in keys.key_blocks]

    def put_back(self) -> None:
        self._keys.animation_data.action = self._action
        if self._slot is not None:
            self._keys.animation_data.action_slot = self._slot
        if not self._was_animated:
            self._keys.animation_data_clear()
        self._keys.key_blocks.foreach_set("value", self._values)
        self._keys.user.update_tag()
