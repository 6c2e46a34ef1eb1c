"""mpm-lite in Blender. It moves arrays and draws controls, and the package `mpm_lite` does the rest."""

import bpy

from . import handlers, settings
from .ui import device_test, floor, lists, operators, panels, setup_operators, take_operators

CLASSES = (
    *settings.CLASSES,
    *setup_operators.CLASSES,
    *operators.CLASSES,
    *take_operators.CLASSES,
    *device_test.CLASSES,
    *lists.CLASSES,
    *panels.CLASSES,
)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.Object.mpm_lite = bpy.props.PointerProperty(type=settings.Solver)
    bpy.types.Scene.mpm_lite = bpy.props.PointerProperty(type=settings.SceneState)
    bpy.types.VIEW3D_MT_object_quick_effects.append(panels.draw_quick_effect)
    handlers.register()
    floor.register()


def unregister() -> None:
    floor.unregister()
    handlers.unregister()
    bpy.types.VIEW3D_MT_object_quick_effects.remove(panels.draw_quick_effect)
    del bpy.types.Scene.mpm_lite
    del bpy.types.Object.mpm_lite
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
