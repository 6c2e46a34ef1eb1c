"""Spray, foam, bubbles, dust and debris."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from user_actions import cube, folder, panel, parts, ply_vertices, save, set_up

KINDS = {("points", f"MPM Water {name}"): kind for kind, name in enumerate(("Spray", "Foam", "Bubble"))}


@pytest.fixture
def splash(scene):
    """Water that lands at frame 5."""
    scene.frame_end = 7
    solver = set_up(preset="water", cell=0.02)
    solver.mpm_lite.display, solver.mpm_lite.output.secondary_amount = "NONE", 10
    return solver


def in_file(solver, frame):
    return ply_vertices(folder(solver) / f"secondary.{frame - 1:04}.ply")


def test_a_finished_bake_gets_them_and_each_kind_has_its_controls(splash):
    settings = splash.mpm_lite
    bpy.ops.mpm_lite.bake()
    settings.show_secondary = True
    assert "No spray yet: Mesh Now" in panel(splash).buttons
    bpy.ops.mpm_lite.mesh_again()
    assert "Frames 1 to 7 are baked" in panel(splash).text
    assert parts(splash, 1) == {}
    assert not splash.modifiers[0].node_warnings

    rows, settings.secondary.spray.size = in_file(splash, 7), 2
    radii = rows["radius"] * np.where(rows["kind"] == 0, 2, 1) * np.clip((1 - rows["age"] / rows["life"]) / 0.3, 0, 1)
    found = parts(splash, 7, "radius")
    assert sum(map(len, found.values())) == len(rows) > 20
    for part, shown in found.items():
        assert_allclose(shown, radii[rows["kind"] == KINDS[part]], rtol=1e-4)

    settings.secondary.spray.render_material = None
    settings.secondary.foam.show = settings.secondary.bubble.show = False
    ((part, velocities),) = parts(splash, 7, "velocity").items()
    assert part == ("points", "MPM Water")
    assert_allclose(velocities[:, 2], rows["vz"][rows["kind"] == 0])
    settings.show_secondary = False
    assert parts(splash, 7) == {}


def test_they_play_without_the_extension(splash, tmp_path):
    splash.mpm_lite.show_secondary = True
    bpy.ops.mpm_lite.bake()
    count, name = len(in_file(splash, 7)), splash.name
    save(tmp_path / "splash.blend")
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.mpm_lite")
    try:
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "splash.blend"))
        assert sum(map(len, parts(bpy.data.objects[name], 7).values())) == count > 20
    finally:
        bpy.ops.preferences.addon_enable(module="bl_ext.user_default.mpm_lite")


def test_dust_looks_like_what_shed_it(scene):
    scene.frame_end = 8
    solver = set_up(cube((0, 0, 0.3)), preset="sand", cell=0.02)
    settings = solver.mpm_lite
    settings.display, settings.show_secondary, settings.output.secondary_amount = "NONE", True, 10
    bpy.ops.mpm_lite.bake()
    ((part, kinds),) = parts(solver, 8, "kind").items()
    assert part == ("points", "MPM Sand")
    assert set(kinds) <= {3, 4}
