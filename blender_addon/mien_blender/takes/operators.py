"""Making a take of a sound strip, swapping a take's sides, and removing one."""

from bpy.types import Context

from ..steps import Step
from ..take import shoot


class MIEN_OT_take_from_strip(Step):
    """Use the sequencer's active sound strip as a take, in step with where it lies"""

    bl_idname = "mien.take_from_strip"
    bl_label = "Take from Sound Strip"

    @classmethod
    def require(cls, context: Context) -> None:
        from ..take import sound

        sound.chosen_strip(context.scene)

    def run(self, context: Context) -> str:
        from . import importing

        take_object = importing.add_from_strip(context)
        return f"Imported {take_object.name}: {take_object.mien_take.summary}"


class MIEN_OT_swap_sides(Step):
    """Copy the active take with its mouth and jaw sliding the other way, if they go to the wrong side"""

    bl_idname = "mien.swap_sides"
    bl_label = "Swap Mouth Sides"

    @classmethod
    def require(cls, context: Context) -> None:
        shoot.active(context, "weights")

    def run(self, context: Context) -> str:
        from . import importing

        copy = importing.add_swapped(context, shoot.active(context, "weights"))
        return f"Made {copy.name}: click Retarget to use it"


class MIEN_OT_remove_take(Step):
    """Remove the active take from the .blend. Its lines go too. Its file, and its results, stay"""

    bl_idname = "mien.remove_take"
    bl_label = "Remove Take"

    @classmethod
    def require(cls, context: Context) -> None:
        shoot.active(context)

    def run(self, context: Context) -> str:
        from ..take import takes

        take_object = shoot.active(context)
        name = take_object.name
        others = [each for each in shoot.versions(context.scene, take_object) if each != take_object]
        context.scene.mien.take = None
        takes.remove(take_object)
        context.scene.mien.take = next(reversed(others or shoot.every(context.scene)), None)
        return f"Removed {name}"
