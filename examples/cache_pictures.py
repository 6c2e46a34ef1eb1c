"""Renders frames of a cache side by side, in Blender. The scene has y up."""

import argparse
import math
import tempfile
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object
from mathutils import Euler, Matrix, Vector

import mpm_lite
from bake_gallery import SCENES
from blender_studio import shoot_from, studio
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


STEEL = Look((0.12, 0.13, 0.15), 0.4, metalness=0.6)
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
    looks_by: str = "material"
    """Or "source", if the sources' meshes take the looks in turn."""


def paint(look: Look) -> Material:
    material = surface_material((*look.colour, 1), look.roughness)
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Metallic"].default_value, inputs["Coat Weight"].default_value = look.metalness, look.glaze
    inputs["Transmission Weight"].default_value, inputs["IOR"].default_value = look.is_clear, 1.33
    inputs["Alpha"].default_value = look.opacity
    if look.is_clear:
        # Light goes straight through, or what is under it would be dark.
        tree = material.node_tree
        ray, opacity = tree.nodes.new("ShaderNodeLightPath"), tree.nodes.new("ShaderNodeMapRange")
        opacity.inputs["To Min"].default_value, opacity.inputs["To Max"].default_value = 1, 0.15
        tree.links.new(ray.outputs["Is Shadow Ray"], opacity.inputs["Value"])
        tree.links.new(opacity.outputs[0], inputs["Alpha"])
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


def surface_of(path: Path, looks: tuple[Look, ...], looks_by: str) -> Object:
    """Of all the materials that are not drawn as grains."""
    bpy.ops.wm.ply_import(filepath=str(path))
    surface, mesh = bpy.context.object, bpy.context.object.data
    owners, corners = np.empty(len(mesh.vertices), np.float32), np.empty(len(mesh.loops), np.int32)
    mesh.attributes[looks_by].data.foreach_get("value", owners)
    owners %= len(looks)
    mesh.loops.foreach_get("vertex_index", corners)
    for look in looks:
        mesh.materials.append(paint(look))
    mesh.polygons.foreach_set("material_index", owners[corners[::3]].astype(np.int32))
    mesh.shade_smooth()
    if path.name.startswith("mesh"):
        mesh.set_sharp_from_angle(angle=0.7)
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
        kind = "mesh" if "mesh" in scene["output"]["formats"] else "surface"
        shown.append(surface_of(cache / f"{kind}.{frame:04}.ply", view.looks, view.looks_by))
    for collider in scene["colliders"]:
        shown += collider_at(collider, frame / scene["scene"]["fps"], view.props)
    turn, to_floor = Matrix.Rotation(math.radians(-view.turn), 4, "Z"), (-view.middle[0], -view.floor, 0)
    for thing in shown:
        thing.matrix_world = Matrix.Scale(1 / view.width, 4) @ turn @ UPRIGHT @ Matrix.Translation(to_floor)
    studio(size=1, colour=BACKDROP)
    target, tilt = Vector((0, 0, (view.middle[1] - view.floor) / view.width)), math.radians(view.tilt)
    shoot_from(target + Vector((0, -math.cos(tilt), math.sin(tilt))) * LENS / SENSOR, target, LENS, f_stop=16)


def rendered(width: int, height: int, samples: int) -> np.ndarray:
    """The pixels of the present scene, as they would be shown."""
    scene = bpy.context.scene
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Khronos PBR Neutral"
    scene.render.resolution_x, scene.render.resolution_y = width, height
    scene.cycles.samples, scene.cycles.denoising_prefilter = samples, "FAST"
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = f"{folder}/frame.png"
        bpy.ops.render.render(write_still=True)
        return np.array(bpy.data.images.load(scene.render.filepath).pixels, np.float32).reshape(height, width, 4)


def save_side_by_side(panels: Sequence[np.ndarray], path: Path) -> None:
    pixels = np.hstack(panels)
    image = bpy.data.images.new("Gallery", pixels.shape[1], pixels.shape[0])
    image.pixels.foreach_set(pixels.ravel())
    image.file_format = "JPEG"
    image.save(filepath=str(path.resolve()), quality=90)


def picture(frames: Sequence[tuple[Path, int, View]], path: Path, width: int = 1536, samples: int = 16) -> None:
    """Each of `frames` has its cache, its number and its view, and gets a square."""
    side, panels = width // len(frames), []
    for cache, frame, view in frames:
        set_up_frame(cache, frame, view)
        panels.append(rendered(side, side, samples))
    save_side_by_side(panels, path)


def for_each_named(names: Collection[str], make: Callable[[str, Path, Path], tuple[int, float]]) -> None:
    """Reads the command line. `make` takes a name, a cache and a picture, and gives the bake's cost."""
    parser = argparse.ArgumentParser()
    parser.add_argument("caches", type=Path, help="a folder for the bakes; those that it has already are kept")
    parser.add_argument("pictures", type=Path)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(names))
    options = parser.parse_args()
    if unknown := set(options.names) - set(names):
        parser.error(f"there is no scene {unknown.pop()}: choose from {', '.join(names)}")
    for name in options.names or names:
        particles, seconds = make(name, options.caches.resolve() / name, options.pictures / f"{name}.jpg")
        print(f"{name}: {particles:,} particles, {seconds:.2g} s a frame", flush=True)
