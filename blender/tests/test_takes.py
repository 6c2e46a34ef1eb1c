"""Which bakes stay on disk. A take is known here by its number of particles: 512, 64 or 8."""

import shutil

import bpy
import pytest
from user_actions import bake_in_background, folder, panel, points, reopen, save, select, set_up, shown, tick_until

CELLS = {512: 0.025, 64: 0.05, 8: 0.1}


@pytest.fixture
def solver(scene):
    scene.frame_end = 2
    return set_up()


def bake(solver, particles):
    select(solver)
    solver.mpm_lite.cell_size = CELLS[particles]
    bpy.ops.mpm_lite.bake()
    return folder(solver)


def playing(solver):
    return len(points(solver, 2))


def on_disk(root):
    return {path.parent for path in root.rglob("particles.0001.ply")}


def test_the_take_of_the_saved_file_stays_until_a_later_save(solver, tmp_path):
    bake(solver, 512)
    save(tmp_path / "shot.blend")
    first = folder(solver)
    bake(solver, 64)
    last = bake(solver, 8)
    assert on_disk(tmp_path) == {first, last}

    solver = reopen(tmp_path / "shot.blend")
    assert playing(solver) == 512
    assert "are baked" in panel(solver).text
    # The bake that was never saved is still on offer.
    bpy.ops.wm.save_mainfile()
    assert on_disk(tmp_path) == {first, last}
    last = bake(solver, 64)
    bpy.ops.wm.save_mainfile()
    assert on_disk(tmp_path) == {last}

    # The backup names a take that is gone, and plays the one that there is.
    solver = reopen(tmp_path / "shot.blend1")
    assert playing(solver) == 64
    assert "Out of date" in panel(solver).text


@pytest.mark.parametrize("operator", ["free_bake", "mesh_again"])
def test_nothing_else_takes_the_saved_files_frames_away(solver, tmp_path, operator):
    solver.mpm_lite.display = "SURFACE"
    save(tmp_path / "shot.blend")
    saved = bake(solver, 512)
    bpy.ops.wm.save_mainfile()
    files = {path: path.read_bytes() for path in saved.glob("*.ply")}
    solver.mpm_lite.output.surface_detail = 2
    getattr(bpy.ops.mpm_lite, operator)()
    panel(solver)
    assert folder(solver) != saved
    assert {path: path.read_bytes() for path in saved.glob("*.ply")} == files
    bpy.ops.wm.save_mainfile()
    assert not saved.exists()
    geometry = shown(solver, 2)
    assert bool(geometry.mesh.polygons) == (operator == "mesh_again")


@pytest.mark.parametrize("how", ["save as", "save copy", "file manager"])
def test_a_take_stays_for_as_long_as_any_saved_file_plays_it(solver, tmp_path, how):
    first, second = tmp_path / "first.blend", tmp_path / "second.blend"
    save(first)
    shared = bake(solver, 512)
    bpy.ops.wm.save_mainfile()
    if how == "file manager":
        reopen(shutil.copy(first, second))
    else:
        save(second, copy=how == "save copy")
    bake(reopen(first), 64)
    bpy.ops.wm.save_mainfile()

    solver = reopen(second)
    assert playing(solver) == 512
    bake(solver, 8)
    bpy.ops.wm.save_mainfile()
    assert playing(reopen(first)) == 64
    bpy.ops.wm.save_mainfile()
    assert not shared.exists()


def test_saving_a_copy_does_not_give_up_the_open_files_take(solver, tmp_path):
    save(tmp_path / "shot.blend")
    bake(solver, 512)
    bpy.ops.wm.save_mainfile()
    bake(solver, 64)
    save(tmp_path / "copy.blend", copy=True)
    bake(solver, 8)
    assert [playing(reopen(tmp_path / name)) for name in ("shot.blend", "copy.blend")] == [512, 64]


def test_takes_are_kept_listed_switched_and_deleted(solver, tmp_path):
    bake(solver, 512)
    bpy.ops.mpm_lite.keep_take()
    bake(solver, 64)
    bake(solver, 8)
    save(tmp_path / "shot.blend")
    (kept,) = on_disk(tmp_path) - {last := folder(solver)}
    (kept / "notes.bin").write_bytes(bytes(3_000_000))
    solver.name = "Renamed"
    text = panel(solver, opened=True).text
    assert "2 takes, 3 MB on disk Frames 1 to 2, 1 MB, in a saved file Frames 1 to 2, 3 MB" in text

    bpy.ops.mpm_lite.play_take(take=kept.name)
    assert playing(solver) == 512
    assert "Changed since the bake: the resolution" in panel(solver).text
    bpy.ops.wm.save_mainfile()
    assert on_disk(tmp_path) == {kept, last}
    bpy.ops.mpm_lite.free_bake(take=str(last))
    assert (on_disk(tmp_path), playing(solver)) == ({kept}, 512)
    with pytest.raises(RuntimeError, match=f'no take "{last.name}"\nPick one of {kept.name}'):
        bpy.ops.mpm_lite.play_take(take=last.name)

    bpy.ops.mpm_lite.keep_take(keep=False)
    last = bake(solver, 8)
    bpy.ops.wm.save_mainfile()
    assert on_disk(tmp_path) == {last}


def test_a_kept_take_is_still_on_offer_after_save_as(solver, tmp_path):
    save(tmp_path / "v1.blend")
    kept = bake(solver, 512)
    bpy.ops.mpm_lite.keep_take()
    bake(solver, 64)
    save(tmp_path / "v2.blend")
    assert panel(solver, opened=True).text.count("from v1.blend") == 2
    bpy.ops.mpm_lite.play_take(take=kept.name)
    assert playing(solver) == 512
    bpy.ops.mpm_lite.free_bake()
    assert kept.exists()


def test_undo_goes_back_to_the_saved_take_and_a_save_then_keeps_it(solver, tmp_path):
    save(tmp_path / "shot.blend")
    bpy.ops.ed.undo_push()
    for particles in (512, 64):
        bake(solver, particles)
        bpy.ops.ed.undo_push()
        if particles == 512:
            bpy.ops.wm.save_mainfile()
    bpy.ops.ed.undo()
    bpy.ops.wm.save_mainfile()
    assert playing(bpy.data.objects["MPM Sand"]) == 512
    bpy.ops.ed.redo()
    assert playing(bpy.data.objects["MPM Sand"]) == 64


def test_a_duplicate_leaves_the_originals_takes_alone(solver, tmp_path):
    save(tmp_path / "shot.blend")
    kept = bake(solver, 512)
    bpy.ops.mpm_lite.keep_take()
    played = bake(solver, 64)
    bpy.ops.object.duplicate()
    duplicate = bpy.context.object
    own = bake(duplicate, 8)
    assert "1 take," in panel(duplicate, opened=True).text
    assert "2 takes," in panel(solver, opened=True).text
    bpy.ops.wm.save_mainfile()
    assert on_disk(tmp_path) == {kept, played, own}


def test_a_take_that_is_saved_while_it_bakes_is_the_saved_files(solver, scene, tmp_path):
    scene.frame_end = 5000
    running = bake_in_background(solver)
    tick_until(lambda: scene.frame_current > 2)
    save(tmp_path / "shot.blend")
    bpy.ops.mpm_lite.cancel_bake()
    tick_until(lambda: running.current is None)
    scene.frame_end = 2
    bake(solver, 64)
    assert playing(reopen(tmp_path / "shot.blend")) == 512
