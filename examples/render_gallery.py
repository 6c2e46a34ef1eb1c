"""Bakes the paper's scenes at full size, renders three frames of each, and prints their particles and times.

scripts/gallery runs it. Without names it does every scene:

    python examples/render_gallery.py cache/gallery docs/images/gallery [wheel candy ...]
"""

from pathlib import Path

from bake_gallery import SHOTS, bake_once, scene_of
from cache_pictures import Look, View, for_each_named, picture

RUBY, AMBER = Look((0.75, 0.015, 0.04), 0.25, glaze=1), Look((0.9, 0.33, 0.015), 0.25, glaze=1)
TEAL, PLUSH = Look((0.01, 0.4, 0.42), 0.3, glaze=1), Look((0.85, 0.42, 0.06), 0.75)
SNOW, SAND = Look((0.88, 0.92, 0.98), 0.8, as_grains=True), Look((0.72, 0.46, 0.2), 0.9, as_grains=True)
WATER, GLASS = Look((0.55, 0.8, 0.95), 0.03, is_clear=True), Look((0.5, 0.7, 0.9), 0.15, opacity=0.1)
DOUGH, CREAM = Look((0.88, 0.66, 0.3), 0.5), Look((0.68, 0.62, 0.5), 0.25)
ALLOY = Look((0.85, 0.86, 0.88), 0.35, metalness=0.8)
BROWNIE, ROCK = Look((0.035, 0.013, 0.006), 0.7), Look((0.035, 0.045, 0.06), 0.8)

VIEWS = {
    "jelly": View((RUBY,), 0.5, (0, 0.12)),
    "cantilevers": View((RUBY, AMBER, TEAL), 0.14, (0.04, -0.055), turn=35, tilt=10, floor=-0.13),
    "twisted_toy": View((PLUSH,), 0.4, (0, 0), turn=10, tilt=8, floor=-0.17),
    "two_material_bar": View((AMBER, TEAL), 0.38, (0, 0), turn=40, floor=-0.07),
    "toys": View((PLUSH, RUBY, TEAL, CREAM), 1.2, (0, 0.39), props=GLASS, looks_by="source"),
    "noodles": View((DOUGH,), 1.15, (0, 0.62), tilt=8, floor=0.25, props=GLASS),
    "candy": View((RUBY,), 0.55, (0, 0.03), tilt=35),
    "snowball": View((SNOW, SNOW, SNOW), 2.7, (-0.6, 0.72), turn=38, tilt=18, props=ROCK),
    "sand_and_water": View((WATER, SAND), 0.95, (0, 0.1), turn=10, tilt=28),
    "wheel": View((ALLOY,), 0.92, (0, 0.3), tilt=10),
    "cream": View((CREAM,), 0.5, (0, 0.07), turn=-20, tilt=22, props=BROWNIE),
    "colliding_cubes": View((AMBER,), 0.47, (0, 0), floor=-0.09),
    "spinning_rod": View((TEAL,), 0.52, (0, 0), turn=55, floor=-0.08),
}


def make(name: str, cache: Path, path: Path) -> tuple[int, float]:
    cost = bake_once(scene_of(name, SHOTS[name]), SHOTS[name].frames, cache)
    picture([(cache, frame, VIEWS[name]) for frame in SHOTS[name].frames], path)
    return cost


if __name__ == "__main__":
    for_each_named(SHOTS, make)
