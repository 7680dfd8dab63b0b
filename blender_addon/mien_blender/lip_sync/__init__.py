"""Lip-sync: what is said in a sound take, and how the character says it."""

import bpy

from . import panel, properties

CLASSES = (properties.MienLine, properties.MienLipSync, panel.MIEN_PT_lip_sync)


def register() -> None:
    bpy.types.Object.mien_line = bpy.props.PointerProperty(type=properties.MienLine)
    bpy.types.Scene.mien_lip_sync = bpy.props.PointerProperty(type=properties.MienLipSync)


def unregister() -> None:
    del bpy.types.Scene.mien_lip_sync
    del bpy.types.Object.mien_line
