"""The USD stage, as Pixar's library and Blender's importer read it."""

import shutil
import subprocess

import bpy
import numpy as np
import pytest
from conftest import TARGET
from numpy.testing import assert_allclose, assert_array_equal
from pxr import Usd, UsdGeom, UsdValidation, UsdVol

import mpm_lite
from mpm_lite import Assets, Bake, Cache, Export, InputError, Scene, Simulation

CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])
FACES = np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
FRAMES = 3
SHOT = {
    "scene": {"frames": FRAMES, "fps": 20, "cell_size": 0.02, "gravity": [0, 0, -9.81]},
    "output": {
        "formats": ["ply", "vdb", "surface", "level_set", "mesh", "secondary", "usd"],
        "attributes": ["orient", "deformation"],
        "surface_detail": 1,
        "secondary_amount": 10,
    },
    "materials": {"jelly": {"preset": "jelly"}, "dry sand": {"preset": "sand"}},
    "sources": [
        {"box": {"min": [0, 0, 0.02], "max": [0.08, 0.08, 0.08]}, "material": "dry sand", "velocity": [0, 0, -2]},
        {"name": "1 toy", "mesh": "toy", "scale": 0.12, "translate": [-0.4, 0, 0.3], "material": "jelly"},
    ],
    "emitters": [{"sphere": {"center": [0, 0.3, 0.2], "radius": 0.02}, "material": "dry sand", "velocity": [0, 1, 0]}],
    "colliders": [
        {"plane": {"point": [0, 0, 0], "normal": [0, 0, 1]}},
        {"mesh": "toy", "scale": [-0.1, 0.2, 0.1], "translate": [1, 0, 1], "mass": 1, "angular_velocity": [0, 0, 9]},
    ],
}


def toy():
    assets = Assets()
    assets.add_mesh("toy", CORNERS, FACES)
    assets.add_mesh_uvs("toy", CORNERS[FACES][:, :, :2])
    assets.add_mesh_colors("toy", CORNERS)
    return assets


def bake(folder, settings, assets=None, *, frames=None, resume=False):
    with Bake(folder, Scene(settings), assets, backend="cpu", resume=resume) as running:
        while running.frame < (frames or settings["scene"]["frames"]):
            running.advance_frame()


def with_formats(settings, *formats, **keys):
    return settings | {"output": settings.get("output", {}) | {"formats": formats} | keys}


def stage_of(folder):
    return Usd.Stage.Open(str(folder / "shot.usda"))


def value(stage, path, time):
    return np.array(stage.GetAttributeAtPath(f"/shot/{path}").Get(time))


def usd_files(folder):
    return {path.name: path.read_bytes() for path in folder.glob("shot.*")}


def world_points(stage, path, time):
    matrix = np.array(UsdGeom.Xformable(stage.GetPrimAtPath(f"/shot/{path}")).ComputeLocalToWorldTransform(time))
    return value(stage, f"{path}.points", time) @ matrix[:3, :3] + matrix[3, :3]


@pytest.fixture(scope="module")
def baked(tmp_path_factory):
    """The folder, and what the simulation gave for each frame after the first."""
    folder, frames, secondary = tmp_path_factory.mktemp("usd"), {}, None
    with Bake(folder, Scene(SHOT), toy(), backend="cpu") as running:
        while running.frame < FRAMES:
            running.advance_frame()
            live = running.simulation
            secondary = live.secondary(secondary)
            frames[running.frame] = live.particles(), live.surface(), live.mesh(), secondary
    return folder, frames


def test_the_stage_is_valid_and_says_its_units(baked):
    stage = stage_of(baked[0])
    validators = UsdValidation.ValidationRegistry().GetOrLoadAllValidators()
    assert [error.GetMessage() for error in UsdValidation.ValidationContext(validators).Validate(stage)] == []
    assert (stage.GetStartTimeCode(), stage.GetEndTimeCode(), stage.GetTimeCodesPerSecond()) == (0, FRAMES, 20)
    assert (UsdGeom.GetStageUpAxis(stage), UsdGeom.GetStageMetersPerUnit(stage)) == ("Z", 1)
    for name, file in [("volume", "density.0002.vdb"), ("level_set", "level_set.0002.vdb")]:
        fields = UsdVol.Volume(stage.GetPrimAtPath(f"/shot/{name}")).GetFieldPaths().values()
        files = {UsdVol.OpenVDBAsset(stage.GetPrimAtPath(it)).GetFilePathAttr().Get(2).resolvedPath for it in fields}
        assert files == {str(baked[0] / file)}


def test_each_frame_has_what_the_simulation_gave(baked):
    stage = stage_of(baked[0])
    assert len(baked[1][FRAMES][0]) > len(baked[1][1][0])
    assert len(baked[1][FRAMES][3]) > 0
    for frame, (particles, surface, mesh, secondary) in baked[1].items():
        expected = {
            "particles.points": particles.positions,
            "particles.velocities": particles.velocities,
            "particles.widths": 2 * particles.radii,
            "particles.ids": particles.ids,
            "particles.primvars:pid": particles.ids,
            "particles.primvars:mass": particles.masses,
            "particles.primvars:deformation_row_1": particles.attributes["deformation"][:, 3:6],
            "surface.points": surface.positions,
            "surface.normals": surface.normals,
            "surface.faceVertexIndices": surface.triangles.ravel(),
            "meshes/_1_toy.points": mesh.positions,
            "meshes/_1_toy.velocities": mesh.velocities,
            "meshes/_1_toy.faceVertexCounts": [3] * 4,
            "meshes/_1_toy.faceVertexIndices": FACES.ravel(),
            "meshes/_1_toy.primvars:st": CORNERS[:, :2],
            "meshes/_1_toy.primvars:displayColor": CORNERS,
            "secondary.points": secondary.positions,
            "secondary.primvars:kind": secondary.kinds,
        }
        for path, values in expected.items():
            assert_array_equal(value(stage, path, frame), values, path)
        first = stage.GetAttributeAtPath("/shot/particles.primvars:orient").Get(frame)[0]
        assert_array_equal([*first.imaginary, first.real], particles.attributes["orient"][0])
        low, high = value(stage, "particles.extent", frame)
        assert np.all((low < particles.positions) & (particles.positions < high))


def test_a_rigid_body_follows_its_matrix_and_keeps_its_size_between_frames(baked):
    stage, path = stage_of(baked[0]), "bodies/collider_1"
    [body] = mpm_lite.rigid_bodies(Cache.stats(baked[0], 2))
    assert_allclose(world_points(stage, path, 2), CORNERS @ body.matrix[:3, :3].T + body.matrix[:3, 3], atol=1e-6)

    corners = world_points(stage, path, 1.5)[value(stage, f"{path}.faceVertexIndices", 1.5)].reshape(-1, 3, 3)
    assert np.linalg.det(corners - corners[0, 0]).sum() == pytest.approx(0.1 * 0.2 * 0.1, rel=1e-4)
    # Its edges are sharp.
    normals = value(stage, f"{path}.normals", 2).reshape(-1, 3, 3)
    assert_allclose(normals[:, 0], normals[:, 1], atol=1e-6)


def test_blender_plays_it_with_its_attributes(baked):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.wm.usd_import(filepath=str(baked[0] / "shot.usda"))
    bpy.context.scene.frame_set(FRAMES)
    graph, (particles, surface, _, secondary) = bpy.context.evaluated_depsgraph_get(), baked[1][FRAMES]
    found = {it.name: it.evaluated_get(graph) for it in bpy.data.objects}

    points = found["particles"].data.attributes
    assert_array_equal([it.vector for it in points["velocity"].data], particles.velocities)
    assert_array_equal([it.value for it in points["pid"].data], particles.ids)
    assert_array_equal(np.roll([it.value for it in points["orient"].data], -1, 1), particles.attributes["orient"])
    assert len(found["surface"].data.polygons) == len(surface.triangles)
    assert len(found["secondary"].data.points) == len(secondary)
    assert (len(found["_1_toy"].data.uv_layers), len(found["_1_toy"].data.color_attributes)) == (1, 1)
    assert found["collider_1"].matrix_world.translation.z == pytest.approx(1.025 - 9.81 * 0.15**2 / 2, abs=0.01)
    assert found["volume"].data.grids.load()
    assert found["volume"].data.grids.frame_filepath.endswith("density.0003.vdb")


def test_a_resumed_bake_mends_it_to_the_same_bytes(baked, tmp_path):
    bake(tmp_path, SHOT, toy(), frames=1)
    assert stage_of(tmp_path).GetEndTimeCode() == 1
    bake(tmp_path, SHOT, toy(), resume=True)
    assert usd_files(tmp_path) == usd_files(baked[0])

    (tmp_path / "shot.usda").write_text("#usda")
    bake(tmp_path, SHOT, toy(), resume=True)
    assert usd_files(tmp_path) == usd_files(baked[0])

    layer = Cache.frame_path(tmp_path, "usd", 2)
    layer.write_bytes(layer.read_bytes()[:-1])
    assert [it["file"] for it in Cache.info(tmp_path)["damaged"]] == [layer.name]
    bake(tmp_path, SHOT, toy(), resume=True)
    assert usd_files(tmp_path) == usd_files(baked[0])
    Cache.clear(tmp_path)
    assert usd_files(tmp_path) == {}


def test_tasks_that_each_export_a_frame_at_once_leave_the_stage_of_a_bake(baked, tmp_path):
    cache = shutil.copytree(baked[0], tmp_path / "cache", ignore=shutil.ignore_patterns("shot.*", "mesh.*"))
    command = [TARGET / "release/mpm-lite", "export", cache, "--formats=usd,mesh"]
    tasks = [subprocess.Popen([*command, f"--frames={frame}"]) for frame in reversed(range(FRAMES + 1))]
    assert [task.wait() for task in tasks] == [0] * len(tasks)

    exported, expected = stage_of(cache), stage_of(baked[0])
    assert (cache / "shot.usda").read_text() == (baked[0] / "shot.usda").read_text()
    for attribute in (it for prim in expected.Traverse() for it in prim.GetAuthoredAttributes()):
        ours, theirs = exported.GetAttributeAtPath(attribute.GetPath()).Get(2), attribute.Get(2)
        if attribute.GetName() == "primvars:displayColor":
            assert_allclose(ours, theirs, atol=1e-6)
        elif attribute.GetName() != "filePath":
            assert ours == theirs, attribute


def test_a_surface_that_was_made_in_one_piece_loses_no_face_to_being_split(settings, tmp_path):
    settings["materials"]["other"] = settings["materials"]["jelly"]
    settings["sources"].append(settings["sources"][0] | {"material": "other", "translate": [0.1, 0, 0]})
    bake(tmp_path, with_formats(settings, "ply", "surface", "usd"), frames=1)
    whole = len(value(stage_of(tmp_path), "surface.faceVertexCounts", 1))
    Export(tmp_path, {"formats": ["usd"], "by_material": True}, out=tmp_path / "parts").write_frame(1)

    stage = stage_of(tmp_path / "parts")
    assert sum(len(value(stage, f"surfaces/{name}.faceVertexCounts", 1)) for name in ("jelly", "other")) == whole


def test_an_export_elsewhere_has_its_own_range_and_finds_the_caches_grids(baked, tmp_path, caplog):
    export = Export(baked[0], {"formats": ["usd", "surface"], "by_material": True, "attributes": ["jp"]}, out=tmp_path)
    for frame in (2, 1):
        export.write_frame(frame)

    stage = stage_of(tmp_path)
    assert (stage.GetStartTimeCode(), stage.GetEndTimeCode()) == (1, 2)
    assert stage.GetAttributeAtPath("/shot/volume/density.filePath").Get(1).resolvedPath.startswith(str(baked[0]))
    assert value(stage, "surfaces/jelly.points", 1)[:, 0].max() < -0.2
    assert value(stage, "surfaces/dry_sand.points", 1)[:, 0].min() > -0.2
    assert caplog.text.count('baked without "jp"') == 1


@pytest.mark.parametrize("gravity", [[0, -9, 0], [0, 9, 0], [0, 0, 9], [9, 0, 0], [-9, 0, 0]])
def test_material_falls_against_the_up_axis_at_the_speed_of_playback(settings, gravity, tmp_path):
    settings["scene"] |= {"gravity": gravity, "time_scale": 0.5}
    bake(tmp_path, with_formats(settings, "usd"))

    stage = stage_of(tmp_path)
    fall = (world_points(stage, "particles", 2) - world_points(stage, "particles", 0)).mean(axis=0)
    assert fall["XYZ".index(UsdGeom.GetStageUpAxis(stage))] == pytest.approx(-9 * 0.05**2 / 2, rel=0.1)
    assert_allclose(value(stage, "particles.velocities", 2)[0], np.multiply(gravity, 0.05 * 0.5), atol=1e-4)


def test_attributes_of_any_shape_and_name_arrive_even_if_they_come_late(settings, tmp_path):
    settings |= {"sources": [], "emitters": [{"points": "batch", "fed": True, "material": "jelly"}]}
    batch, rows = Assets(), np.arange(20).reshape(5, 4)
    batch.add_points("batch", rows[:, :3] * 0.01)
    for name, values in {"a-b": rows, "a_b": rows[:, 0], "indices": rows[:, :2] / 2, "color": rows / 32}.items():
        batch.add_point_attribute("batch", name, values)
    with Simulation(Scene(settings), backend="cpu") as simulation:
        simulation.export(tmp_path, 0, {"formats": ["usd", "surface"]})
        simulation.feed(1, assets=batch)
        simulation.advance_frame()
        simulation.export(tmp_path, 1, {"formats": ["usd", "surface"]})

    stage = stage_of(tmp_path)
    assert len(value(stage, "particles.points", 0)) == 0
    found = {"a_b_3": rows[:, 3], "a_b": rows[:, 0], "indices_": rows[:, :2] / 2, "displayOpacity": rows[:, 3] / 32}
    for name, values in found.items():
        assert_array_equal(value(stage, f"particles.primvars:{name}", 1), values)


def test_an_empty_frame_exports_and_a_body_is_empty_until_it_starts(settings, tmp_path):
    settings |= {"emitters": [settings["sources"][0] | {"start": 0.06}], "sources": [], "solver": {}}
    settings["colliders"] = [{"sphere": {"center": [1, 0, 0], "radius": 0.1}, "mass": 1, "start": 0.06}]
    bake(tmp_path, with_formats(settings, "ply", "surface", "secondary"))
    for frame in range(3):
        Export(tmp_path, {"formats": ["usd"]}).write_frame(frame)

    stage = stage_of(tmp_path)
    for path in ("surface.points", "bodies/collider_0.points"):
        assert [len(value(stage, path, frame)) > 0 for frame in range(3)] == [False, False, True]


def test_a_body_that_ends_does_not_blur_towards_the_origin(settings, tmp_path):
    settings |= {"solver": {}, "colliders": [{"sphere": {"center": [1, 0, 0], "radius": 0.1}, "mass": 1, "end": 0.06}]}
    bake(tmp_path, with_formats(settings, "usd"))

    stage, path = stage_of(tmp_path), "bodies/collider_0"
    assert_array_equal(world_points(stage, path, 1.5), world_points(stage, path, 1))
    assert len(value(stage, f"{path}.points", 2)) == 0


def test_a_stage_of_the_users_own_is_never_replaced(settings, tmp_path):
    own = '#usda 1.0\ndef "set" {}\n'
    (tmp_path / "shot.usda").write_text(own)
    bake(tmp_path, with_formats(settings, "ply"))
    for attempt in (
        lambda: bake(tmp_path, with_formats(settings, "usd")),
        lambda: Export(tmp_path, {"formats": ["usd"]}),
        lambda: Simulation(Scene(settings), backend="cpu").export(tmp_path, 0, {"formats": ["usd"]}),
    ):
        with pytest.raises(InputError, match="did not write this file"):
            attempt()
    Cache.clear(tmp_path)
    assert usd_files(tmp_path) == {"shot.usda": own.encode()}
