"""The Controls panel: what Mien keys on a face that is rigged with sliders or bones."""

from functools import lru_cache
from typing import Any

from bpy.types import Context, UILayout

from mien.errors import MienError

from .. import ui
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


class MIEN_PT_controls(ui.Panel):
    bl_label = "Controls"

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            return characters.may_have_controls(Character.selected(context).head)
        except MienError:
            return False

    def draw(self, context: Context) -> None:
        layout, kept = self.layout, MienControls.of(Character.selected(context).head)
        if kept.controls:
            layout.template_list("MIEN_UL_controls", "", kept, "controls", kept, "control_index", rows=3)
        else:
            ui.paragraphs(context, layout, ["The first Retarget finds this face's sliders and bones."])
        if not ui.progress(layout, "Find Controls"):
            layout.operator("mien.find_controls", icon="VIEWZOOM")


class MIEN_PT_poses(ui.Panel):
    bl_label = "Poses"
    bl_parent_id = "MIEN_PT_controls"

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            return bool(MienControls.of(Character.selected(context).head).survey)
        except MienError:
            return False

    def draw(self, context: Context) -> None:
        layout, kept = self.layout, Character.selected(context).head.mien_controls
        layout.template_list("MIEN_UL_poses", "", kept, "poses", kept, "pose_index", rows=3)
        grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        for operator in ("show_pose", "rest_pose", "store_pose", "revert_pose"):
            grid.operator(f"mien.{operator}")
        layout.operator("mien.new_pose", icon="ADD")
        layout.operator("mien.use_pose_assets", icon="ASSET_MANAGER")


@lru_cache(maxsize=1)
def _names(given: str) -> frozenset[str]:
    import json

    return frozenset(json.loads(given)["poses"] if given else ())
