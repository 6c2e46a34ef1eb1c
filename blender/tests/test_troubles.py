"""What has gone wrong for the users of other simulation add-ons."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rising_sheets import keyed
from user_actions import (
    CELL,
    bake_in_background,
    cube,
    empty,
    extension_module,
    folder,
    key,
    mesh,
    panel,
    points,
    reopen,
    save,
    select,
    set_up,
    sheet,
    tick_until,
)


def assert_is_lifted(collider, height=0.3):
    solver = set_up(preset="clay", colliders=[collider])
    bpy.ops.mpm_lite.bake()
    assert height < points(solver, bpy.context.scene.frame_end)[:, 2].min() < height + 0.1
    return solver


def test_a_small_source_gives_a_reason_or_particles():
    pebble = cube((0.5, 0, 0.2), size=0.002, name="Pebble")
    solver = set_up(cube(), pebble)
    with pytest.raises(RuntimeError, match="Pebble"):
        bpy.ops.mpm_lite.bake()
    assert '"Pebble" holds no particles' in panel(solver).text
    assert "Cell Size" in panel(solver).text

    bpy.context.scene.frame_end = 1
    select(pebble)
    bpy.ops.mpm_lite.quick_setup()
    bpy.ops.mpm_lite.bake()
    assert len(points(bpy.context.object, 1)) > 10_000


def test_a_flat_source_gives_its_reason_before_any_bake():
    assert '"Grid" is too thin or too small to fill' in panel(set_up(sheet())).text


def test_a_scaled_parent_is_taken():
    source, parent = cube((0, 0, 0.4), rotation=(0, 0, np.pi / 4)), empty()
    source.parent, parent.scale = parent, (-2, 1, 0.5)
    solver = set_up(source, cell=0.01)
    bpy.ops.mpm_lite.bake()
    assert points(solver, 1, "mass").sum() == pytest.approx(1600 * 0.1**3, rel=1e-3)
    assert_allclose(np.ptp(points(solver, 1), axis=0), [0.283, 0.141, 0.05], rtol=0.1)


def test_no_particle_escapes_at_a_colliders_vertex(scene):
    scene.frame_end = 12
    rim = [(0.2, 0, 0.3), (0, 0.2, 0.3), (-0.2, 0, 0.3), (0, -0.2, 0.3)]
    funnel = mesh([*rim, (0, 0, 0.1)], [(at, (at + 1) % 4, 4) for at in range(4)])
    # One of them falls exactly on the tip.
    column = mesh(
        [(x * CELL / 2, y * CELL / 2, 0.22 + z * CELL / 2) for x in (-1, 0, 1) for y in (-1, 0, 1) for z in range(8)]
    )
    solver = set_up(column, colliders=[funnel])
    solver.mpm_lite.colliders[0].friction, solver.mpm_lite.sources[0].velocity = 0, (0, 0, -2)
    bpy.ops.mpm_lite.bake()
    for frame in range(1, 13):
        x, y, z = points(solver, frame).T
        assert (z - 0.1 >= abs(x) + abs(y) - 1e-5).all()


def test_a_thin_fast_can_does_not_leak(scene):
    scene.frame_end = 8
    bpy.ops.mesh.primitive_cylinder_add(vertices=16, radius=0.09, depth=0.2, location=(0, 0, 0.25))
    can = bpy.context.object
    # It moves by more than its own width in a frame.
    key(can, "location", {1: (0, 0, 0.25), 4: (0.6, 0, 0.25), 8: (0, 0, 0.5)})
    solver = set_up(cube((0, 0, 0.21)), preset="water", colliders=[can])
    bpy.ops.mpm_lite.bake()
    for frame in range(1, 9):
        x, y, z = (points(solver, frame) - can.location).T
        assert len(x) == 512
        assert np.hypot(x, y).max() <= 0.09
        assert abs(z).max() <= 0.1


def test_a_non_manifold_obstacle_stops_material():
    square = [(-0.3, -0.3), (0, -0.3), (0.3, -0.3), (0.3, 0.3), (0, 0.3), (-0.3, 0.3)]
    vertices = [(x, y, 0.1) for x, y in square] + [(0, -0.3, 0), (0, 0.3, 0)]
    # Three faces share an edge, and two of them face opposite ways.
    assert_is_lifted(mesh(vertices, [(0, 1, 4, 5), (4, 3, 2, 1), (1, 4, 7, 6)]), height=0.1)


def test_loose_vertices_are_ignored():
    source, collider = cube(), keyed()
    for obj in (source, collider):
        obj.data.vertices.add(2)
        obj.data.vertices[-1].co = (1e4, 0, -1e4)
    select(source)
    bpy.ops.mpm_lite.quick_setup()
    assert bpy.context.object.mpm_lite.cell_size < 0.01
    assert bpy.context.object.mpm_lite.floor.height == 0
    solver = set_up(source, preset="clay", colliders=[collider])
    bpy.ops.mpm_lite.bake()
    assert len(points(solver, 5)) == 512
    assert points(solver, 5)[:, 2].min() > 0.3


def test_a_collider_may_change_its_number_of_vertices():
    collider = sheet()
    collider.shape_key_add()
    raised = collider.shape_key_add()
    for point in raised.data:
        point.co.z = 0.2
    key(raised, "value", {1: 0, 5: 1})
    split = collider.modifiers.new("Split", "SUBSURF")
    split.subdivision_type = "SIMPLE"
    key(split, "levels", {1: 0, 2: 2, 3: 1, 4: 3, 5: 0})
    assert_is_lifted(collider)


def test_cloth_pushes(scene):
    scene.use_gravity, scene.frame_end = False, 8
    cloth = sheet(0.1, cuts=6)
    cloth.modifiers.new("Cloth", "CLOTH").settings.air_damping = 0
    bpy.ops.object.effector_add(type="WIND")
    bpy.context.object.field.strength, bpy.context.object.field.flow = 700, 0
    solver = set_up(preset="clay", colliders=[cloth])
    solver.mpm_lite.use_fields = False
    bpy.ops.mpm_lite.bake()

    heights = points(solver, 8)[:, 2]
    middle = min(
        cloth.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices, key=lambda it: it.co.xy.length
    )
    assert heights.min() > middle.co.z + 0.1 > 0.2
    assert "are baked" in panel(solver).text


def test_a_collider_on_an_armature_moves():
    collider = sheet()
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    collider.vertex_groups.new(name="Bone").add(range(4), 1, "REPLACE")
    collider.modifiers.new("Rig", "ARMATURE").object = rig
    key(rig.pose.bones["Bone"], "location", {1: (0, 0, 0), 5: (0, 0.2, 0)})
    solver = assert_is_lifted(collider)
    assert "are baked" in panel(solver).text
    key(rig.pose.bones["Bone"], "location", {5: (0, 0.1, 0)})
    assert 'Changed since the bake: the collider "Grid"' in panel(solver).text


def test_a_folder_need_not_be_ascii(tmp_path):
    solver = set_up()
    solver.name, solver.mpm_lite.cache_folder = "Песок", "//кэш 砂"
    save(tmp_path / "Überfall 🎬" / "プロジェクト.blend")
    bpy.ops.mpm_lite.bake()
    assert folder(solver).parents[2] == tmp_path / "Überfall 🎬" / "кэш 砂"
    assert len(points(solver, 5)) == 512


@pytest.mark.parametrize("is_shared", [False, True])
def test_an_unsaved_file_does_not_play_anothers_cache(tmp_path, is_shared):
    # Both start from one template, so their solvers are alike in every way.
    solver = set_up()
    solver.mpm_lite.cache_folder = str(tmp_path) if is_shared else "//mpm_cache"
    save(tmp_path / "template.blend", copy=True)
    bpy.ops.mpm_lite.bake()
    first = folder(solver)
    assert "Save the file to keep the bake" in panel(solver).text

    bpy.ops.wm.read_homefile(filepath=str(tmp_path / "template.blend"))
    solver = bpy.context.object
    assert panel(solver).buttons == ["Bake"]
    assert len(points(solver, 5)) == 0
    bpy.ops.mpm_lite.bake()
    assert folder(solver).parent != first.parent


@pytest.mark.parametrize("reset", ["free_bake", "bake"])
def test_save_as_and_a_reset_leave_the_first_files_bake(tmp_path, reset):
    solver = set_up()
    save(tmp_path / "first.blend")
    bpy.ops.mpm_lite.bake()
    baked = points(solver, 5)
    bpy.ops.wm.save_mainfile()
    save(tmp_path / "elsewhere/second.blend")

    solver = reopen(tmp_path / "elsewhere/second.blend")
    assert_array_equal(points(solver, 5), baked)
    with pytest.raises(RuntimeError, match=r"belongs to first\.blend"):
        bpy.ops.mpm_lite.bake(resume=True)
    solver.mpm_lite.cell_size = 0.05
    getattr(bpy.ops.mpm_lite, reset)()
    assert len(points(solver, 5)) == {"free_bake": 0, "bake": 64}[reset]
    assert_array_equal(points(reopen(tmp_path / "first.blend"), 5), baked)


def test_a_cache_folder_that_cannot_be_made_does_not_lock_the_panel(tmp_path):
    (tmp_path / "file").touch()
    solver = set_up()
    solver.mpm_lite.cache_folder = str(tmp_path / "file/cache")
    with pytest.raises(RuntimeError, match="cannot write"):
        bpy.ops.mpm_lite.bake()
    drawn = panel(solver)
    assert "Choose another Cache Folder" in drawn.text
    assert drawn.buttons == ["Bake"]
    solver.mpm_lite.cache_folder = str(tmp_path)
    assert "cannot write" not in panel(solver).text
    assert bpy.ops.mpm_lite.bake() == {"FINISHED"}


def test_the_frame_rate_may_change_after_the_set_up(scene):
    solver = set_up(cube((0, 0, 0.5)))
    bpy.ops.mpm_lite.bake()
    scene.render.fps, scene.render.fps_base = 60, 1.001
    assert "Changed since the bake: the frame rate" in panel(solver).text
    bpy.ops.mpm_lite.bake()
    assert_allclose(points(solver, 5, "velocity")[:, 2], -9.81 * 4 * 1.001 / 60, rtol=2e-4)


def test_nothing_is_changed_under_a_render(scene, monkeypatch):
    """From the window, a render has a thread of its own, which crashes if a handler or a timer changes its data."""
    events = [name for name in dir(bpy.app.handlers) if name.startswith(("frame_change", "render"))]
    assert not [it for name in events for it in getattr(bpy.app.handlers, name) if "mpm_lite" in it.__module__]

    solver = set_up()
    bpy.ops.mpm_lite.bake()
    rendered = folder(solver)
    running = bake_in_background(solver)
    monkeypatch.setattr(running, "is_rendering", lambda: True)
    tick_until(lambda: not running.current.thread.is_alive())
    running.tick()
    assert (folder(solver), scene.frame_current) == (rendered, 1)
    assert (rendered / "particles.0004.ply").exists()
    monkeypatch.undo()
    tick_until(lambda: running.current is None)
    assert folder(solver) != rendered

    monkeypatch.setattr(extension_module("bake.running"), "is_rendering", lambda: True)
    assert not any(operator.poll() for operator in (bpy.ops.mpm_lite.bake, bpy.ops.mpm_lite.free_bake))


def test_a_shot_may_start_at_frame_1000(scene):
    scene.frame_end, scene.frame_start = 1004, 1000
    collider = sheet()
    key(collider, "location", {1000: (0, 0, 0.1), 1004: (0, 0, 0.3)})
    solver = assert_is_lifted(collider)
    assert points(solver, 1000)[:, 2].mean() == pytest.approx(0.2, abs=1e-3)
    assert "Frames 1000 to 1004 are baked" in panel(solver).text


def test_under_auto_a_lost_gpu_gives_way_to_the_cpu(scene, monkeypatch):
    core, solver, lost = extension_module("bake.job").mpm_lite, set_up(), []
    advance = core.Bake.advance

    def failing(bake, seconds):
        if not lost and bake.frame == 2:
            lost.append(bake.frame)
            raise core.DeviceError("the device was lost")
        return advance(bake, seconds)

    monkeypatch.setattr(core.Bake, "advance", failing)
    solver.mpm_lite.backend = "auto"
    bpy.ops.mpm_lite.bake()
    assert lost
    assert points(solver, scene.frame_end)[:, 2].mean() < points(solver, 3)[:, 2].mean()


def test_the_gpus_report_is_kept_as_a_text(monkeypatch):
    core = extension_module("ui.device_test").mpm_lite
    monkeypatch.setattr(core, "check_device", lambda: core.DeviceReport(False, "result FAILED"))
    assert bpy.ops.mpm_lite.test_gpu() == {"FINISHED"}
    assert bpy.data.texts["MPM Lite GPU Test"].as_string() == "result FAILED"
