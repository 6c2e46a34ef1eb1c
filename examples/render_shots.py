"""Bakes the shots that the other examples set up in Blender, and renders two frames of each for the gallery.

scripts/gallery runs it, with the extension's zip in the folder that BLENDER_USER_RESOURCES names.
Without names it does every shot:

    python examples/render_shots.py cache/gallery docs/images/gallery [honey smash ...]
"""

import json
import os
from pathlib import Path

import bpy

import blender_liquids
import blender_rigid_bodies
import blender_statues
from bake_gallery import once
from blender_studio import build
from cache_pictures import for_each_named, rendered, save_side_by_side

SHOTS = blender_liquids.SHOTS | blender_rigid_bodies.SHOTS | blender_statues.SHOTS
FRAMES = {
    "honey": (36, 96),
    "glass": (10, 36),
    "splash": (8, 20),
    "boat": (32, 44),
    "ball": (3, 10),
    "crumble": (22, 36),
    "smash": (6, 15),
}
# Their cameras leave room for later frames.
ZOOMS = {"crumble": 1.35, "smash": 1.3}
WIDTH, HEIGHT, SAMPLES = 768, 512, 16


def bake(name: str, file: Path) -> tuple[int, float]:
    build(SHOTS[name], file, last_frame=FRAMES[name][-1])
    bpy.context.object.mpm_lite.backend, bpy.context.object.mpm_lite.threads = "cpu", 1
    bpy.ops.mpm_lite.bake()
    bpy.ops.wm.save_mainfile()
    newest = max(file.parent.rglob("stats.jsonl"), key=lambda path: path.stat().st_mtime)
    _, *stats = map(json.loads, newest.read_text().splitlines())
    return stats[-1]["particles"], sum(frame["step_seconds"] for frame in stats) / len(stats)


def make(name: str, cache: Path, path: Path) -> tuple[int, float]:
    file = cache / f"{name}.blend"
    cost = once(cache, lambda: bake(name, file))
    bpy.ops.wm.open_mainfile(filepath=str(file))
    bpy.context.scene.camera.data.lens *= ZOOMS.get(name, 1)
    panels = []
    for frame in FRAMES[name]:
        bpy.context.scene.frame_set(frame)
        panels.append(rendered(WIDTH, HEIGHT, SAMPLES))
    save_side_by_side(panels, path)
    return cost


if __name__ == "__main__":
    (extension,) = Path(os.environ["BLENDER_USER_RESOURCES"]).glob("mpm_lite-blender-*.zip")
    bpy.ops.extensions.package_install_files(filepath=str(extension), repo="user_default", enable_on_install=True)
    for_each_named(SHOTS, make)
