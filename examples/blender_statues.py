"""Two shots of a bust: it crumbles to sand from the top down, or a ball smashes it to pieces.

Each line of a set-up is a button, a field of a panel or a key, so it can be followed by hand. The options are those of
blender_liquids.py, and `--set-up-only` made crumble.blend and smash.blend. In a Blender that has the extension:

    blender --background --python examples/blender_statues.py -- crumble out
    blender --background --python examples/blender_statues.py -- smash out --width 640
"""

import math
import sys
from pathlib import Path

import bpy

# Blender does not look for modules beside a script.
sys.path.append(str(Path(__file__).parent))

from blender_studio import SLATE, main, own_arguments, painted, select, set_up, shoot_from, studio

SANDSTONE, TERRACOTTA, IRON = (0.62, 0.45, 0.25, 1), (0.5, 0.12, 0.04, 1), (0.25, 0.26, 0.28, 1)


def crumble(cell_size=0.011):
    """Gives the solver, and the frames to render."""
    bpy.context.scene.frame_end = 72
    solver = set_up(painted(bust(), "Bust", SANDSTONE, roughness=0.8), "concrete", cell_size, [])
    settings = solver.mpm_lite
    settings.sources[0].held, settings.sources[0].pieces = True, "none"
    bpy.ops.mpm_lite.add_entry(table="materials")
    settings.materials[1].preset, settings.materials[1].grains = "sand", 16

    # It slopes, so that the sand slides off to one side and does not hide what still stands.
    bpy.ops.mesh.primitive_cube_add(size=1, rotation=(math.radians(-20), math.radians(35), 0))
    cue = bpy.context.object
    cue.name = "Cue"
    for frame, cue.location in ((1, (0.25, 0.15, 1.1)), (72, (0.25, 0.15, 0.3))):
        cue.keyframe_insert("location", frame=frame)
    bpy.ops.mpm_lite.add_entry(table="transitions")
    settings.transitions[0].to_material = "m1"

    studio(size=0.7, colour=SLATE)
    shoot_from((0.55, -1.9, 0.7), (0, 0, 0.3), lens=50, f_stop=8)
    return solver, (20, 30, 38, 72)


def smash(cell_size=0.015):
    """An iron ball is thrown at its head, in slow motion."""
    bpy.context.scene.frame_end, bpy.context.scene.render.fps = 48, 72
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4, radius=0.07, location=(-0.45, -0.02, 0.34))
    bpy.ops.object.shade_smooth()
    ball = painted(bpy.context.object, "Ball", IRON, roughness=0.3)
    bpy.ops.object.empty_add(location=(-0.1, 0, 0.3))
    blow = bpy.context.object
    blow.name = "Blow"

    solver = set_up(painted(bust(), "Bust", TERRACOTTA, roughness=0.35), "concrete", cell_size, [ball])
    (source,), (thrown,) = solver.mpm_lite.sources, solver.mpm_lite.colliders
    source.voronoi.count, source.voronoi.focus = 40, blow
    thrown.dynamics.enabled, thrown.dynamics.density, thrown.velocity = True, 7800, (6, 0, 0)

    studio(size=0.7, colour=SLATE)
    shoot_from((0.4, -2.2, 0.8), (0.2, 0, 0.28), lens=50, f_stop=8)
    return solver, (2, 8, 15, 48)


def bust():
    """It is 60 cm tall. Primitives are joined, and a Remesh modifier makes one skin of them."""
    add, parts = bpy.ops.mesh, []
    add.primitive_monkey_add(size=0.3, location=(0, -0.01, 0.46), calc_uvs=False)
    bpy.ops.object.modifier_add(type="SUBSURF")
    bpy.context.object.modifiers[0].levels = 2
    bpy.ops.object.convert()
    for make, options in (
        (add.primitive_cylinder_add, {"radius": 0.055, "depth": 0.2, "location": (0, 0.02, 0.34)}),
        (add.primitive_ico_sphere_add, {"subdivisions": 5, "location": (0, 0.02, 0.22), "scale": (0.2, 0.09, 0.085)}),
        (
            add.primitive_cone_add,
            {"radius1": 0.4, "radius2": 1, "location": (0, 0.02, 0.16), "scale": (0.198, 0.089, 0.06)},
        ),
        (add.primitive_cone_add, {"radius1": 0.1, "radius2": 0.06, "depth": 0.12, "location": (0, 0.02, 0.09)}),
        (add.primitive_cube_add, {"size": 1, "location": (0, 0.02, 0.02), "scale": (0.24, 0.24, 0.04)}),
    ):
        parts.append(bpy.context.object)
        make(**options, calc_uvs=False)
    select([*parts, bpy.context.object])
    bpy.ops.object.join()
    bpy.ops.object.modifier_add(type="REMESH")
    remesh = bpy.context.object.modifiers[0]
    remesh.voxel_size, remesh.use_smooth_shade = 0.004, True
    return bpy.context.object


SHOTS = {"crumble": crumble, "smash": smash}

if __name__ == "__main__":
    main(SHOTS, own_arguments())
