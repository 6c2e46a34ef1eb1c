"""Two shots with dynamic colliders: a boat that rides a wave, and a ball that buries itself in sand.

Each is built, baked, saved as a .blend file and rendered. In a Blender that has the extension:

    blender --background --python examples/blender_rigid_bodies.py -- boat out
    blender --background --python examples/blender_rigid_bodies.py -- ball out
"""

import math
import sys
from pathlib import Path

import bpy
from mathutils import Vector

WOOD, STEEL, GREY = (0.55, 0.12, 0.04, 1), (0.03, 0.05, 0.12, 1), (0.3, 0.3, 0.3, 1)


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
    shoot_from((0.9, -4.2, 1.9), (0.3, 0, 0.4), lens=55)
    return solver, (20, 32, 40, 48)


def ball(cell_size=0.008):
    """A steel ball is fired into a tray of dry sand."""
    scene = bpy.context.scene
    scene.frame_end, scene.render.fps = 36, 96
    sand = box("Sand", (-0.2, -0.2, 0), (0.2, 0.2, 0.16))
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4, radius=0.035, location=(-0.08, 0, 0.3))
    bpy.ops.object.shade_smooth()
    shot = painted(bpy.context.object, "Ball", STEEL, roughness=0.2)

    solver = set_up(sand, "sand", cell_size, [shot])
    settings = solver.mpm_lite
    settings.domain = box("Tray", (-0.2, -0.2, -0.01), (0.2, 0.2, 1))
    (collider,) = settings.colliders
    collider.dynamics.enabled, collider.dynamics.density, collider.velocity = True, 7800, (1.5, 0, -4)
    shoot_from((0.25, -0.95, 0.62), (0, 0, 0.18), lens=60)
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


def painted(obj, name, colour, roughness):
    material = bpy.data.materials.new(name)
    material.use_nodes = True
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value, inputs["Roughness"].default_value = colour, roughness
    obj.name = name
    obj.data.materials.append(material)
    return obj


def select(objects):
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def set_up(source, preset, cell_size, colliders):
    select([source])
    bpy.ops.mpm_lite.quick_setup(preset=preset)
    solver = bpy.context.object
    solver.mpm_lite.cell_size = cell_size
    select(colliders)
    bpy.ops.mpm_lite.add_collider()
    return solver


def add_object(name, data, location, looking_at=None):
    added = bpy.data.objects.new(name, data)
    added.location = location
    if looking_at is not None:
        added.rotation_euler = (Vector(looking_at) - added.location).to_track_quat("-Z", "Y").to_euler()
    bpy.context.scene.collection.objects.link(added)
    return added


def shoot_from(place, target, lens):
    scene = bpy.context.scene
    scene.camera = add_object("Camera", bpy.data.cameras.new("Camera"), place, target)
    scene.camera.data.lens = lens
    sun = add_object("Sun", bpy.data.lights.new("Sun", "SUN"), (-2, -1, 2.5), (0, 0, 0))
    sun.data.energy, sun.data.angle = 3, 0.1
    scene.world = bpy.data.worlds.new("Sky")
    scene.world.color = (0.45, 0.55, 0.7)
    bpy.ops.mesh.primitive_plane_add(size=60, location=(0, 0, -0.01))
    painted(bpy.context.object, "Ground", GREY, roughness=0.8)


def main(name, folder, width=640, samples=24, **options):
    bpy.ops.wm.read_homefile(use_empty=True)
    solver, frames = {"boat": boat, "ball": ball}[name](**options)
    scene = bpy.context.scene
    scene.render.engine, scene.render.use_motion_blur, scene.cycles.samples = "CYCLES", True, samples
    scene.render.resolution_x, scene.render.resolution_y = width, width * 9 // 16
    scene.view_settings.view_transform = "Standard"
    folder.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{name}.blend"))
    select([solver])
    bpy.ops.mpm_lite.bake()
    bpy.ops.wm.save_mainfile()
    for frame in frames:
        scene.frame_set(frame)
        scene.render.filepath = str(folder / f"{name}.{frame:04}.png")
        bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    main(sys.argv[-2], Path(sys.argv[-1]).resolve())
