"""Renders three frames of a bake of one of the gallery's scenes, side by side.

It runs as blender_suzanne.py does. The cache folder has the scene's name:

    python examples/render_gallery.py cache/wheel docs/images/gallery/wheel.jpg
"""

import math
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import bpy
from mathutils import Matrix, Vector

import mpm_lite
from blender_suzanne import add_object, load_particles, render, surface_material
from preset_gallery import LOOKS, set_up_scene


@dataclass(frozen=True)
class View:
    frames: tuple[int, int, int]
    looks: tuple[str, ...]
    """The preset that each material is painted as."""
    width: float
    """Of one frame, in m."""
    middle: tuple[float, float] = (0, 0)
    turn: float = 20
    floor: float = 0
    as_grains: bool = False


VIEWS = {
    "jelly": View((4, 8, 16), ("jelly",), 0.56, (0, 0.11)),
    "cantilevers": View((0, 4, 20), ("jelly", "foam", "rubber"), 0.08, (0.018, -0.017), turn=-25, floor=-0.06),
    "twisted_toy": View((0, 78, 150), ("clay",), 0.4, floor=-0.17),
    "two_material_bar": View((0, 50, 100), ("foam", "rubber"), 0.42, floor=-0.07),
    "toys": View((0, 12, 45), ("clay",), 1.45, (0, 0.52)),
    "noodles": View((8, 16, 26), ("dough",), 1.45, (0, 0.56)),
    "candy": View((0, 3, 8), ("candy",), 0.52, (0, 0.05)),
    "snowball": View((12, 24, 32), ("snow", "cream"), 2.9, (-0.55, 0.7), turn=10, as_grains=True),
    "sand_and_water": View((10, 40, 75), ("water", "sand"), 1.3, (0, 0.1), as_grains=True),
    "wheel": View((0, 13, 25), ("metal",), 1.05, (0, 0.32)),
    "cream": View((20, 55, 96), ("cream",), 0.68, (0, 0.08)),
    "colliding_cubes": View((0, 4, 12), ("jelly",), 0.42, floor=-0.09),
    "spinning_rod": View((0, 15, 30), ("rubber",), 0.42, turn=50, floor=-0.08),
}
# The width of a frame on preset_gallery's stage.
STAGE_WIDTH = 7.4 / 3


def paint(looks):
    """It follows the attribute `material`."""
    _, roughness, metalness = LOOKS[looks[0]]
    material = surface_material((1, 1, 1, 1), roughness)
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    shader, index, ramp, share = (
        nodes["Principled BSDF"],
        *(nodes.new(f"ShaderNode{it}") for it in ("Attribute", "ValToRGB", "Math")),
    )
    shader.inputs["Metallic"].default_value = metalness
    index.attribute_name, share.operation, share.inputs[1].default_value = "material", "DIVIDE", len(looks)
    for number, look in enumerate(looks):
        stop = ramp.color_ramp.elements.new(number / len(looks)) if number else ramp.color_ramp.elements[0]
        stop.color = (*LOOKS[look][0], 1)
    link(index.outputs["Fac"], share.inputs[0])
    link(share.outputs[0], ramp.inputs[0])
    link(ramp.outputs["Color"], shader.inputs["Base Color"])
    return material


def load_material(cache, frame, view):
    if view.as_grains:
        return load_particles(cache / f"particles.{frame:04}.ply", paint(view.looks))
    with tempfile.TemporaryDirectory() as folder:
        mpm_lite.Export(cache, {"formats": ["surface"], "by_material": True}, out=folder).write_frame(frame)
        bpy.ops.wm.ply_import(filepath=f"{folder}/surface.{frame:04}.ply")
    bpy.context.object.data.shade_smooth()
    bpy.context.object.data.materials.append(paint(view.looks))
    return bpy.context.object


def load_collider(collider, time):
    """A box is solid and a mesh is glass. A plane is not drawn."""
    if "box" in collider:
        low, high = (Vector(collider["box"][corner]) for corner in ("min", "max"))
        bpy.ops.mesh.primitive_cube_add(size=1)
        bpy.context.object.data.transform(Matrix.LocRotScale((low + high) / 2, None, high - low))
        look = surface_material((0.09, 0.05, 0.03, 1), roughness=0.7)
    else:
        bpy.ops.wm.obj_import(filepath=str(Path(__file__).parent / "gallery" / collider["mesh"]))
        look = surface_material((0.7, 0.85, 1, 1), roughness=0.3)
        look.node_tree.nodes["Principled BSDF"].inputs["Alpha"].default_value = 0.15
    place = Vector(collider["translate"]) + time * Vector(collider["velocity"])
    bpy.context.object.data.transform(Matrix.LocRotScale(place, None, collider["scale"]))
    bpy.context.object.data.materials.append(look)
    return bpy.context.object


def picture(cache, path, width=1020):
    view, scene = VIEWS[cache.name], mpm_lite.Cache.info(cache)["scene"]
    set_up_scene()
    scale, (x, y) = STAGE_WIDTH / view.width, view.middle
    upright = Matrix.Rotation(math.radians(-view.turn), 4, "Z") @ Matrix.Rotation(math.pi / 2, 4, "X")
    to_stage = Matrix.Scale(scale, 4) @ upright @ Matrix.Translation((-x, -view.floor, 0))
    for column, frame in enumerate(view.frames, -1):
        shown = [load_material(cache, frame, view)]
        shown += [load_collider(it, frame / scene["scene"]["fps"]) for it in scene["colliders"] if "plane" not in it]
        for thing in shown:
            thing.matrix_world = Matrix.Translation((column * STAGE_WIDTH, 0, 0)) @ to_stage
    height = (y - view.floor) * scale
    camera = bpy.context.scene.camera.data
    bpy.context.scene.camera = add_object("Camera", camera, (0, -10, 3.6 + height), looking_at=(0, 0, height))
    render(path, width, samples=8, height=width * 3 // 10)


if __name__ == "__main__":
    picture(Path(sys.argv[1]), Path(sys.argv[2]))
