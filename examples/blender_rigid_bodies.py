"""Two shots with dynamic colliders: a boat that rides a wave, and a ball that buries itself in sand.

Each is built, baked, saved as a .blend file and rendered, with the options of blender_liquids.py. In a Blender that
has the extension:

    blender --background --python examples/blender_rigid_bodies.py -- boat out
    blender --background --python examples/blender_rigid_bodies.py -- ball out
"""

import math
import sys
from pathlib import Path

import bpy
from mathutils import Vector

# Blender does not look for modules beside a script.
sys.path.append(str(Path(__file__).parent))

from blender_studio import SLATE, add_object, main, own_arguments, painted, set_up, shoot_from, studio

WOOD, STEEL, LAGOON = (0.7, 0.12, 0.03, 1), (0.03, 0.08, 0.25, 1), (0.1, 0.22, 0.3, 1)


def boat(cell_size=0.03):
    """A paddle makes a wave in a flume 4 m long. Gives the solver, and the frames to render."""
    scene = bpy.context.scene
    scene.frame_end = 72
    water = box("Water", (-2, -0.51, 0), (2, 0.51, 0.36))
    paddle = box("Paddle", (-2.3, -0.6, -0.1), (-2, 0.6, 1))
    paddle.hide_render = True
    for frame, travel in ((1, 0), (26, 0.62)):
        paddle.delta_location.x = travel
        paddle.keyframe_insert("delta_location", frame=frame)
    dinghy = hull(length=0.9, beam=0.4, depth=0.2)
    dinghy.location, dinghy.rotation_euler.z = (0.1, 0, 0.365), math.radians(170)

    solver = set_up(water, "water", cell_size, [dinghy, paddle])
    settings = solver.mpm_lite
    settings.domain = box("Flume", (-2.01, -0.51, -0.03), (2.01, 0.51, 1.5))
    collider = next(it for it in settings.colliders if it.object == dinghy)
    collider.friction, dynamics = 0, collider.dynamics
    # A low centre of mass keeps it upright.
    dynamics.enabled, dynamics.mass, dynamics.center_of_mass = True, 12, (0, 0, 0.05)
    studio(size=2.5, colour=LAGOON)
    shoot_from((1.4, -2.8, 1.5), (0.35, 0, 0.4), lens=50, f_stop=8)
    return solver, (20, 32, 40, 48)


def ball(cell_size=0.008):
    """A steel ball is fired into a tray of dry sand."""
    scene = bpy.context.scene
    scene.frame_end, scene.render.fps = 36, 96
    sand = box("Sand", (-0.2, -0.2, 0), (0.2, 0.2, 0.16))
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4, radius=0.045, location=(-0.09, 0, 0.3))
    bpy.ops.object.shade_smooth()
    shot = painted(bpy.context.object, "Ball", STEEL, roughness=0.2)

    solver = set_up(sand, "sand", cell_size, [shot])
    settings = solver.mpm_lite
    settings.domain = box("Tray", (-0.2, -0.2, -0.01), (0.2, 0.2, 1))
    (collider,) = settings.colliders
    collider.dynamics.enabled, collider.dynamics.density, collider.velocity = True, 7800, (3, 0, -8)
    settings.materials[0].grains = 8
    studio(size=0.5, colour=SLATE)
    shoot_from((0.1, -0.62, 0.42), (0.01, 0, 0.21), lens=55, f_stop=11)
    return solver, (3, 6, 12, 36)


def hull(length, beam, depth, wall=0.03, stations=14, around=12):
    """An open boat with a pointed bow and a flat stern. Its keel is at the origin."""
    vertices = []
    for station in range(stations + 1):
        along = station / stations
        width, sheer = beam / 2 * max(1 - (abs(along - 0.35) / 0.65) ** 2.5, 0.03), depth * (1 + 0.25 * along**3)
        for step in range(around + 1):
            cos, sin = math.cos(math.pi * step / around), math.sin(math.pi * step / around)
            vertices.append((length * (along - 0.5), width * cos, sheer - depth * abs(sin) ** 0.6))
    row = around + 1
    corners = (station * row + step for station in range(stations) for step in range(around))
    faces = [(at, at + row, at + row + 1, at + 1) for at in corners]
    faces += [tuple(range(row)), tuple(reversed(range(stations * row, len(vertices))))]
    obj = add_object("Boat", bpy.data.meshes.new("Boat"), (0, 0, 0))
    obj.data.from_pydata(vertices, [], faces)
    obj.modifiers.new("Planks", "SOLIDIFY").thickness = wall
    return painted(obj, "Boat", WOOD, roughness=0.4)


def box(name, low, high):
    low, high = Vector(low), Vector(high)
    bpy.ops.mesh.primitive_cube_add(size=1, location=(low + high) / 2, scale=high - low)
    bpy.context.object.name = name
    return bpy.context.object


SHOTS = {"boat": boat, "ball": ball}

if __name__ == "__main__":
    main(SHOTS, own_arguments())
