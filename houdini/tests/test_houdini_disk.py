"""Bakes, and the node against the command line."""

import json
import re
import subprocess
from pathlib import Path

import hou
import numpy as np
import pytest
from networks import JELLY, LIBRARY, ROOT, Network, box, jelly_with, lattice, lift, points, press_escape_at
from numpy.testing import assert_allclose, assert_array_equal
from pxr import Usd, UsdGeom

import mpm_lite
from mpm_lite_houdini import bgeo
from mpm_lite_houdini.host import Input
from mpm_lite_houdini.shim.reading import read_input

SAND = {"source_preset1": "sand"}


def command_line(folder, colliders, meshes, frames=8):
    """The last frame, of sand that fills JELLY."""
    for name, geometry in {"block": JELLY, **meshes}.items():
        mesh = read_input(geometry, "", Input.COLLIDERS)
        (folder / f"{name}.bgeo").write_bytes(bgeo.write(mesh.positions, mesh.triangles[:, ::-1]))
    scene = {
        "scene": {"frames": frames, "fps": 24, "cell_size": 0.05},
        "output": {"formats": ["bgeo"]},
        "materials": {"sand": {"preset": "sand"}},
        "sources": [{"mesh": "block.bgeo", "material": "sand", "even_jitter": True}],
        "colliders": [*colliders, {"plane": {"point": [0, 0, 0], "normal": [0, 1, 0]}, "friction": 0.5}],
    }
    (folder / "shot.json").write_text(json.dumps(scene))
    command = [LIBRARY.with_name("mpm-lite"), "bake", "shot.json", "--out", "cache", "--backend", "cpu"]
    subprocess.run(command, cwd=folder, check=True)
    result = hou.Geometry()
    result.loadFromFile(str(folder / "cache" / f"particles.{frames:04}.bgeo.sc"))
    return result


def assert_same(result, expected, names):
    for name in names:
        assert_array_equal(result.attributes[name].values, expected.attributes[name].values, name)


def test_with_a_still_collider_the_result_is_the_command_lines(tmp_path):
    ledge = box((0.2, 0.1, 0.6), (-0.05, 0.1, 0))
    expected = command_line(tmp_path, [{"mesh": "ledge.bgeo", "friction": 0.5}], {"ledge": ledge})
    assert_same(Network(JELLY, ledge, **SAND).at(9), expected, expected.attributes.keys() - {"material"})


def test_with_a_deforming_collider_the_result_is_that_of_a_sequence_but_for_round_off(tmp_path):
    def swelling(frame):
        return box((0.2, 0.1 + 0.01 * frame, 0.6), (-0.05, 0.1, 0))

    meshes = {f"ledge{frame}": swelling(frame) for frame in range(1, 10)}
    expected = command_line(tmp_path, [{"mesh": "ledge#.bgeo", "sequence": {"first": 1}, "friction": 0.5}], meshes)
    assert_allclose(Network(JELLY, swelling, **SAND).positions(9), expected.positions, atol=1e-6)


def test_with_a_turning_collider_the_result_is_that_of_keys_but_for_round_off(tmp_path):
    # Its top starts off the grid nodes, where round-off would decide which side of it they are on.
    table = lift(lambda frame: 0.005 * (frame - 1) - 0.013)
    table.parm("ry").set(lambda frame: 5 * (frame - 1))
    keys = [{"frame": 0, "translate": [0, 0, 0], "rotate": [0, 0, 0]}]
    keys += [{"frame": 8, "translate": [0, 0.04, 0], "rotate": [0, 40, 0]}]
    collider = {"mesh": "table.bgeo", "keys": keys, "friction": 0.5}
    # Sliding sand soon magnifies any difference, even one of 1e-5 degrees between two scenes of keys.
    expected = command_line(tmp_path, [collider], {"table": table.geometryAtFrame(1)}, frames=4)
    assert_allclose(Network(JELLY, table, **SAND).positions(5), expected.positions, atol=1e-6)


def shot(folder, height=lambda frame: 0.01 * (frame - 1001), **values):
    def source(frame):
        colours = np.linspace([0, 0, 0], [1, 1, 1], 27)
        return points(lattice(3, (0.05 * (frame - 1003), 0.3, 0)), name=f"at{frame:g}", Cd=colours, uv=colours, x=1.0)

    values = {"startframe": 1001, "endframe": 1009, "source_emission1": "continuous", "timescale": 0.5, **values}
    return Network(source, lift(height), cache_folder=str(folder), **values)


def test_a_bake_loads_as_it_was_simulated(tmp_path):
    live, baker, loader = (shot(tmp_path, output_surface=1, output_volumes=1) for _ in range(3))
    baker.press("bake")
    assert baker.solver.evalParm("loadfromdisk")
    loader.set(loadfromdisk=1)
    for frame in (1002, 1004.25, 1009):
        loaded, expected = loader.at(frame), live.at(frame)
        assert (loader.simulated, loader.solver.warnings()) == ([], ())
        assert loaded.attributes.keys() == expected.attributes.keys()
        assert_same(loaded, expected, expected.attributes)
        assert [(prim.name, prim.points) for prim in loaded.prims()] == [(p.name, p.points) for p in expected.prims()]
        assert all(loaded.attribValue(name) == expected.attribValue(name) for name in expected.detail)
    assert "at1001" not in loader.column(1001, "source_name")
    assert "the bake ends at frame 1009" in loader.warnings(1020)


def test_a_bake_can_write_a_usd_stage_too(tmp_path):
    network = Network(cache_folder=str(tmp_path), startframe=11, endframe=13, bake_usd=1, output_orient=1)
    network.press("bake")
    stage = Usd.Stage.Open(str(tmp_path / "shot.usda"))
    (particles,) = (UsdGeom.Points(prim) for prim in stage.Traverse() if prim.IsA(UsdGeom.Points))
    assert_array_equal(particles.GetPointsAttr().Get(2), network.positions(13))
    network.press("delete_bake")
    assert not list(tmp_path.glob("*.usd*"))


@pytest.mark.parametrize(("values", "sleeps"), [({}, True), ({"is_loaded": True}, True), ({"sleep": 0}, False)])
def test_material_sleeps_unless_that_is_turned_off(tmp_path, values, sleeps):
    Network(cache_folder=str(tmp_path), endframe=1, **values).press("bake")
    assert mpm_lite.Cache.info(tmp_path)["scene"]["solver"].get("sleep", True) is sleeps


def test_the_manuals_script_for_a_farm_bakes(tmp_path, monkeypatch):
    (script,) = re.findall(r"```py\n(.*?)```", (ROOT / "docs/houdini.md").read_text(), re.S)
    monkeypatch.setattr(hou, "node", {"/obj": hou.node("/obj"), "/obj/shot/solver": shot(tmp_path).solver}.get)
    exec(script, {"hou": hou})
    assert len(list(tmp_path.glob("particles.*.bgeo.sc"))) == 9


def test_an_interrupted_bake_resumes_in_another_session_and_can_be_extended(tmp_path):
    first = shot(tmp_path, set_disk_checkpoint_every=1, disk_checkpoint_every=2)
    press_escape_at(0.6)
    first.press("bake")
    assert first.simulated == list(range(1002, 1007))
    assert not mpm_lite.Cache.status(tmp_path).is_baking
    assert "Resume Bake" in first.warnings(1001)

    second = shot(tmp_path, endframe=1011)
    second.press("resume_bake")
    assert second.simulated == list(range(1007, 1012))
    assert_same(second.at(1011), shot(tmp_path).at(1011), ["P", "v", "name"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"ground_friction": 0.1}, "friction was 0.5, and is now 0.1"),
        ({"source_name1": "spray"}, "a name or an attribute of the sources has changed"),
        ({"startframe": 1002}, "the Start Frame has changed"),
        ({"height": lambda frame: 0.01 * (frame - 1001) + 0.01 * (frame == 1004)}, "at frame 1004 has changed"),
    ],
)
def test_a_bake_of_other_settings_is_out_of_date_and_does_not_resume(tmp_path, change, words):
    shot(tmp_path).press("bake")
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    changed = shot(tmp_path, loadfromdisk=1, **change)
    assert re.search(f"out of date: .*{words}", changed.warnings(1004))
    with pytest.raises(mpm_lite.InputError, match=words):
        changed.press("resume_bake")
    assert words in changed.warnings(1005)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == files
    changed.press("bake")
    assert changed.warnings(1004) == ""


def test_a_bake_keeps_what_a_filled_source_has_all_over_it(tmp_path):
    network = Network(jelly_with(Cd=[[1.0, 0.5, 0]] * 8, name="block"), cache_folder=str(tmp_path), endframe=2)
    live = network.at(2)
    network.press("bake")
    assert_same(network.at(2), live, ["Cd", "name"])
    assert (network.simulated, network.warnings(2)) == ([], "")


def test_a_record_of_the_first_version_stays_up_to_date_and_a_later_one_is_refused(tmp_path):
    network = Network(jelly_with(name="block"), lift(lambda frame: -frame / 8), cache_folder=str(tmp_path), endframe=2)
    network.press("bake")
    record = json.loads(Path(__file__).with_name("record-1.json").read_text())
    (tmp_path / "houdini.mpm-lite.json").write_text(json.dumps({**record, "a_new_key": 0}))
    assert network.warnings(1) == network.warnings(2) == ""
    assert set(network.column(2, "name")) == {"block"}
    (tmp_path / "houdini.mpm-lite.json").write_text(json.dumps({**record, "mpm_lite_format": 2}))
    assert "a later release wrote it" in network.error(1)


def test_missing_and_damaged_files_are_named(tmp_path):
    network = shot(tmp_path, output_surface=1)
    network.press("bake")
    network.set(output_volumes=1)
    assert "Bake again with Volumes on" in network.warnings(1002)
    for frame, name in [(1003, "particles.0002.bgeo.sc"), (1004, "surface.0003.ply"), (1005, "houdini.mpm-lite.json")]:
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-20])
        assert f"{name} cannot be read" in network.error(frame)


def test_deleting_a_bake_leaves_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    network = shot(tmp_path)
    network.press("bake")
    network.press("delete_bake")
    assert [path.name for path in tmp_path.iterdir() if not path.name.startswith(".")] == ["notes.txt"]
    assert not network.solver.evalParm("loadfromdisk")


def lose_the_gpu_at(frame, monkeypatch):
    """Once, as that frame is begun."""
    advance, lost = mpm_lite.Simulation.advance, []

    def failing(simulation, seconds):
        if not lost and simulation.stats()["frame"] + 1 == frame:
            lost.append(frame)
            raise mpm_lite.DeviceError("the device was lost")
        return advance(simulation, seconds)

    monkeypatch.setattr(mpm_lite.Simulation, "advance", failing)
    return lost


@pytest.mark.parametrize("is_baked", [True, False])
def test_under_auto_a_lost_gpu_gives_way_to_the_cpu(tmp_path, monkeypatch, is_baked):
    expected = shot(tmp_path).at(1009)
    network, lost = shot(tmp_path, backend="auto"), lose_the_gpu_at(5, monkeypatch)
    if is_baked:
        network.press("bake")
    assert_same(network.at(1009), expected, ["P", "v"])
    assert lost


def test_a_gpu_that_was_asked_for_is_not_replaced(tmp_path, monkeypatch):
    lose_the_gpu_at(1, monkeypatch)
    with pytest.raises(mpm_lite.DeviceError):
        shot(tmp_path, backend="gpu").press("bake")


def test_the_gpus_report_is_printed(monkeypatch, capsys):
    check = mpm_lite.check_device
    monkeypatch.setattr(mpm_lite, "check_device", lambda: check(quick=True))
    Network().press("test_gpu")
    assert re.search(r"cells from the CPU.*\nresult +passed", capsys.readouterr().out)


def test_a_surface_has_normals_that_point_outwards(tmp_path):
    network = Network(output_particles=0, output_surface=1, cache_folder=str(tmp_path), endframe=1)
    normals, outwards = network.column(1, "N"), network.positions(1) - [0.05, 0.25, 0.05]
    assert_allclose(np.linalg.norm(normals, axis=1), 1, atol=1e-5)
    assert ((normals * outwards).sum(axis=1) / np.linalg.norm(outwards, axis=1)).min() > 0.5
    network.press("bake")
    assert_array_equal(network.column(1, "N"), normals)
