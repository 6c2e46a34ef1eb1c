"""A render material to start from, for each preset. One that the file has already is never changed."""

import math
from typing import Any

import bpy

from ..controls import label_of
from . import shading
from .shading import Look

TAG = "mpm_lite_preset"

LOOKS = {
    "jelly": Look((0.85, 0.03, 0.05), 0.1, ior=1.36, clear_depth=0.8, haze=0.15),
    "rubber": Look((0.02, 0.08, 0.42), 0.5),
    "foam": Look((0.9, 0.62, 0.05), 1, sheen=0.25, scattering=0.02),
    "sand": Look((0.66, 0.46, 0.23), 0.7, speckle=0.45, grains=8),
    "wet_sand": Look((0.3, 0.19, 0.085), 0.35, speckle=0.45, grains=8),
    "soil": Look((0.1, 0.055, 0.028), 1, speckle=0.6, grains=8),
    "mud": Look((0.12, 0.065, 0.028), 0.6, coat=0.7),
    "clay": Look((0.48, 0.17, 0.08), 0.65),
    "dough": Look((0.85, 0.68, 0.42), 0.7, sheen=0.15, scattering=0.03),
    "snow": Look((0.95, 0.97, 1), 0.35, ior=1.31, speckle=0.02, glow=0.3, grains=8),
    "powder_snow": Look((0.97, 0.98, 1), 0.6, ior=1.31, speckle=0.02, glow=0.4, grains=16),
    "water": Look((0.84, 0.95, 0.98), 0, ior=1.333, clear_depth=1.5),
    "honey": Look((0.95, 0.52, 0.03), 0.03, ior=1.49, clear_depth=0.6, haze=0.08),
    "cream": Look((0.95, 0.9, 0.78), 0.45, scattering=0.04),
    "toothpaste": Look((0.2, 0.75, 0.62), 0.25, scattering=0.03),
    "metal": Look((0.8, 0.8, 0.83), 0.25, metallic=1),
    "concrete": Look((0.38, 0.38, 0.36), 0.95),
    "candy": Look((0.9, 0.05, 0.35), 0.08, ior=1.54, clear_depth=0.5, haze=0.12),
}
WHITEWATER = {
    "spray": Look((0.9, 0.95, 1), 0.1, ior=1.333, glow=0.5),
    "foam": Look((0.95, 0.97, 1), 0.4, ior=1.333, glow=0.3),
    # Under water, air mirrors much of the light.
    "bubble": Look((0.92, 0.97, 1), 0.1, metallic=0.6, glow=0.3),
}
PLAIN = Look((0.6, 0.6, 0.6), 0.6)


def of(preset: str) -> Look:
    return LOOKS.get(preset, PLAIN)


def display_for(preset: str) -> str:
    return "POINTS" if of(preset).speckle else "SURFACE"


def is_default(render_material: Any) -> bool:
    return TAG in render_material


def for_preset(preset: str) -> Any:
    return material(preset, of(preset))


def material(name: str, look: Look) -> Any:
    """The file's own of that name, if it has one."""
    found = next((it for it in bpy.data.materials if it.get(TAG) == name), None)
    if found is None:
        found = shading.surface(f"MPM {label_of(name)}", look)
        found[TAG] = name
    return found


def fog(preset: str, cell_size: float) -> Any:
    """Solid material lets a third of the light through a cell."""
    return shading.fog(f"MPM {label_of(preset)} Volume", of(preset).colour, 1 / cell_size)


def set_size(solver: Any, size: float) -> None:
    """In Blender's units. Solvers of any size share a material, so it reads this from the object."""
    if not math.isclose(solver.get(shading.SIZE, 0), size, rel_tol=1e-3):
        solver[shading.SIZE] = size
        solver.update_tag()
