"""Makes released/everything.blend, its bake and a record of both, with the extension of the first release.

Give it a checkout of that release, after `cargo build --release` there: `python make_released_file.py CHECKOUT`.
"""

import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(sys.argv[1]) / "blender/tests"))

import installing  # isort: skip

import bpy
import numpy as np
from stored_values import frames_of, groups, settings_of
from studio import LATTICE, add, cube, empty, inside, key, mesh, save, select, set_up

PATH = Path(__file__).with_name("released") / "everything.blend"


def set_up_everything():
    import mpm_lite

    painted, cloud = cube((0, 0, 0.1), size=0.05, name="Painted"), mesh(LATTICE, name="Cloud")
    painted.vertex_groups.new(name="top").add([1, 3, 5, 7], 1, "REPLACE")
    cloud.data.attributes.new("air", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", [0.1] * 192)
    paddle = cube((0.1, 0, 0.05), size=0.05, name="Paddle")
    key(paddle, "location", {2: (0.1, 0, 0.05), 9: (0.06, 0, 0.05)})
    solver = set_up(painted, cloud, preset="jelly", colliders=[paddle])
    settings = solver.mpm_lite
    for preset in {it["model"]: name for name, it in mpm_lite.presets().items()}.values():
        add(solver, "materials").preset = preset
    source = next(it for it in settings.sources if it.object == painted)
    use = source.attributes.add()
    use.name, use.target, use.use_range, use.low, use.high = "top", "density", True, 800, 1200
    source.carried_mesh = cube((0, 0, 0.1), size=0.04, name="Model")

    spray = add(solver, "emitters", mesh(np.add(LATTICE[:4], (0.2, 0, 0)), name="Spray"))
    spray.use_batches, spray.refill, spray.material = True, "off", "m0"
    add(solver, "pins", painted).group = "top"
    add(solver, "sinks", cube((-0.3, 0, 0.1), name="Sink"))
    add(solver, "colliders", cube((0.3, 0.3, 0.1), name="Unused")).enabled = False
    for kind in inside("settings").LAWS:
        force = add(solver, "forces", cloud)
        force.kind, force.attribute = kind, "air"
    bpy.ops.object.effector_add(type="WIND")
    settings.field_collection = bpy.data.collections.new("Fields")
    settings.field_collection.objects.link(bpy.context.object)
    settings.domain = empty()
    settings.walls.x_min, settings.walls.y_max, settings.stepping.integrator = "open", "deleting", "explicit"
    settings.use_frame_range, settings.frame_start, settings.frame_end, settings.frame_offset = True, 2, 4, 1
    settings.cache_folder, output = "//everything", settings.output
    output.formats_surface = output.formats_mesh = output.attributes_age = output.attributes_jp = True
    output.checkpoint_every, output.surface_smoothing, output.surface_detail = 2, 3, 0.6
    select(solver)
    return solver


def move_numbers(settings):
    """Every float leaves its default, but for the parameters of models that a material does not have."""
    for material in settings.materials:
        for name in material.parameters.specs:
            setattr(material.parameters, f"use_{name}", True)
    for group in groups(settings):
        is_foreign = ".materials[" in group.path_from_id() and hasattr(group, "use_density") and not group.use_density
        for it in (it for it in group.bl_rna.properties if it.type == "FLOAT" and not is_foreign):
            value = getattr(group, it.identifier)
            setattr(group, it.identifier, [0.9 * part + 0.01 for part in value] if it.is_array else 0.9 * value or 0.01)
        if hasattr(group, "use_frame_end"):
            group.frame_start, group.frame_end = 2, 40
    key(settings.forces[0], "strength", {2: 0.5, 9: 2})


def main():
    installing.install()
    bpy.ops.wm.read_homefile(use_empty=True)
    solver = set_up_everything()
    move_numbers(solver.mpm_lite)
    bpy.context.preferences.filepaths.save_version = 0
    save(PATH, compress=True)
    bpy.ops.mpm_lite.bake()
    record = {"frames": frames_of(solver, (3, 4, 5)), "settings": settings_of(solver)}
    save(PATH, compress=True)
    PATH.with_suffix(".json").write_text(json.dumps(record, indent=0))


if __name__ == "__main__":
    main()
