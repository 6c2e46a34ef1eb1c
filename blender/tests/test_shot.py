"""From the zip to a picture on a machine without the extension."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from user_actions import cube, empty, extension_module, folder, key, panel, points, save, set_up, sheet

PIXELS, VIEW = 48, 0.48


def test_blenders_validator_accepts_the_zip(package):
    validator = Path(bpy.utils.system_resource("SCRIPTS"), "addons_core/bl_pkg/cli/blender_ext.py")
    result = subprocess.run([sys.executable, validator, "validate", package], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Success" in result.stdout


def test_the_library_is_the_one_in_the_zip(package):
    import mpm_lite

    assert Path(mpm_lite._library.library()._name).is_relative_to(package.parent / "extensions")


def test_the_default_cube_falls_as_sand_with_two_operators(scene):
    scene.frame_end = 14
    source = cube((0, 0, 0), size=2)
    assert panel(source).buttons == ["Fill with Sand", "Pour Sand"]
    assert bpy.ops.mpm_lite.quick_setup(preset="sand") == {"FINISHED"}
    solver = bpy.context.object
    first_view = panel(solver)
    assert [it.identifier for _, it in first_view.properties] == ["preset", "cell_size"]
    assert first_view.buttons == ["Bake"]
    assert "About 48,000 particles" in first_view.text
    assert bpy.ops.mpm_lite.bake() == {"FINISHED"}

    first, last = points(solver, 1), points(solver, 14)
    assert len(first) == pytest.approx(48_000, rel=0.1)
    assert first[:, 2].min() == pytest.approx(-1, abs=0.05)
    assert last[:, 2].min() == pytest.approx(solver.mpm_lite.floor.height, abs=0.1)
    assert solver.mpm_lite.floor.height == -2
    assert source.hide_render
    assert "Frames 1 to 14 are baked" in panel(solver).text


def test_a_source_above_the_ground_gets_its_floor_there():
    settings = set_up(cube((1, 0, 0.3))).mpm_lite
    assert settings.floor.height == 0
    drawn = extension_module("ui.floor").lines(settings)
    assert np.allclose([drawn.min(axis=0), drawn.max(axis=0)], [(0.85, -0.15, 0), (1.15, 0.15, 0)])


@pytest.mark.parametrize("make", [cube, sheet])
def test_one_operator_pours_from_a_solid_or_a_sheet(scene, make):
    scene.frame_end = 9
    nozzle = make((0, 0, 0) if make is cube else 0, size=1)
    bpy.ops.mpm_lite.quick_setup(preset="sand", as_emitters=True)
    solver = bpy.context.object
    bpy.ops.mpm_lite.bake()
    assert 100 < 1.2 * len(points(solver, 3)) < len(points(solver, 9)) < 10_000
    assert solver.mpm_lite.floor.height <= points(solver, 9)[:, 2].min() + 0.02 < -0.4
    assert nozzle.hide_render


def test_an_object_that_is_no_longer_used_gets_its_looks_back():
    first, second, box = cube(), cube(), cube(size=1)
    settings = set_up(first).mpm_lite
    assert (first.display_type, first.hide_render) == ("TEXTURED", False)
    bpy.ops.mpm_lite.bake()
    assert (first.display_type, first.hide_render) == ("WIRE", True)
    settings.sources[0].object, settings.domain = second, box
    assert [obj.display_type for obj in (first, second, box)] == ["TEXTURED", "WIRE", "WIRE"]
    settings.domain = None
    assert [obj.hide_render for obj in (first, second, box)] == [False, True, False]
    bpy.ops.mpm_lite.free_bake()
    assert not second.hide_render


def set_up_camera(scene):
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    if bpy.app.version >= (5, 0):
        # Otherwise Cycles spends seconds on each volume before it starts.
        scene.cycles.volume_biased = True
    scene.render.resolution_x = scene.render.resolution_y = PIXELS
    scene.render.film_transparent, scene.render.motion_blur_shutter = True, 1
    bpy.ops.object.camera_add(location=(0, -2, VIEW / 2), rotation=(np.pi / 2, 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", VIEW


def test_a_saved_file_renders_with_blur_where_there_is_no_extension(scene, tmp_path):
    set_up_camera(scene)
    solver = set_up(cube((0, 0, 0.4)), preset="clay", cell=0.01)
    settings = solver.mpm_lite
    settings.output.formats_surface = settings.output.formats_mesh = settings.output.formats_vdb = True
    bpy.ops.mpm_lite.bake()
    # The viewport's share must not reach the render.
    settings.viewport_percentage = 0
    scene.frame_set(5)

    kinds = ("NONE", "POINTS", "SURFACE", "MESH")
    for kind in kinds:
        settings.display, settings.show_volume = kind, kind == "NONE"
        # The first is a first save, and the rest are Save As to another depth.
        save(tmp_path / "made {here} #1" / ("" if kind == "NONE" else "later") / f"{kind}.blend")
    settings.display, settings.show_volume = "NONE", True
    save(tmp_path / "made {here} #1/later/deeper/VOLUME.blend")
    shutil.move(tmp_path / "made {here} #1", tmp_path / "färm {0}")
    assert_render_the_fall(tmp_path, count=5)


def test_a_stretched_shot_with_a_moving_solver_renders_the_same_there(scene, tmp_path):
    set_up_camera(scene)
    solver = set_up(cube((0, 0, 0.4)), preset="clay", cell=0.01)
    solver.parent, solver.rotation_euler.z = empty(), 1
    solver.parent.scale = (1, 3, 1)
    key(solver.parent, "location", {1: (0, 0, 0), 20: (4, 0, 0)})
    # Slow motion at half the rate, of a simulation that runs twice as fast.
    scene.render.frame_map_new, solver.mpm_lite.time_scale, solver.mpm_lite.output.formats_vdb = 200, 2, True
    bpy.ops.mpm_lite.bake()
    scene.frame_set(5)
    for kind in ("POINTS", "NONE"):
        solver.mpm_lite.display, solver.mpm_lite.show_volume = kind, kind == "NONE"
        save(tmp_path / f"{kind}.blend")
    assert_render_the_fall(tmp_path, count=2)


def assert_render_the_fall(tmp_path, count):
    """Each file shows a cube of 0.1 m that has fallen from 0.4 m for four frames."""
    files = sorted(tmp_path.rglob("*.blend"))
    script = Path(__file__).with_name("render_without_extension.py")
    bare = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "bare")}
    subprocess.run([sys.executable, script, *files], env=bare, cwd=tmp_path, check=True)

    assert len(files) == count
    heights = (np.arange(PIXELS) + 0.5) * VIEW / PIXELS
    for path in files:
        images = np.load(f"{path}.npz")
        spreads = {}
        for name, alpha in images.items():
            rows = alpha.sum(axis=1)
            middle = np.average(heights, weights=rows)
            spreads[name] = np.average((heights - middle) ** 2, weights=rows)
            assert middle == pytest.approx(0.4 - 9.81 / 2 * (4 / 24) ** 2, abs=0.01), path.name
        is_volume = path.stem in ("NONE", "VOLUME")
        # A grid spreads material by up to a voxel and a half on each side.
        width = np.sqrt(images["sharp"].sum()) * VIEW / PIXELS
        assert 0.09 < width < (0.13 if is_volume else 0.11), path.name
        # A streak of length L adds L²/12 to the variance. A volume blurs only as far as its velocity grid reaches.
        streak = np.sqrt(12 * max(spreads["blurred"] - spreads["sharp"], 0))
        assert (0.5 if is_volume else 0.9) < streak / (9.81 * 4 / 24 / 24) < 1.1, path.name


@pytest.mark.parametrize("preset", ["sand", "mud"])
def test_ticking_a_parameter_keeps_the_value_that_the_core_gave_it(preset):
    solver = set_up(cube((0, 0, 0.25), size=0.4), preset=preset, cell=0.1)
    panel(solver)
    bpy.ops.mpm_lite.bake()
    before = points(solver, 5)
    parameters = solver.mpm_lite.materials[0].parameters
    for name in parameters.specs:
        setattr(parameters, f"use_{name}", True)
    bpy.ops.mpm_lite.bake()
    assert np.abs(points(solver, 5) - before).max() < 1e-4

    parameters.youngs_modulus = 1e3
    bpy.ops.mpm_lite.bake()
    assert np.abs(points(solver, 5) - before).max() > 1e-2
    solver.mpm_lite.materials[0].preset = "soil"
    assert not solver.mpm_lite.materials[0].parameters.use_youngs_modulus


def test_the_extension_can_be_turned_off_and_on():
    solver = set_up()
    bpy.ops.mpm_lite.bake()
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.mpm_lite")
    try:
        assert len(points(solver, 3)) == 512
    finally:
        bpy.ops.preferences.addon_enable(module="bl_ext.user_default.mpm_lite")
    assert folder(solver).is_dir()
    assert "Frames 1 to 5 are baked" in panel(solver).text


def test_a_usd_stage_is_baked_or_meshed_later_and_freed_with_its_take():
    solver = set_up()
    bpy.ops.mpm_lite.bake()
    solver.mpm_lite.output.formats_usd = True
    assert "Frames 1 to 5 are baked" in panel(solver).text
    for operator in (bpy.ops.mpm_lite.mesh_again, bpy.ops.mpm_lite.bake):
        operator()
        before = set(bpy.data.objects)
        bpy.ops.wm.usd_import(filepath=str(folder(solver) / "shot.usda"), set_frame_range=False)
        (cloud,) = (obj for obj in set(bpy.data.objects) - before if obj.type == "POINTCLOUD")
        # The stage's time codes count from 0.
        assert np.abs(points(cloud, 3) - points(solver, 4)).max() < 1e-6
    baked = folder(solver)
    (take,) = extension_module("bake.summaries").of(solver)
    assert sum(take.file_sizes.values()) == sum(it.stat().st_size for it in baked.rglob("*") if it.is_file())
    bpy.ops.mpm_lite.free_bake()
    assert not baked.exists()
