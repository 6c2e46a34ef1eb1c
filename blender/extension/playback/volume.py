"""The Volume object that plays a bake's density, as a child of the solver."""

import math
from pathlib import Path
from typing import Any

import bpy

import mpm_lite

from ..record import Record
from . import looks, placement
from .modifier import path_text

TAG, DRIVEN_TAG = "mpm_lite_density", "mpm_lite_drives_offset"
# Blender's first file is number 1, and the bake's is 0.
OFFSET = -1
# Limit Rotation comes first, since it also takes out a parent's shear and mirror.
LIMITS = {"LIMIT_ROTATION": "World Rotation", "LIMIT_SCALE": "World Scale", "LIMIT_LOCATION": "World Location"}


def find(solver: Any) -> Any:
    """A file without volumes is spared a search of all its objects."""
    children = solver.children if bpy.data.volumes else ()
    return next((child for child in children if TAG in child and child.users_collection), None)


def is_moved(solver: Any) -> bool:
    """Whether the user has put it anywhere but at its solver."""
    obj = find(solver)
    return bool(obj and (any(obj.location) or any(obj.rotation_euler)))


def update(solver: Any, folder: Path | None, record: Record, last_frame: int) -> None:
    settings, obj = solver.mpm_lite, find(solver)
    if not (obj or settings.show_volume):
        return
    obj = obj or create(solver)
    # It is emptied and not removed, since the user may have given it a material or modifiers.
    is_played = folder and settings.show_volume
    blend = bpy.data.filepath if settings.cache_folder.startswith("//") else ""
    first_frame, is_stretched = record.first_frame + settings.frame_offset, record.time_stretch != 1
    values = {
        "filepath": path_text(mpm_lite.Cache.frame_path(folder, "vdb", 0), blend) if folder and is_played else "",
        "is_sequence": bool(is_played),
        "frame_start": first_frame,
        "frame_duration": 1 if is_stretched else last_frame + 1,
        "velocity_scale": float(record.time_scales[0]),
    }
    assign(obj.data, values)
    # A sequence has a file for each frame of the animation, and a stretched bake has one for each of the scene's.
    number = f"min(max(round(frame / {record.time_stretch!r}) - {first_frame}, 0), {last_frame})"
    drive_offset(obj.data, f"{number} + {OFFSET}" if is_stretched else None)
    if abs(obj.scale.x * record.unit_scale - 1) > 1e-6:
        obj.scale = [1 / record.unit_scale] * 3
    hold_in_world(obj, None if placement.follows_solver(solver) else 1 / record.unit_scale)


def assign(struct: Any, values: dict[str, Any]) -> None:
    """Only what differs, since any assignment makes Blender load the volume again."""
    for name, value in values.items():
        old = getattr(struct, name)
        if not (math.isclose(old, value, rel_tol=1e-6) if isinstance(value, float) else old == value):
            setattr(struct, name, value)


def drive_offset(data: Any, expression: str | None) -> None:
    """Blender evaluates so simple an expression itself, even where scripts are off."""
    if expression:
        curve = data.animation_data and data.animation_data.drivers.find("frame_offset")
        assign((curve or data.driver_add("frame_offset")).driver, {"expression": expression})
        data[DRIVEN_TAG] = True
    elif data.pop(DRIVEN_TAG, False):
        data.driver_remove("frame_offset")
        data.frame_offset = OFFSET


def hold_in_world(obj: Any, scale: float | None) -> None:
    """Constrains it to the world's origin and axes, wherever its parent goes. Without a `scale`, it is let go."""
    for kind, name in LIMITS.items():
        limit = obj.constraints.get(name)
        if scale is None:
            if limit:
                obj.constraints.remove(limit)
            continue
        limit = limit or obj.constraints.new(kind)
        bounds = [f"{end}_{axis}" for end in ("min", "max") for axis in "xyz"]
        switches = [f"limit_{axis}" for axis in "xyz"] if kind == "LIMIT_ROTATION" else bounds
        assign(limit, {"name": name} | {f"use_{it}": True for it in switches})
        assign(limit, dict.fromkeys(bounds, scale if kind == "LIMIT_SCALE" else 0.0))


def create(solver: Any) -> Any:
    data = bpy.data.volumes.new(f"{solver.name} Density")
    data.frame_offset, data.sequence_mode = OFFSET, "EXTEND"
    data.velocity_unit = "SECOND"
    data.materials.append(looks.fog(solver.mpm_lite.materials[0].preset, solver.mpm_lite.cell_size))
    obj = bpy.data.objects.new(data.name, data)
    obj[TAG], obj.parent = True, solver
    solver.users_collection[0].objects.link(obj)
    return obj
