"""Controls and Poses: what Mien keys on a face that is rigged with sliders or bones."""

import json
from functools import lru_cache
from typing import Any

from bpy.types import Context, UILayout

from .. import ui
from ..blend import redraws
from ..mapping.panel import CharacterPanel
from ..rig import characters
from ..rig.characters import Character
from ..rig.properties import MienControls


class MIEN_UL_controls(ui.List):
    def draw_row(self, context: Context, layout: UILayout, item: Any) -> None:
        row = layout.row(align=True)
        row.prop(item, "use", text="")
        name = row.row()
        name.active = item.use
        name.label(text=item.name, translate=False)


class MIEN_UL_poses(ui.List):
    def draw_row(self, context: Context, layout: UILayout, item: Any) -> None:
        own = item.name in _names(item.id_data.mien_controls.given)
        layout.label(text=item.name, icon="USER" if own else "POSE_HLT", translate=False)


class MIEN_PT_controls(CharacterPanel):
    bl_label = "Controls and Poses"

    @classmethod
    def applies(cls, character: Character) -> bool:
        return redraws.kept((cls, character), lambda: characters.may_have_controls(character.head))

    def draw(self, context: Context) -> None:
        layout = self.layout
        kept = MienControls.of(Character.ready(context).head)
        if kept.controls:
            layout.template_list("MIEN_UL_controls", "", kept, "controls", kept, "control_index", rows=3)
        else:
            ui.paragraphs(context, layout, ["The first Retarget finds this face's sliders and bones."])
        if not ui.progress(layout, "Find Controls"):
            layout.operator("mien.find_controls", icon="VIEWZOOM")
        if kept.survey:
            _draw_poses(layout, kept)


def _draw_poses(layout: UILayout, kept: MienControls) -> None:
    layout.template_list("MIEN_UL_poses", "", kept, "poses", kept, "pose_index", rows=3)
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    for operator in ("show_pose", "rest_pose", "store_pose", "revert_pose", "new_pose", "use_pose_assets"):
        grid.operator(f"mien.{operator}")


@lru_cache(maxsize=1)
def _names(given: str) -> frozenset[str]:
    return frozenset(json.loads(given)["poses"] if given else ())
