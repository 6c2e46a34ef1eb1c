"""Baking beside the window, stopping, resuming, freeing and exporting."""

import json
import re
import subprocess

import bpy
import numpy as np
import pytest
from installing import PROGRAM
from numpy.testing import assert_allclose, assert_array_equal
from rising_sheets import keyed, shape_key
from user_actions import (
    LATTICE,
    add,
    bake_in_background,
    cube,
    empty,
    extension_module,
    folder,
    key,
    mesh,
    nodes,
    panel,
    points,
    reopen,
    save,
    select,
    set_up,
    sheet,
    tick_until,
)

AWKWARD = '../a/b\\c "d" {0} ##'


def busy_set_up():
    """Something of each kind that is fed, and that stands still for a while first."""
    paddle = cube((-0.2, 0, 0.2), name=AWKWARD)
    key(paddle, "location", {2: (-0.2, 0, 0.2), 6: (-0.05, 0, 0.2)})
    bpy.context.scene.frame_set(1)
    solver = set_up(cube(name=AWKWARD + "s"), preset="clay", colliders=[paddle, shape_key()])
    solver.name = solver.mpm_lite.materials[0].name = AWKWARD + "t"
    key(add(solver, "colliders", sheet(0.27)), "enabled", {1: False, 2: True, 3: False, 6: True})
    key(add(solver, "forces"), "strength", {2: 0, 3: 1})
    batch = mesh(LATTICE)
    key(batch, "location", {1: (0.3, 0, 0), 7: (2, 0, 0)})
    add(solver, "emitters", batch).use_batches = True
    key(bpy.context.scene, "gravity", {3: (0, 0, -9.81), 4: (0, 1, -5)})
    return solver


def test_frames_play_as_they_arrive_until_the_bake_is_cancelled(scene):
    scene.frame_end = 5000
    solver = set_up()
    running = bake_in_background(solver)
    tick_until(lambda: scene.frame_current > 3)
    assert re.search(r"Frame \d+ of 5000, .*\d+ (s|min) left", panel(solver).text)
    assert points(solver, scene.frame_current)[:, 2].mean() < 0.19
    assert not bpy.ops.mpm_lite.bake.poll()

    # Once the user scrubs, the frame is theirs.
    scene.frame_set(2)
    bpy.ops.mpm_lite.cancel_bake()
    tick_until(lambda: running.current is None)
    assert scene.frame_current == 2
    assert "Resume" in panel(solver).buttons
    status = extension_module("bake.diagnostics").results[solver.session_uid].status
    assert 3 <= status.last_frame == status.checkpoint < 4999


def test_opening_another_file_ends_the_bake_and_the_first_finds_it_again(scene, tmp_path):
    scene.frame_end = 5000
    solver = set_up()
    save(tmp_path / "shot.blend")
    running = bake_in_background(solver)
    tick_until(lambda: scene.frame_current > 12)
    solver = reopen(tmp_path / "shot.blend")
    assert running.current is None
    assert points(solver, 12)[:, 2].mean() < 0.1
    assert "Resume" in panel(solver).buttons


def test_a_resumed_bake_is_the_same_as_an_undisturbed_one(scene, tmp_path):
    scene.frame_end = 7
    solver = busy_set_up()
    save(tmp_path / "shot.blend")
    bpy.ops.mpm_lite.bake()
    whole = (folder(solver) / "particles.0006.ply").read_bytes()
    assert folder(solver).parents[2] == tmp_path / "mpm_cache"

    scene.frame_end = 2
    bpy.ops.mpm_lite.bake()
    started, written = folder(solver), (folder(solver) / "particles.0001.ply").stat().st_mtime_ns
    for scene.frame_end in (4, 7):
        assert "Out of date" not in panel(solver).text
        bpy.ops.mpm_lite.bake(resume=True)
    assert (started / "particles.0006.ply").read_bytes() == whole
    assert (started / "particles.0001.ply").stat().st_mtime_ns == written
    assert list(started.parent.iterdir()) == [started]


def test_resuming_is_refused_if_what_is_baked_would_differ(scene):
    collider = keyed()
    solver = set_up(colliders=[collider])
    bpy.ops.mpm_lite.bake()
    baked = points(solver, 5)
    scene.frame_end = 7
    solver.mpm_lite.colliders[0].friction = 0.1
    with pytest.raises(RuntimeError, match=r"friction was 0\.5, and is now 0\.1"):
        bpy.ops.mpm_lite.bake(resume=True)
    solver.mpm_lite.colliders[0].friction = 0.5
    key(collider, "location", {3: (0, 0, 0)})
    with pytest.raises(RuntimeError, match='no longer match the collider "Grid"'):
        bpy.ops.mpm_lite.bake(resume=True)
    assert_array_equal(points(solver, 5), baked)


def test_changes_date_the_bake_and_are_named(scene, tmp_path):
    source, collider, parent = cube(), keyed(), empty()
    collider.parent = parent
    (lift,) = nodes(source, ("GeometryNodeTransform", {}))
    solver = set_up(source, colliders=[collider])
    settings = solver.mpm_lite
    bpy.ops.mpm_lite.bake()
    for owner, name, value, words in [
        (settings, "cell_size", 0.05, "the resolution"),
        (settings.materials[0], "preset", "snow", 'the material "Snow"'),
        (settings.stepping, "damping", 1, "the solver's settings"),
        (settings.floor, "friction", 0, "the floor"),
        (settings.colliders[0], "stickiness", 9, 'the collider "Grid"'),
        (parent.location, "x", 1, 'the collider "Grid"'),
        (lift.inputs["Scale"].default_value, "x", 2, 'the source "Cube"'),
        (scene, "use_gravity", False, "gravity"),
        (source, "name", "Renamed", None),
        (source, "display_type", "SOLID", None),
        (settings, "threads", 2, None),
        (settings, "memory_limit", 64, None),
    ]:
        old = getattr(owner, name)
        setattr(owner, name, value)
        text = panel(solver).text
        assert f"Changed since the bake: {words}" in text if words else "are baked" in text, name
        setattr(owner, name, old)
        assert "are baked" in panel(solver).text, name
    save(tmp_path / "shot.blend")
    solver = reopen(tmp_path / "shot.blend")
    assert "are baked" in panel(solver).text
    bpy.data.objects["Grid"].data.vertices[0].co.z = 1
    assert 'Changed since the bake: the collider "Grid"' in panel(solver).text


def test_freeing_removes_the_bake_and_nothing_else(tmp_path):
    solver = set_up()
    solver.mpm_lite.cache_folder = str(tmp_path)
    bpy.ops.mpm_lite.bake()
    (folder(solver) / "notes.txt").write_text("mine")
    bpy.ops.mpm_lite.free_bake()
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["notes.txt"]
    assert len(points(solver, 1)) == 0
    assert panel(solver).buttons == ["Bake"]


def test_a_copy_of_a_solver_does_not_take_the_originals_bake():
    solver = set_up()
    bpy.ops.mpm_lite.bake()
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    copy.mpm_lite.cell_size = 0.05
    bpy.ops.mpm_lite.bake()
    assert (len(points(solver, 5)), len(points(copy, 5))) == (512, 64)


def test_undo_goes_on_playing_the_bake_that_exists():
    set_up()
    bpy.ops.ed.undo_push()
    for _ in range(2):
        bpy.ops.mpm_lite.bake()
        bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert len(points(bpy.data.objects["MPM Sand"], 5)) == 512


def test_a_failed_bake_leaves_the_one_before():
    solver = set_up()
    bpy.ops.mpm_lite.bake()
    solver.mpm_lite.cell_size = 1e-5
    assert "more memory than this machine has" in panel(solver).text
    with pytest.raises(RuntimeError, match="Set Cell Size to"):
        bpy.ops.mpm_lite.bake()
    assert len(points(solver, 5)) == 512
    assert list(folder(solver).parent.iterdir()) == [folder(solver)]


def test_a_cache_that_vanishes_under_a_bake_ends_it_with_a_message(scene, tmp_path):
    scene.frame_end = 5000
    solver = set_up()
    solver.mpm_lite.cache_folder = str(tmp_path / "drive")
    running = bake_in_background(solver)
    tick_until(lambda: scene.frame_current > 2)
    (tmp_path / "drive").rename(tmp_path / "unplugged")
    tick_until(lambda: running.current is None)
    drawn = panel(solver)
    assert re.search("Cannot .*drive", drawn.text)
    assert drawn.buttons == ["Bake"]


def test_a_failure_to_show_frames_ends_the_bake_and_frees_the_panel(scene, monkeypatch):
    def fail(_run):
        monkeypatch.undo()
        raise OSError("the share is away")

    scene.frame_end = 5000
    solver = set_up()
    running = bake_in_background(solver)
    monkeypatch.setattr(running.Run, "show_frames", fail)
    tick_until(lambda: running.current is None)
    assert "The share is away" in panel(solver).text
    assert bpy.ops.mpm_lite.bake.poll()


@pytest.mark.parametrize("name", ["blender.mpm-lite.json", "manifest.mpm-lite.json"])
@pytest.mark.parametrize("text", ["[", '{"mpm_lite_format": 99}', '{"mpm_lite_format": 1, "time_scales": []}'])
def test_a_damaged_cache_still_plays_and_can_be_replaced(tmp_path, name, text):
    solver = set_up()
    bpy.ops.mpm_lite.bake()
    (folder(solver) / name).write_text(text)
    save(tmp_path / "shot.blend")
    solver = reopen(tmp_path / "shot.blend")
    assert panel(solver).buttons[0].startswith("Bake")
    assert len(points(solver, 5)) == 512
    solver.mpm_lite.cell_size = 0.05
    bpy.ops.mpm_lite.bake()
    assert len(points(solver, 5)) == 64


def test_the_exported_scene_bakes_the_same_on_the_command_line(scene, tmp_path):
    scene.frame_end = 7
    solver = busy_set_up()
    bpy.ops.mpm_lite.bake()
    expected = points(solver, 7)
    bpy.ops.mpm_lite.export_scene(filepath=str(tmp_path / "shot #1.json"))
    assert AWKWARD in [it.get("name") for it in json.loads((tmp_path / "shot #1.json").read_text())["colliders"]]
    subprocess.run(
        [PROGRAM, "bake", tmp_path / "shot #1.json", "--out", tmp_path / "farm", "--backend=cpu"], check=True
    )

    extension_module("playback.modifier").write(solver, {"Folder": str(tmp_path / "farm")})
    assert "Frames 1 to 7 are baked" in panel(solver).text
    assert_allclose(points(solver, 7), expected, atol=1e-4)
    bpy.ops.mpm_lite.free_bake()
    assert (tmp_path / "farm/particles.0006.ply").exists()


def hidden(obj):
    obj.hide_viewport = True


def excluded(obj):
    collection = bpy.data.collections.new("Away")
    bpy.context.scene.collection.children.link(collection)
    obj.users_collection[0].objects.unlink(obj)
    collection.objects.link(obj)
    bpy.context.view_layer.layer_collection.children["Away"].exclude = True


def emptied(obj):
    obj.data.clear_geometry()


def not_finite(obj):
    obj.data.vertices.foreach_set("co", np.full(3 * len(obj.data.vertices), np.nan))


@pytest.mark.parametrize("table", ["sources", "colliders"])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [(hidden, "hide it with the eye"), (excluded, "its collection"), (emptied, "no faces"), (not_finite, "not finite")],
)
def test_a_mistake_names_the_object_and_leaves_the_panel_working(table, spoil, words):
    solver, culprit = set_up(), cube((1, 0, 0.2), name=AWKWARD)
    add(solver, table, culprit)
    spoil(culprit)
    bpy.context.scene.frame_set(3)
    with pytest.raises(RuntimeError, match=words):
        bpy.ops.mpm_lite.bake()
    assert bpy.context.scene.frame_current == 3
    assert f'"{AWKWARD}"' in panel(solver).text
    bpy.ops.mpm_lite.remove_entry(table=table)
    assert AWKWARD not in panel(solver).text
    assert bpy.ops.mpm_lite.bake() == {"FINISHED"}


def test_a_deleted_collider_and_a_deleted_modifier_do_no_harm():
    collider = sheet()
    solver = set_up(colliders=[collider])
    select(collider)
    bpy.ops.object.delete()
    solver.modifiers.clear()
    panel(solver)
    bpy.ops.mpm_lite.bake()
    assert points(solver, 5)[:, 2].min() < 0.05


def test_quick_setup_without_geometry_says_so_and_adds_nothing():
    empty()
    with pytest.raises(RuntimeError, match='"Empty" has no faces or points'):
        bpy.ops.mpm_lite.quick_setup()
    assert len(bpy.data.objects) == 1
