"""What saved files and users' scripts rely on."""

import json
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from stored_values import frames_of, settings_of
from user_actions import extension_module, folder, panel, parts, ply_vertices, points, reopen, save, set_up


def described(struct, prefix):
    """A line for each property, with all that a file needs of it: its type, its default and its items' numbers."""
    for it in struct.properties:
        path = f"{prefix}.{it.identifier}"
        if it.identifier == "rna_type":
            continue
        if it.type in ("POINTER", "COLLECTION"):
            if isinstance(it.fixed_type, bpy.types.PropertyGroup):
                yield from described(it.fixed_type, path)
            else:
                yield f"{path} {it.fixed_type.identifier}"
        elif it.type == "ENUM" and not it.enum_items:
            yield f"{path} ENUM"
        elif it.type == "ENUM":
            yield " ".join(
                [path, f"ENUM({it.default})", *(f"{item.identifier}={item.value}" for item in it.enum_items)]
            )
        elif it.type == "FLOAT":
            default = ",".join(f"{part:.5g}" for part in (it.default_array if it.is_array else [it.default]))
            yield f"{path} FLOAT({default})"
        elif it.identifier != "name":
            yield f"{path} {it.type}({it.default})"


def interface():
    for owner in (bpy.types.Object, bpy.types.Scene):
        yield from described(owner.bl_rna.properties["mpm_lite"].fixed_type, owner.__name__)
    for name in dir(bpy.ops.mpm_lite):
        parameters = getattr(bpy.ops.mpm_lite, name).get_rna_type().properties.keys()
        yield " ".join([f"ops.{name}", *parameters[1:]])
    yield " ".join(["modifier", *(name.replace(" ", "_") for name in extension_module("playback.inputs").INPUTS)])


def test_released_names_defaults_and_numbers_stay():
    """New ones may come. Add them to the list when they are released."""
    now = {name: set(words) for name, *words in map(str.split, interface())}
    released = [line.split() for line in Path(__file__).with_name("released_names.txt").read_text().splitlines()]
    assert len(released) > 200
    assert [name for name, *words in released if name not in now or not set(words) <= now[name]] == []


def test_a_solver_from_a_later_release_plays_and_is_left_alone(tmp_path):
    solver = set_up()
    assert solver.mpm_lite.format_version == 1
    bpy.ops.mpm_lite.bake()
    solver.mpm_lite.format_version = 2
    save(tmp_path / "shot.blend")
    solver = reopen(tmp_path / "shot.blend")
    assert "a later release of MPM Lite Update the extension" in panel(solver).text
    for operator in (bpy.ops.mpm_lite.bake, bpy.ops.mpm_lite.free_bake, bpy.ops.mpm_lite.remove_entry):
        with pytest.raises(RuntimeError, match="later release"):
            operator()
    assert len(points(solver, 5)) == 512


def test_a_graph_that_has_lost_an_input_is_replaced_by_the_next_bake(tmp_path):
    solver = set_up()
    bpy.ops.mpm_lite.bake()
    sockets = solver.modifiers[0].node_group.interface
    sockets.remove(sockets.items_tree["Folder"])
    save(tmp_path / "shot.blend")
    assert panel(solver).buttons == ["Bake"]
    bpy.ops.mpm_lite.bake()
    assert len(solver.modifiers) == 1
    assert len(points(solver, 5)) == 512
    assert folder(solver).is_relative_to(tmp_path)


def test_a_solver_that_is_linked_from_another_file_plays_its_bake(tmp_path):
    set_up()
    save(tmp_path / "effects/sand.blend")
    bpy.ops.mpm_lite.bake()
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.read_homefile(use_empty=True)
    save(tmp_path / "lighting.blend")
    with bpy.data.libraries.load(str(tmp_path / "effects/sand.blend"), link=True) as (_, wanted):
        wanted.objects = ["MPM Sand"]
    (solver,) = wanted.objects
    bpy.context.scene.collection.objects.link(solver)
    assert len(points(solver, 3)) == 512
    assert panel(solver).text == "Frames 1 to 5 are baked"
    assert not bpy.ops.mpm_lite.free_bake.poll()


@pytest.fixture
def released(tmp_path):
    """A file and its bakes, as the first release saved them from Blender 4.5.

    "Late" emits 64 particles at frame 3 of 4, beside a fast propeller. "Moved" stands 1 m along x, and has a volume.
    They share a graph, to which the user has added a node that stores the attribute "edited".
    """
    shutil.copytree(Path(__file__).with_name("released"), tmp_path, dirs_exist_ok=True)
    reopen(tmp_path / "shot.blend")
    return bpy.data.objects["Late"], bpy.data.objects["Moved"]


def centre(solver, frame):
    return (points(solver, frame).mean(axis=0) @ np.array(solver.matrix_world.to_3x3()).T) + solver.location


def test_a_released_graph_is_mended_and_keeps_the_users_edit(released):
    late, _ = released
    assert len(points(late, 1)) == 0
    assert not late.modifiers[0].node_warnings
    assert points(late, 4, "edited").tolist() == [7] * 64
    before = centre(late, 4)
    late.location.y = 5
    assert_allclose(centre(late, 4), before, atol=1e-5)
    assert "Frames 1 to 4 are baked" in panel(late).text

    baked, bpy.context.scene.render.frame_map_new, bpy.context.scene.frame_end = folder(late), 200, 7
    bpy.ops.mpm_lite.bake()
    assert [len(points(late, frame)) for frame in (5, 7)] == [0, 64]
    assert (baked / "particles.0003.ply").exists()
    bpy.ops.wm.save_mainfile()
    assert not baked.exists()


def test_a_released_graph_gains_grains_and_its_material_stays(released):
    late, _ = released
    (material,) = late.mpm_lite.materials
    assert material.grains == 1
    material.grains, late.mpm_lite.show_grains = 4, True
    assert points(late, 4, "edited").tolist() == [7] * 256
    assert "Frames 1 to 4 are baked" in panel(late).text
    assert "grain" not in [getattr(it, "attribute_name", "") for it in material.render_material.node_tree.nodes]


def test_a_released_solver_that_was_moved_takes_its_bake_along_until_the_next(released):
    _, moved = released
    assert "is moved, so the bake is shown away from its sources and colliders Bake again" in panel(moved).text
    for x in (1, 0):
        assert_allclose(centre(moved, 1), (x, 1, 0.2), atol=3e-3)
        assert_allclose(moved.children[0].matrix_world.translation, (x, 0, 0))
        bpy.ops.mpm_lite.bake()


def test_a_released_bake_resumes_as_it_began(released):
    late, _ = released
    baked, bpy.context.scene.frame_end = folder(late), 5
    bpy.ops.mpm_lite.bake(resume=True)
    assert folder(late) == baked
    assert "Frames 1 to 5 are baked This bake began without subframes" in panel(late).text


@pytest.fixture
def everything(tmp_path):
    """The solver from make_released_file.py, and what the first release said that it held and showed."""
    shutil.copytree(Path(__file__).with_name("released"), tmp_path, dirs_exist_ok=True)
    return reopen(tmp_path / "everything.blend"), json.loads((tmp_path / "everything.json").read_text())


def assert_shows_the_frames(solver, record):
    found = frames_of(solver, (3, 4, 5))
    assert_allclose([found[name] for name in record["frames"]], list(record["frames"].values()), atol=1e-6)


def test_a_released_file_has_every_setting_and_frame_and_resumes(everything):
    solver, record = everything
    found = settings_of(solver)
    assert len(record["settings"]) > 1000
    assert {path: found[path] for path in record["settings"]} == record["settings"]
    assert "Frames 2 to 4 are baked" in panel(solver).text
    assert_shows_the_frames(solver, record)

    baked = folder(solver)
    written = {path: path.stat().st_mtime_ns for path in baked.glob("*.000?.ply")}
    solver.mpm_lite.frame_end = 5
    assert "Resume" in panel(solver).buttons
    bpy.ops.mpm_lite.bake(resume=True)
    assert "Frames 2 to 5 are baked" in panel(solver).text
    assert folder(solver) == baked
    assert {path: path.stat().st_mtime_ns for path in written} == written
    assert_shows_the_frames(solver, record)
    before, after = (ply_vertices(baked / f"particles.000{frame}.ply") for frame in (2, 3))
    # Its emitter is still fed, and the other particles go on as they were going.
    assert len(after) > len(before)
    before, after = (np.sort(it, order="pid")[: len(before)] for it in (before, after))
    assert np.mean(after["z"] - before["z"]) == pytest.approx(
        np.mean(before["vz"] + after["vz"]) / 2 * 0.9 / 24, rel=0.2
    )


def test_a_released_source_mesh_keeps_its_material_until_its_look_is_asked_for(everything):
    solver, _ = everything
    bpy.data.objects["Model"].data.materials.append(bpy.data.materials.new("Own"))
    solver.mpm_lite.display = "MESH"
    assert list(parts(solver, 4)) == [("mesh", "MPM Jelly")]
    solver.mpm_lite.use_source_look = True
    bpy.ops.mpm_lite.update_look()
    assert list(parts(solver, 4)) == [("mesh", "Own")]
