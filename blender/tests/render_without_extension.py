"""Renders a frame of each file in a Blender that has never seen the extension, and saves the images' alpha."""

import sys
from pathlib import Path

import bpy
import numpy as np


def alpha():
    bpy.ops.render.render(write_still=True)
    image = bpy.data.images.load(bpy.context.scene.render.filepath)
    return np.reshape(image.pixels[:], (image.size[1], image.size[0], 4))[..., 3]


assert not hasattr(bpy.types.Object, "mpm_lite")
for path in sys.argv[1:]:
    bpy.ops.wm.open_mainfile(filepath=path, use_scripts=False)
    render = bpy.context.scene.render
    render.filepath = str(Path("image.png").absolute())
    images = {}
    for name, render.use_motion_blur in (("sharp", False), ("blurred", True)):
        images[name] = alpha()
    np.savez(f"{path}.npz", **images)
