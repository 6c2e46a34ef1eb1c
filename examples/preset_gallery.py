"""Drops Suzanne in each preset, 10 cm and 2 m across, and renders a strip of pictures for each.

scripts/gallery runs it. Without names it does every preset:

    python examples/preset_gallery.py cache/presets docs/images/presets [sand water ...]
"""

import math
from pathlib import Path

import mpm_lite
from bake_gallery import bake_once
from cache_pictures import Look, View, for_each_named, picture

LOOKS = {
    "jelly": Look((0.75, 0.015, 0.04), 0.25, glaze=1),
    "rubber": Look((0.03, 0.14, 0.6), 0.55),
    "foam": Look((0.9, 0.68, 0.06), 0.95),
    "sand": Look((0.72, 0.5, 0.24), 0.9, as_grains=True),
    "wet_sand": Look((0.4, 0.25, 0.1), 0.5, as_grains=True),
    "soil": Look((0.16, 0.085, 0.04), 0.9, as_grains=True),
    "mud": Look((0.17, 0.085, 0.035), 0.25),
    "clay": Look((0.55, 0.18, 0.08), 0.7),
    "dough": Look((0.85, 0.68, 0.4), 0.7),
    "snow": Look((0.88, 0.92, 0.98), 0.7, as_grains=True),
    "powder_snow": Look((0.88, 0.92, 0.98), 0.9, as_grains=True),
    "water": Look((0.55, 0.8, 0.95), 0.03, is_clear=True),
    "honey": Look((0.85, 0.36, 0.01), 0.1, glaze=1),
    "cream": Look((0.92, 0.86, 0.72), 0.4),
    "toothpaste": Look((0.2, 0.8, 0.68), 0.3),
    "metal": Look((0.85, 0.86, 0.88), 0.35, metalness=0.8),
    "concrete": Look((0.42, 0.42, 0.4), 0.9),
    "candy": Look((0.9, 0.05, 0.35), 0.2, glaze=1),
}
# These neither flow nor break, so they are drawn with her own mesh.
WHOLE = ("jelly", "rubber", "foam", "clay", "dough", "metal")
# These crumble where they crack, at this cell size. So they are cut into pieces, as in a new set-up in Blender.
PIECES = {"concrete": 24, "candy": 12}
# These shrug off the fall, so they are thrown down, at this many times √(g size).
THROWN = {"metal": 3, "snow": 0.3}
SIZES = (0.1, 2.0)
CELLS_ACROSS = 44
SUZANNE_WIDTH = 2.7
# A frame lasts an eighth of √(size / g). These are just after she lands, and when most materials have settled.
SHOWN_FRAMES = (11, 36)
# Pieces soon fly out of the picture.
SHOWN_FRAMES_OF_PIECES = (9, 13)


def scene_of(preset: str, size: float, frames: int) -> mpm_lite.Scene:
    """She drops by about half her width."""
    suzanne = {
        "mesh": Path(__file__).with_name("suzanne.obj"),
        "material": "it",
        "scale": size / SUZANNE_WIDTH,
        "rotate": [-35, 0, 0],
        "translate": [0, 0.85 * size, 0],
        "velocity": [0, -THROWN.get(preset, 0) * math.sqrt(9.81 * size), 0],
        "even_jitter": True,
    }
    material: dict[str, object] = {"preset": preset}
    if preset in PIECES:
        suzanne |= {"voronoi": {"count": PIECES[preset]}, "glue": 2e4 * size}
        material["initial_compaction"] = 0.8
    shown_as = "mesh" if preset in (*WHOLE, *PIECES) else "surface"
    # Water would run out of the picture.
    walls = {"domain": {"min": [-0.55 * size, 0, -0.55 * size], "max": [0.55 * size, 3 * size, 0.55 * size]}}
    return mpm_lite.Scene(
        (walls if preset == "water" else {})
        | {
            "scene": {"frames": frames, "fps": 8 * math.sqrt(9.81 / size), "cell_size": size / CELLS_ACROSS},
            "output": {"formats": ["ply", shown_as], "checkpoint_every": 0},
            "materials": {"it": material},
            "sources": [suzanne],
            "colliders": [{"plane": {"point": [0, 0, 0], "normal": [0, 1, 0]}, "friction": 1}],
        }
    )


def make(preset: str, cache: Path, path: Path) -> tuple[int, float]:
    panels, frames = [], SHOWN_FRAMES_OF_PIECES if preset in PIECES else SHOWN_FRAMES
    for size in SIZES:
        cost = bake_once(scene_of(preset, size, frames[-1]), frames, cache / str(size))
        view = View((LOOKS[preset],), 1.5 * size, (0, 0.2 * size), turn=15, tilt=28)
        panels += [(cache / str(size), frame, view) for frame in frames]
    picture(panels, path, width=1280, samples=12)
    return cost


if __name__ == "__main__":
    for_each_named(LOOKS, make)
