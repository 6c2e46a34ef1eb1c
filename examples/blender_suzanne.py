"""Drops a jelly Suzanne on a floor in Blender, and renders her particles and her density grid side by side.

With PyPI's bpy, from the project's folder:

    cargo build --release
    export PYTHONPATH=plugins MPM_LITE_LIBRARY=target/release/libmpm_lite.so
    python examples/blender_suzanne.py suzanne.jpg
"""

import math
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np

import mpm_lite
from blender_studio import add_object

# The frame on which she is flattest.
LAST_FRAME = 5
# How far the particles are shown to the left of where they were simulated, and the volume to the right, in m.
SIDESTEP = 0.25
ORANGE, TEAL, GREY = (0.9, 0.25, 0.03, 1), (0.05, 0.7, 0.8, 1), (0.25, 0.25, 0.25, 1)


def build_models():
    """Starts an empty file with Suzanne above a floor."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    # Tilted back, she lands on her chin and the back of her head together, and does not topple.
    bpy.ops.mesh.primitive_monkey_add(size=0.3, location=(0, 0, 0.14), rotation=(math.radians(-35), 0, 0))
    suzanne = bpy.context.object
    suzanne.modifiers.new("Smooth", "SUBSURF").levels = 2
    suzanne.hide_render = True
    bpy.ops.mesh.primitive_plane_add(size=20)
    return suzanne, bpy.context.object


def triangles_of(model):
    """The vertices, in world space and after modifiers, and the triangles."""
    mesh = model.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    mesh.transform(model.matrix_world)
    vertices = np.empty((len(mesh.vertices), 3), np.float32)
    triangles = np.empty((len(mesh.loop_triangles), 3), np.uint32)
    mesh.vertices.foreach_get("co", vertices.ravel())
    mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
    return vertices, triangles


def bake(suzanne, floor, folder, cell_size):
    """Bakes into the folder, and returns the particles of the first and the last frame."""
    assets = mpm_lite.Assets()
    assets.add_mesh("suzanne", *triangles_of(suzanne))
    assets.add_mesh("floor", *triangles_of(floor))
    jelly = {"model": "neo_hookean", "density": 1000, "youngs_modulus": 2e4, "poisson_ratio": 0.4}
    scene = mpm_lite.Scene(
        {
            "scene": {"frames": LAST_FRAME, "fps": 48, "cell_size": cell_size, "gravity": [0, 0, -9.81]},
            "materials": {"jelly": jelly},
            "sources": [{"mesh": "suzanne", "material": "jelly", "velocity": [0, 0, -1]}],
            "colliders": [{"mesh": "floor", "friction": 0.3}],
        }
    )
    with mpm_lite.Simulation(scene, assets) as simulation:
        cache = mpm_lite.Cache(folder, scene)
        cache.write_frame(simulation)
        first = simulation.particles()
        for _ in range(scene.frames):
            simulation.advance_frame()
            cache.write_frame(simulation)
        return first, simulation.particles()


def load_particles(path, material=None):
    """An object whose Geometry Nodes show a particle file as spheres."""
    tree = bpy.data.node_groups.new("Particles", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    kinds = ("ImportPLY", "InputNamedAttribute", "MeshToPoints", "SetMaterial")
    read, radius, points, paint = (tree.nodes.new(f"GeometryNode{kind}") for kind in kinds)
    read.inputs["Path"].default_value = str(path)
    radius.inputs["Name"].default_value = "radius"
    paint.inputs["Material"].default_value = material or surface_material(ORANGE, roughness=0.35)
    tree.links.new(read.outputs["Mesh"], points.inputs["Mesh"])
    tree.links.new(radius.outputs["Attribute"], points.inputs["Radius"])
    tree.links.new(points.outputs["Points"], paint.inputs["Geometry"])
    tree.links.new(paint.outputs["Geometry"], tree.nodes.new("NodeGroupOutput").inputs[0])

    particles = add_object("Particles", bpy.data.meshes.new("Particles"), (-SIDESTEP, 0, 0))
    particles.modifiers.new("Playback", "NODES").node_group = tree
    return particles


def load_volume(path):
    """A volume object that shows a density file as a thick fog."""
    material = bpy.data.materials.new("Fog")
    material.use_nodes = True
    nodes = material.node_tree.nodes
    nodes.remove(nodes["Principled BSDF"])
    fog = nodes.new("ShaderNodeVolumePrincipled")
    fog.inputs["Color"].default_value = TEAL
    fog.inputs["Density"].default_value = 500
    material.node_tree.links.new(fog.outputs["Volume"], nodes["Material Output"].inputs["Volume"])

    volume = bpy.data.volumes.new("Density")
    volume.filepath = str(path)
    volume.materials.append(material)
    return add_object("Density", volume, (SIDESTEP, 0, 0))


def surface_material(colour, roughness):
    material = bpy.data.materials.new("Surface")
    material.use_nodes = True
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value = colour
    inputs["Roughness"].default_value = roughness
    return material


def set_up_scene(floor):
    scene, middle = bpy.context.scene, (0, -0.02, 0.06)
    floor.data.materials.append(surface_material(GREY, roughness=0.6))
    scene.camera = add_object("Camera", bpy.data.cameras.new("Camera"), (0, -2.2, 1.5), looking_at=middle)
    scene.camera.data.lens = 92

    lamp = bpy.data.lights.new("Lamp", "AREA")
    lamp.energy, lamp.size = 40, 0.6
    add_object("Lamp", lamp, (-0.9, -0.6, 1.4), looking_at=middle)
    scene.world = bpy.data.worlds.new("Sky")
    scene.world.color = (0.25, 0.25, 0.25)


def render(path, width, samples, height=None):
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.render.resolution_x, scene.render.resolution_y = width, height or width * 3 // 8
    scene.render.filepath = str(path.resolve())
    scene.render.image_settings.file_format = "JPEG" if path.suffix == ".jpg" else "PNG"
    scene.view_settings.view_transform = "Standard"
    scene.cycles.samples = samples
    scene.cycles.volume_bounces = 6
    bpy.ops.render.render(write_still=True)


def main(picture):
    suzanne, floor = build_models()
    with tempfile.TemporaryDirectory() as folder:
        bake(suzanne, floor, folder, cell_size=0.005)
        load_particles(Path(folder, f"particles.{LAST_FRAME:04}.ply"))
        load_volume(Path(folder, f"density.{LAST_FRAME:04}.vdb"))
        set_up_scene(floor)
        render(picture, width=1280, samples=24)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
