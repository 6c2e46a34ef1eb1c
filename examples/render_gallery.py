"""Bakes the gallery's scenes at full size, renders three frames of each, and prints the rows of their table.

It runs as blender_suzanne.py does. Without names it does every scene, which takes over an hour on two cores:

    python examples/render_gallery.py cache/gallery docs/images/gallery [wheel candy ...]
"""

import argparse
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object
from mathutils import Euler, Matrix, Vector

import mpm_lite
from bake_gallery import SCENES, SHOTS, bake
from blender_liquids import shoot_from, studio
from blender_suzanne import load_particles, surface_material

# The scenes have y up, and Blender has z.
UPRIGHT = Matrix.Rotation(math.pi / 2, 4, "X")
LENS, SENSOR = 70, 36
# The corners of the block that stands for a slope, in m.
RAMP = (-3, -3, -0.42), (0.02, 0, 0.42)


@dataclass(frozen=True)
class Look:
    colour: tuple[float, float, float]
    roughness: float
    metalness: float = 0
    glaze: float = 0
    opacity: float = 1
    is_clear: bool = False
    as_grains: bool = False


RUBY, AMBER = Look((0.75, 0.015, 0.04), 0.25, glaze=1), Look((0.9, 0.33, 0.015), 0.25, glaze=1)
TEAL, PLUSH = Look((0.01, 0.4, 0.42), 0.3, glaze=1), Look((0.85, 0.42, 0.06), 0.75)
SNOW, SAND = Look((0.88, 0.92, 0.98), 0.8, as_grains=True), Look((0.72, 0.46, 0.2), 0.9, as_grains=True)
WATER, GLASS = Look((0.55, 0.8, 0.95), 0.03, is_clear=True), Look((0.5, 0.7, 0.9), 0.15, opacity=0.1)
DOUGH, CREAM = Look((0.88, 0.66, 0.3), 0.5), Look((0.92, 0.84, 0.68), 0.35)
ALLOY, STEEL = Look((0.85, 0.86, 0.88), 0.3, metalness=0.85), Look((0.12, 0.13, 0.15), 0.4, metalness=0.6)
BROWNIE, ROCK = Look((0.06, 0.022, 0.009), 0.7), Look((0.035, 0.045, 0.06), 0.8)
BACKDROP = (0.05, 0.065, 0.09, 1)


@dataclass(frozen=True)
class View:
    looks: tuple[Look, ...]
    """Of each material."""
    width: float
    """Of what is seen around the middle, in m."""
    middle: tuple[float, float]
    turn: float = 25
    tilt: float = 20
    floor: float = 0
    props: Look = STEEL
    """Of the colliders."""


VIEWS = {
    "jelly": View((RUBY,), 0.5, (0, 0.12)),
    "cantilevers": View((RUBY, AMBER, TEAL), 0.14, (0.04, -0.055), turn=35, tilt=10, floor=-0.13),
    "twisted_toy": View((PLUSH,), 0.4, (0, 0), turn=10, tilt=8, floor=-0.17),
    "two_material_bar": View((AMBER, TEAL), 0.38, (0, 0), turn=40, floor=-0.07),
    "toys": View((PLUSH,), 1.2, (0, 0.45), props=GLASS),
    "noodles": View((DOUGH,), 1.0, (0, 0.68), tilt=-6, props=GLASS),
    "candy": View((RUBY,), 0.55, (0, 0.03), tilt=35),
    "snowball": View((SNOW, SNOW, SNOW), 2.7, (-0.6, 0.72), turn=38, tilt=18, props=ROCK),
    "sand_and_water": View((WATER, SAND), 0.95, (0, 0.1), turn=10, tilt=28),
    "wheel": View((ALLOY,), 0.92, (0, 0.3), tilt=10),
    "cream": View((CREAM,), 0.6, (0, 0.08), tilt=30, props=BROWNIE),
    "colliding_cubes": View((AMBER,), 0.47, (0, 0), floor=-0.09),
    "spinning_rod": View((TEAL,), 0.52, (0, 0), turn=55, floor=-0.08),
}


def paint(look: Look) -> Material:
    material = surface_material((*look.colour, 1), look.roughness)
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Metallic"].default_value, inputs["Coat Weight"].default_value = look.metalness, look.glaze
    inputs["Transmission Weight"].default_value, inputs["IOR"].default_value = look.is_clear, 1.33
    inputs["Alpha"].default_value = look.opacity
    return material


def grains_of(path: Path, number: int, material: Material) -> Object:
    """The particles of one material, as spheres."""
    grains = load_particles(path, material)
    tree = grains.modifiers[0].node_group
    points = next(node for node in tree.nodes if node.bl_idname == "GeometryNodeMeshToPoints")
    own, is_own = tree.nodes.new("GeometryNodeInputNamedAttribute"), tree.nodes.new("FunctionNodeCompare")
    own.inputs["Name"].default_value, is_own.operation, is_own.inputs["B"].default_value = "material", "EQUAL", number
    tree.links.new(own.outputs["Attribute"], is_own.inputs["A"])
    tree.links.new(is_own.outputs[0], points.inputs["Selection"])
    return grains


def surface_of(path: Path, looks: tuple[Look, ...]) -> Object:
    """Of all the materials that are not drawn as grains."""
    bpy.ops.wm.ply_import(filepath=str(path))
    surface, mesh = bpy.context.object, bpy.context.object.data
    owners, corners = np.empty(len(mesh.vertices), np.float32), np.empty(len(mesh.loops), np.int32)
    mesh.attributes["material"].data.foreach_get("value", owners)
    mesh.loops.foreach_get("vertex_index", corners)
    for look in looks:
        mesh.materials.append(paint(look))
    mesh.polygons.foreach_set("material_index", owners[corners[::3]].astype(np.int32))
    mesh.shade_smooth()
    shown = np.flatnonzero([not look.as_grains for look in looks])
    surface.vertex_groups.new(name="Shown").add(np.flatnonzero(np.isin(owners, shown)).tolist(), 1, "REPLACE")
    surface.modifiers.new("Shown", "MASK").vertex_group = "Shown"
    return surface


def collider_at(collider: dict[str, Any], time: float, look: Look) -> list[Object]:
    """A plane is drawn only if it is turned, as a ramp that leads to the origin."""
    if "mesh" in collider:
        bpy.ops.wm.obj_import(filepath=str(SCENES / collider["mesh"]))
        bpy.context.object.data.shade_smooth()
        bpy.context.object.data.set_sharp_from_angle(angle=0.5)
    elif "box" in collider or any(collider["rotate"]):
        low, high = map(Vector, collider["box"].values() if "box" in collider else RAMP)
        bpy.ops.mesh.primitive_cube_add(size=1)
        bpy.context.object.data.transform(Matrix.LocRotScale((low + high) / 2, None, high - low))
        bpy.context.object.modifiers.new("Bevel", "BEVEL").width = 0.01 * (high - low).length
    else:
        return []
    place = Vector(collider["translate"]) + time * Vector(collider["velocity"])
    turn = Euler([math.radians(angle) for angle in collider["rotate"]])
    bpy.context.object.data.transform(Matrix.LocRotScale(place, turn, collider["scale"]))
    bpy.context.object.data.materials.append(paint(look))
    return [bpy.context.object]


def set_up_frame(cache: Path, frame: int, view: View) -> None:
    """The stage is the same for every scene, which is turned and scaled to a width of 1 m."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = mpm_lite.Cache.info(cache)["scene"]
    grains = [number for number, look in enumerate(view.looks) if look.as_grains]
    shown = [grains_of(cache / f"particles.{frame:04}.ply", number, paint(view.looks[number])) for number in grains]
    if len(grains) < len(view.looks):
        shown.append(surface_of(cache / f"surface.{frame:04}.ply", view.looks))
    for collider in scene["colliders"]:
        shown += collider_at(collider, frame / scene["scene"]["fps"], view.props)
    turn, to_floor = Matrix.Rotation(math.radians(-view.turn), 4, "Z"), (-view.middle[0], -view.floor, 0)
    for thing in shown:
        thing.matrix_world = Matrix.Scale(1 / view.width, 4) @ turn @ UPRIGHT @ Matrix.Translation(to_floor)
    studio(size=1, colour=BACKDROP)
    target, tilt = Vector((0, 0, (view.middle[1] - view.floor) / view.width)), math.radians(view.tilt)
    shoot_from(target + Vector((0, -math.cos(tilt), math.sin(tilt))) * LENS / SENSOR, target, LENS, f_stop=16)


def rendered(width: int, samples: int) -> np.ndarray:
    """The pixels of a square picture, as they would be shown."""
    scene = bpy.context.scene
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Khronos PBR Neutral"
    scene.render.resolution_x = scene.render.resolution_y = width
    scene.cycles.samples, scene.cycles.denoising_prefilter = samples, "FAST"
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = f"{folder}/frame.png"
        bpy.ops.render.render(write_still=True)
        return np.array(bpy.data.images.load(scene.render.filepath).pixels, np.float32).reshape(width, width, 4)


def picture(cache: Path, frames: tuple[int, ...], view: View, path: Path, width: int = 1536, samples: int = 16) -> None:
    """The frames, side by side."""
    panels = []
    for frame in frames:
        set_up_frame(cache, frame, view)
        panels.append(rendered(width // len(frames), samples))
    pixels = np.hstack(panels)
    image = bpy.data.images.new("Gallery", pixels.shape[1], pixels.shape[0])
    image.pixels.foreach_set(pixels.ravel())
    image.file_format = "JPEG"
    image.save(filepath=str(path.resolve()), quality=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("caches", type=Path, help="a folder for the bakes; those that it has already are kept")
    parser.add_argument("pictures", type=Path)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(SHOTS))
    options = parser.parse_args()
    if unknown := set(options.names) - set(SHOTS):
        parser.error(f"there is no scene {unknown.pop()}: choose from {', '.join(SHOTS)}")
    rows = []
    for name in options.names or SHOTS:
        particles, seconds = bake(name, SHOTS[name], options.caches / name)
        picture(options.caches / name, SHOTS[name].frames, VIEWS[name], options.pictures / f"{name}.jpg")
        rows.append(f"| `{name}` | {SHOTS[name].cell_size} | {particles:,} | {seconds:.1f} |")
    print(*rows, sep="\n")


if __name__ == "__main__":
    main()
