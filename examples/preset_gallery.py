"""Drops Suzanne in each preset, 10 cm and 2 m across, and renders a strip of pictures for each.

It runs as blender_suzanne.py does. Without names it does every preset:

    python examples/preset_gallery.py docs/images/presets [sand water ...]
"""

import math
import sys
import tempfile
from pathlib import Path

import bpy

import mpm_lite
from blender_suzanne import add_object, load_particles, render, surface_material

# Linear colour, roughness and metalness.
LOOKS = {
    "jelly": ((0.8, 0.03, 0.05), 0.2, 0),
    "rubber": ((0.03, 0.1, 0.5), 0.6, 0),
    "foam": ((0.9, 0.7, 0.08), 0.9, 0),
    "sand": ((0.75, 0.55, 0.28), 0.9, 0),
    "wet_sand": ((0.4, 0.26, 0.11), 0.6, 0),
    "soil": ((0.14, 0.08, 0.04), 0.9, 0),
    "mud": ((0.2, 0.11, 0.05), 0.25, 0),
    "clay": ((0.55, 0.2, 0.1), 0.7, 0),
    "dough": ((0.85, 0.7, 0.45), 0.8, 0),
    "snow": ((0.9, 0.93, 1.0), 0.7, 0),
    "powder_snow": ((0.9, 0.93, 1.0), 0.9, 0),
    "water": ((0.1, 0.4, 0.85), 0.1, 0),
    "honey": ((0.9, 0.4, 0.02), 0.15, 0),
    "cream": ((0.95, 0.9, 0.78), 0.5, 0),
    "toothpaste": ((0.3, 0.85, 0.75), 0.3, 0),
    "metal": ((0.8, 0.8, 0.85), 0.35, 1),
    "concrete": ((0.5, 0.5, 0.48), 0.9, 0),
    "candy": ((0.9, 0.1, 0.45), 0.2, 0),
}
# These shrug off the fall, so they are thrown down, at this many times √(g size).
THROWN = {"metal": 3, "concrete": 1, "snow": 1}
SIZES = (0.1, 2.0)
CELLS_ACROSS = 36
SUZANNE_WIDTH = 2.7
# A frame lasts an eighth of √(size / g). These are just after she lands, and when most materials have settled.
SHOWN_FRAMES = (11, 36)


def bake(preset, size, folder):
    """Drops her by about half her width."""
    suzanne = {
        "mesh": Path(__file__).with_name("suzanne.obj"),
        "material": "it",
        "scale": size / SUZANNE_WIDTH,
        "rotate": [55, 0, 0],
        "translate": [0, 0, 0.85 * size],
        "velocity": [0, 0, -THROWN.get(preset, 0) * math.sqrt(9.81 * size)],
    }
    timing = {"frames": SHOWN_FRAMES[-1], "fps": 8 * math.sqrt(9.81 / size)}
    scene = mpm_lite.Scene(
        {
            "scene": timing | {"cell_size": size / CELLS_ACROSS, "gravity": [0, 0, -9.81]},
            "output": {"formats": ["ply"]},
            "materials": {"it": {"preset": preset}},
            "sources": [suzanne],
            "colliders": [{"plane": {"point": [0, 0, 0], "normal": [0, 0, 1]}, "friction": 1}],
        }
    )
    with mpm_lite.Simulation(scene) as simulation:
        cache = mpm_lite.Cache(folder, scene)
        for frame in range(1, scene.frames + 1):
            simulation.advance_frame()
            if frame in SHOWN_FRAMES:
                cache.write_frame(simulation)


def set_up_scene():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.mesh.primitive_plane_add(size=100)
    bpy.context.object.data.materials.append(surface_material((0.22, 0.23, 0.25, 1), roughness=0.8))
    scene, camera = bpy.context.scene, bpy.data.cameras.new("Camera")
    camera.type, camera.ortho_scale = "ORTHO", 7.4
    scene.camera = add_object("Camera", camera, (0, -10, 5.5), looking_at=(0, 0, 0.3))
    sun = bpy.data.lights.new("Sun", "SUN")
    sun.energy, sun.angle = 3.5, 0.3
    add_object("Sun", sun, (-4, -2, 5), looking_at=(0, 0, 0))
    scene.world = bpy.data.worlds.new("Sky")
    scene.world.color = (0.4, 0.4, 0.4)
    scene.cycles.denoising_prefilter, scene.cycles.denoising_quality = "NONE", "FAST"


def picture(preset, path):
    set_up_scene()
    colour, roughness, metalness = LOOKS[preset]
    paint = surface_material((*colour, 1), roughness)
    paint.node_tree.nodes["Principled BSDF"].inputs["Metallic"].default_value = metalness
    with tempfile.TemporaryDirectory() as folder:
        for left, size in zip((-2.9, 0.8), SIZES, strict=True):
            bake(preset, size, Path(folder, str(size)))
            for offset, frame in zip((0, 1.8), SHOWN_FRAMES, strict=True):
                particles = load_particles(Path(folder, str(size), f"particles.{frame:04}.ply"), paint)
                particles.location, particles.scale = (left + offset, 0, 0), [1 / size] * 3
        render(path, width=1200, height=270, samples=8)


if __name__ == "__main__":
    for name in sys.argv[2:] or LOOKS:
        picture(name, Path(sys.argv[1], f"{name}.jpg"))
