"""Three liquid shots: honey that coils on a plate, water that is poured into a glass, and a splash with spray.

Each is built, baked, saved as a .blend file and rendered. In a Blender that has the extension:

    blender --background --python examples/blender_liquids.py -- honey out
    blender --background --python examples/blender_liquids.py -- glass out --cell-size 0.004 --width 480
    blender --background --python examples/blender_liquids.py -- splash out --frames 10 20 --keep-bake
"""

import math
import sys
from pathlib import Path

import bpy

# Blender does not look for modules beside a script.
sys.path.append(str(Path(__file__).parent))

from blender_studio import SLATE, add_object, main, own_arguments, painted, set_up, shoot_from, studio

PORCELAIN, ORANGE = (0.7, 0.7, 0.69, 1), (0.85, 0.16, 0.02, 1)


def honey(cell_size=0.002):
    """A thread 8 mm thick falls 10 cm. Gives the solver, and the frames to render."""
    bpy.context.scene.frame_end, bpy.context.scene.render.fps = 96, 48
    top = 0.006
    outline = [(0, 0), (0.055, 0), (0.07, 0.005), (0.1, 0.014), (0.1, 0.018), (0.068, 0.009), (0.055, top), (0, top)]
    plate = painted(turned("Plate", outline, rounding=0.004), "Plate", PORCELAIN, roughness=0.12)
    spout = nozzle((0, 0, top + 0.1), radius=0.004)

    solver = set_up(spout, "honey", cell_size, [plate], as_emitters=True)
    settings = solver.mpm_lite
    # A thread that falls dead straight has no side to buckle to.
    settings.emitters[0].velocity = (0.004, 0, -0.2)
    settings.colliders[0].friction, settings.colliders[0].stickiness = 1, 1000
    (material,) = settings.materials
    material.size, material.parameters.viscosity, material.parameters.youngs_modulus = 0.03, 30, 3e4

    studio(size=0.1, colour=(0.1, 0.055, 0.03, 1))
    shoot_from((0.03, -0.3, 0.13), (0, 0, 0.028), lens=65, f_stop=11)
    return solver, (24, 48, 72, 96)


def glass(cell_size=0.003):
    """A tumbler is filled for a second and a half, and the water comes to rest."""
    scene = bpy.context.scene
    scene.frame_end = 96
    inside = [(0.036, 0.1), (0.0292, 0.021), (0.0275, 0.016), (0.0235, 0.0128), (0.018, 0.012), (0, 0.012)]
    turned("Glass", [(0, 0), (0.032, 0), (0.0395, 0.1), *inside], rounding=0.0014).data.materials.append(clear_glass())
    # Water is held a little way into the glass. A film of air between the two would be a mirror.
    held = [(radius and radius + 0.0008, height - 0.0008) for radius, height in inside]
    liner = turned("Liner", [(0, 0), (0.04, 0), (0.046, 0.1), *held])
    liner.hide_render, liner.display_type = True, "WIRE"
    spout = nozzle((-0.04, 0, 0.16), radius=0.007, tilt=-35)

    solver = set_up(spout, "water", cell_size, [liner], as_emitters=True)
    settings = solver.mpm_lite
    settings.emitters[0].velocity, settings.emitters[0].frame_end = (0, 0, -0.75), 38
    # Water has no viscosity here, so this is what brings it to rest.
    settings.colliders[0].friction, settings.stepping.damping = 0, 2
    # Longer steps keep it stirring.
    settings.stepping.time_step = 0.14 * cell_size
    settings.materials[0].size = 0.07
    settings.show_secondary, settings.output.secondary_life = True, 0.5

    studio(size=0.15, colour=(0.3, 0.42, 0.52, 1))
    shoot_from((0.05, -0.5, 0.17), (0, 0, 0.062), lens=70, f_stop=11)
    return solver, (8, 24, 38, 96)


def splash(cell_size=0.01):
    """A ball is thrown into a basin, in slow motion."""
    bpy.context.scene.frame_end, bpy.context.scene.render.fps = 60, 96
    outline = [(0, 0), (0.42, 0), (0.42, 0.19), (0.39, 0.19), (0.39, 0.02), (0, 0.02)]
    basin = painted(turned("Basin", outline, rounding=0.008), "Basin", (0.05, 0.22, 0.3, 1), roughness=0.3)
    pool = turned("Pool", [(0, 0.02), (0.39, 0.02), (0.39, 0.175), (0, 0.175)])
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4, radius=0.08, location=(-0.03, 0, 0.36))
    bpy.ops.object.shade_smooth()
    ball = painted(bpy.context.object, "Ball", ORANGE, roughness=0.25)

    solver = set_up(pool, "water", cell_size, [basin, ball])
    settings = solver.mpm_lite
    for collider in settings.colliders:
        collider.friction = 0
    thrown = next(it for it in settings.colliders if it.object == ball)
    thrown.dynamics.enabled, thrown.dynamics.density, thrown.velocity = True, 900, (0.5, 0, -6)
    settings.show_secondary = True

    studio(size=0.8, colour=SLATE)
    shoot_from((0.2, -1.6, 0.62), (0, 0, 0.3), lens=52, f_stop=5.6)
    return solver, (8, 16, 28, 48)


def turned(name, outline, rounding=0):
    """As on a lathe. The outline has radii and heights, from the axis underneath to the axis on top."""
    obj = add_object(name, bpy.data.meshes.new(name), (0, 0, 0))
    edges = [(at, at + 1) for at in range(len(outline) - 1)]
    obj.data.from_pydata([(radius, 0, height) for radius, height in outline], edges, [])
    if rounding:
        bevel = obj.modifiers.new("Rounding", "BEVEL")
        bevel.affect, bevel.width, bevel.segments = "VERTICES", rounding, 5
    lathe = obj.modifiers.new("Lathe", "SCREW")
    lathe.steps = lathe.render_steps = 96
    lathe.use_merge_vertices, lathe.merge_threshold, lathe.use_normal_flip = True, 1e-5, True
    obj.modifiers.new("Flat Faces", "WEIGHTED_NORMAL")
    return obj


def nozzle(place, radius, tilt=0):
    """A disc for material to stream through, along its own z."""
    bpy.ops.mesh.primitive_circle_add(radius=radius, fill_type="NGON", location=place)
    bpy.context.object.name, bpy.context.object.rotation_euler.y = "Nozzle", math.radians(tilt)
    return bpy.context.object


def clear_glass():
    """It lets light straight through, as the extension's water does, so that what it holds is lit."""
    material = bpy.data.materials.new("Glass")
    material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    kinds = "BsdfGlass", "BsdfTransparent", "LightPath", "Math", "MixShader"
    refracting, passing, ray, is_light, mix = (nodes.new(f"ShaderNode{kind}") for kind in kinds)
    refracting.inputs["Roughness"].default_value, passing.inputs["Color"].default_value = 0, (0.92, 0.93, 0.93, 1)
    is_light.use_clamp = True
    for kind, socket in zip(("Is Shadow Ray", "Is Diffuse Ray"), is_light.inputs, strict=False):
        link(ray.outputs[kind], socket)
    for node, socket in zip((is_light, refracting, passing), mix.inputs, strict=True):
        link(node.outputs[0], socket)
    link(mix.outputs[0], nodes["Material Output"].inputs["Surface"])
    return material


SHOTS = {"honey": honey, "glass": glass, "splash": splash}

if __name__ == "__main__":
    main(SHOTS, own_arguments())
