"""The mesh that a source which is a cloud takes along."""

import subprocess

import bpy
import numpy as np
import pytest
from installing import PROGRAM
from numpy.testing import assert_allclose
from user_actions import LATTICE, cube, extension_module, folder, mesh, panel, select, set_up, shown, values


def painted():
    source = cube((0, 0, 0.5))
    source.vertex_groups.new(name="top").add([1, 3, 5, 7], 1, "REPLACE")
    solver = set_up(source, preset="jelly")
    use = solver.mpm_lite.sources[0].attributes.add()
    use.name, use.target = "top", "shading"
    return solver, source


def scattered():
    """The cloud and the model have different origins."""
    model = cube((0, 0, 0.5), size=0.05, name="Model", rotation=(0, 0, 0.3))
    solver = set_up(mesh(LATTICE, name="Cloud"), preset="jelly")
    solver.mpm_lite.sources[0].carried_mesh = model
    return solver, model


def painted_with_another_mesh():
    solver, _ = painted()
    solver.mpm_lite.sources[0].carried_mesh = model = cube((0.01, 0, 0.5), size=0.05)
    select(solver)
    return solver, model


def assert_has_fallen(solver, model, frame):
    geometry = shown(solver, frame)
    drop = 9.81 / 2 * ((frame - 1) / 24) ** 2
    expected = np.array([model.matrix_world @ it.co for it in model.data.vertices]) - [0, 0, drop]
    assert_allclose(values(geometry.mesh, "position"), expected, atol=2e-3)
    uvs = [{tuple(it.vector) for it in data.uv_layers[0].uv} for data in (geometry.mesh, model.data)]
    assert uvs[0] == uvs[1]


@pytest.mark.parametrize("make", [painted, scattered, painted_with_another_mesh])
def test_it_plays_from_a_bake_and_from_an_exported_scene(make, tmp_path):
    solver, model = make()
    solver.mpm_lite.display = "MESH"
    bpy.ops.mpm_lite.bake()
    assert_has_fallen(solver, model, 3)
    assert model.hide_render

    bpy.ops.mpm_lite.export_scene(filepath=str(tmp_path / "shot.json"))
    subprocess.run([PROGRAM, "bake", tmp_path / "shot.json", "--out", tmp_path / "farm", "--backend=cpu"], check=True)
    extension_module("playback.modifier").write(solver, {"Folder": str(tmp_path / "farm")})
    assert_has_fallen(solver, model, 3)


def test_it_follows_the_unit_scale(scene):
    solver, model = scattered()
    scene.unit_settings.scale_length, solver.mpm_lite.display = 2, "MESH"
    bpy.ops.mpm_lite.bake()
    assert_has_fallen(solver, model, 3)


def test_a_change_to_it_dates_the_bake_but_lets_it_resume(scene):
    scene.frame_end = 3
    solver, model = scattered()
    solver.mpm_lite.display = "MESH"
    bpy.ops.mpm_lite.bake()
    assert "Frames 1 to 3 are baked" in panel(solver).text
    simulated = (folder(solver) / "particles.0001.ply").stat().st_mtime_ns
    model.scale.x, scene.frame_end = 0.5, 4
    assert "Changed since the bake: the carried meshes" in panel(solver).text

    bpy.ops.mpm_lite.bake(resume=True)
    bpy.ops.mpm_lite.mesh_again()
    assert "Frames 1 to 4 are baked" in panel(solver).text
    assert (folder(solver) / "particles.0001.ply").stat().st_mtime_ns == simulated
    assert_has_fallen(solver, model, 2)


def test_one_that_is_unfit_or_gone_is_named():
    solver, model = scattered()
    model.hide_viewport = True
    assert 'The carried mesh "Model" of the source "Cloud" is disabled' in panel(solver).text
    model.hide_viewport = False
    model.data.clear_geometry()
    model.data.from_pydata(LATTICE, [], [])
    with pytest.raises(RuntimeError, match='carried mesh "Model" of the source "Cloud" has no faces'):
        bpy.ops.mpm_lite.bake()
    model.users_collection[0].objects.unlink(model)
    assert 'The carried mesh "Model" is no longer in the scene' in panel(solver).text
    solver.mpm_lite.display = "MESH"
    assert "Give a source a Carried Mesh" in panel(solver).text
