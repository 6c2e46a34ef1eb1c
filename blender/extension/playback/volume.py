"""The Volume object that plays a bake's density, as a child of the solver."""

from pathlib import Path
from typing import Any

import bpy

import mpm_lite

from ..record import Record
from . import looks
from .modifier import path_text

TAG = "mpm_lite_density"


def find(solver: Any) -> Any:
    return next((child for child in solver.children if TAG in child and child.users_collection), None)


def update(solver: Any, folder: Path | None, record: Record, last_frame: int) -> None:
    settings, obj = solver.mpm_lite, find(solver)
    if not (obj or settings.show_volume):
        return
    obj = obj or create(solver)
    # It is emptied and not removed, since the user may have given it a material or modifiers.
    is_played = folder and settings.show_volume
    blend = bpy.data.filepath if settings.cache_folder.startswith("//") else ""
    values = {
        "filepath": path_text(mpm_lite.Cache.frame_path(folder, "vdb", 0), blend) if folder and is_played else "",
        "is_sequence": bool(is_played),
        "frame_start": record.first_frame + settings.frame_offset,
        "frame_duration": last_frame + 1,
    }
    for name, value in values.items():
        if getattr(obj.data, name) != value:
            setattr(obj.data, name, value)
    if abs(obj.data.velocity_scale / record.time_scales[0] - 1) > 1e-6:
        obj.data.velocity_scale = record.time_scales[0]
    if abs(obj.scale.x * record.unit_scale - 1) > 1e-6:
        obj.scale = [1 / record.unit_scale] * 3


def create(solver: Any) -> Any:
    data = bpy.data.volumes.new(f"{solver.name} Density")
    # Blender's first file is number 1, and the bake's is 0.
    data.frame_offset, data.sequence_mode = -1, "EXTEND"
    data.velocity_unit = "SECOND"
    data.materials.append(looks.fog(solver.mpm_lite.materials[0].preset, solver.mpm_lite.cell_size))
    obj = bpy.data.objects.new(data.name, data)
    obj[TAG], obj.parent = True, solver
    solver.users_collection[0].objects.link(obj)
    return obj
