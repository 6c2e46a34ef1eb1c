"""What the shots in Blender share: a backdrop with lights, a camera, and a command line that bakes and renders."""

import argparse
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object
from mathutils import Vector

Floats = Sequence[float]
SetUp = Callable[..., tuple[Object, tuple[int, ...]]]
"""Takes a cell size if it is given one. Gives the solver, and the frames to render."""

SLATE = (0.02, 0.03, 0.04, 1)


def add_object(name: str, data: Any, location: Floats, looking_at: Floats | None = None) -> Object:
    added = bpy.data.objects.new(name, data)
    added.location = location
    if looking_at is not None:
        added.rotation_euler = (Vector(looking_at) - added.location).to_track_quat("-Z", "Y").to_euler()
    bpy.context.scene.collection.objects.link(added)
    return added


def painted(obj: Object, name: str, colour: Floats, roughness: float) -> Object:
    material = bpy.data.materials.new(name)
    material.use_nodes = True
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value, inputs["Roughness"].default_value = colour, roughness
    obj.name = name
    obj.data.materials.append(material)
    return obj


def select(objects: Sequence[Object]) -> None:
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def set_up(
    source: Object, preset: str, cell_size: float, colliders: Sequence[Object], as_emitters: bool = False
) -> Object:
    select([source])
    bpy.ops.mpm_lite.quick_setup(preset=preset, as_emitters=as_emitters)
    solver = bpy.context.object
    solver.mpm_lite.cell_size, solver.mpm_lite.floor.height = cell_size, 0
    if colliders:
        select(colliders)
        bpy.ops.mpm_lite.add_collider()
    return solver


def studio(size: float, colour: Floats) -> None:
    """A floor that curves up into a wall, and soft lights. A clear liquid is seen by what it mirrors and bends."""
    curve = [(3 + 3 * math.sin(turn), 3 - 3 * math.cos(turn)) for turn in (math.pi / 32 * at for at in range(17))]
    profile = [(-12, 0), *curve, (6, 10)]
    vertices = [Vector((x, y, z - 0.001)) * size for y, z in profile for x in (-15, 15)]
    sweep = add_object("Sweep", bpy.data.meshes.new("Sweep"), (0, 0, 0))
    sweep.data.from_pydata(vertices, [], [(at, at + 1, at + 3, at + 2) for at in range(0, len(vertices) - 2, 2)])
    sweep.data.shade_smooth()
    painted(sweep, "Sweep", colour, roughness=0.7)
    # Each has a place, a width and a height, and its watts for a size of 1 m.
    lights = {
        "Key": ((-3, -1, 3), 2, 3, 190),
        "Rim": ((2.6, 2, 1.8), 0.7, 3, 110),
        "Top": ((-0.5, 2.2, 3.5), 3, 1.5, 90),
    }
    for name, (place, width, height, watts) in lights.items():
        light = add_object(name, bpy.data.lights.new(name, "AREA"), Vector(place) * size, (0, 0, 0.3 * size)).data
        light.shape, light.size, light.size_y, light.energy = "RECTANGLE", width * size, height * size, watts * size**2
    bpy.context.scene.world = bpy.data.worlds.new("Room")
    bpy.context.scene.world.color = (0.12, 0.13, 0.15)


def shoot_from(place: Floats, target: Floats, lens: float, f_stop: float) -> None:
    bpy.context.scene.camera = add_object("Camera", bpy.data.cameras.new("Camera"), place, target)
    camera = bpy.context.scene.camera.data
    camera.lens, camera.clip_start = lens, 0.01
    camera.dof.use_dof, camera.dof.aperture_fstop, camera.dof.focus_distance = True, f_stop, math.dist(place, target)


def build(shot: SetUp, path: Path, cell_size: float | None = None, last_frame: int | None = None) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    solver, frames = shot(cell_size) if cell_size else shot()
    scene = bpy.context.scene
    scene.frame_end = last_frame or scene.frame_end
    scene["stills"] = sorted({min(frame, scene.frame_end) for frame in frames})
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Khronos PBR Neutral"
    scene.render.use_motion_blur, scene.render.motion_blur_shutter = True, 0.15
    # A ray through a glass of water crosses many surfaces.
    cycles = scene.cycles
    cycles.max_bounces = cycles.transmission_bounces = cycles.glossy_bounces = cycles.transparent_max_bounces = 24
    path.parent.mkdir(parents=True, exist_ok=True)
    select([solver])
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True)


def own_arguments() -> list[str]:
    """Blender leaves those after `--` to the script."""
    return sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []


def main(shots: Mapping[str, SetUp], arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(description="Builds, bakes, saves and renders a shot.")
    parser.add_argument("shot", choices=shots)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cell-size", type=float, help="in m; twice the shot's own has an eighth of the particles")
    parser.add_argument("--last-frame", type=int, help="where the bake ends")
    parser.add_argument("--set-up-only", action="store_true", help="save the file, ready to bake")
    parser.add_argument("--keep-bake", action="store_true", help="render the file that is in the folder")
    parser.add_argument("--frames", type=int, nargs="*", help="those to render; with no number, all of them")
    parser.add_argument("--width", type=int, default=1280, help="in pixels")
    parser.add_argument("--samples", type=int, default=64)
    options = parser.parse_args(arguments)

    path = options.folder.resolve() / f"{options.shot}.blend"
    if options.keep_bake:
        bpy.ops.wm.open_mainfile(filepath=str(path))
    else:
        build(shots[options.shot], path, options.cell_size, options.last_frame)
        if options.set_up_only:
            return
        bpy.ops.mpm_lite.bake()
        bpy.ops.wm.save_mainfile()
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = options.width, options.width * 9 // 16
    scene.cycles.samples = options.samples
    frames = list(scene["stills"]) if options.frames is None else options.frames
    for frame in frames or range(1, scene.frame_end + 1):
        scene.frame_set(frame)
        scene.render.filepath = str(path.with_suffix(f".{frame:04}.png"))
        bpy.ops.render.render(write_still=True)
