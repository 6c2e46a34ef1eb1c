"""The C ABI itself, with the mistakes that the package would never let through."""

import json
import math
import re
from concurrent.futures import ThreadPoolExecutor
from ctypes import byref, c_bool, c_char_p, c_double, c_size_t, c_void_p
from pathlib import Path

import numpy as np
import pytest

import mpm_lite
from mpm_lite import _abi
from mpm_lite._library import library

ROOT = Path(__file__).parents[2]
HEADER = re.sub(r"//.*", "", (ROOT / "include" / "mpm_lite.h").read_text())

VERTICES = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]], np.float32)
TRIANGLES = np.array([[0, 1, 2]], np.uint32)


def status_of(function, arguments):
    return getattr(library(), f"mpm_lite_{function}")(*arguments.values())


def refusal_of(function, arguments):
    assert status_of(function, arguments) == _abi.STATUS_BAD_INPUT
    return library().mpm_lite_error_message().decode()


@pytest.fixture
def good_calls(settings, tmp_path):
    """For each function that takes a pointer, arguments by name with which it has just succeeded."""
    text, path = json.dumps(settings).encode(), tmp_path / "scene.json"
    path.write_bytes(text)
    assets, scene, file_scene, simulation, particles, volume, cache = (c_void_p() for _ in range(7))
    opened, baked, checkpoint, restored = (c_void_p() for _ in range(4))
    surface, mesh, export = (c_void_p() for _ in range(3))
    result = byref(c_char_p())
    state = mpm_lite.Simulation(mpm_lite.Scene(settings), backend="cpu").checkpoint()
    creation_arguments = {"scene": scene, "assets": None, "options_json": None}
    frame, finished = {"simulation": simulation, "particles": None}, tmp_path / "finished"
    mpm_lite.Bake(finished, mpm_lite.Scene(settings), backend="cpu").close()
    calls = {
        "assets_create": {"assets": byref(assets)},
        "assets_add_mesh": {
            "assets": assets,
            "name": b"mesh",
            "vertices": VERTICES.ctypes,
            "vertex_count": 3,
            "triangles": TRIANGLES.ctypes,
            "triangle_count": 1,
        },
        "assets_add_points": {
            "assets": assets,
            "name": b"cloud",
            "positions": VERTICES.ctypes,
            "velocities": None,
            "point_count": 3,
        },
        "assets_add_point_attribute": {
            "assets": assets,
            "points": b"cloud",
            "name": b"color",
            "values": VERTICES.ctypes,
            "point_count": 3,
            "columns": 3,
            "value_type": _abi.TYPE_FLOAT32,
        },
        "catalog": {"json": result},
        "assets_add_grid": {
            "assets": assets,
            "name": b"grid",
            "values": VERTICES.ctypes,
            "x_count": 3,
            "y_count": 1,
            "z_count": 1,
            "origin": np.zeros(3).ctypes,
            "spacing": np.ones(3).ctypes,
        },
        "scene_from_json": {"json": text, "scene": byref(scene)},
        "scene_from_file": {"path": bytes(path), "scene": byref(file_scene)},
        "scene_to_json": {"scene": scene, "json": result},
        "simulation_create": {"scene": scene, "assets": None, "options_json": None, "simulation": byref(simulation)},
        "simulation_feed": {"simulation": simulation, "frame": 1, "values_json": None, "assets": None},
        "simulation_advance": {
            "simulation": simulation,
            "budget_seconds": math.inf,
            "frame_done": byref(c_bool()),
            "fraction": None,
        },
        "simulation_read_stats": {"simulation": simulation, "json": result},
        "simulation_read_particles": {"simulation": simulation, "output": byref(particles)},
        "simulation_read_volume": {"simulation": simulation, "output": byref(volume)},
        "output_describe": {"output": volume, "json": result},
        "output_get_array": {"output": particles, "name": b"mass", "array": byref(_abi.Array())},
        "cache_create": {"folder": bytes(tmp_path), "scene": scene, "cache": byref(cache)},
        "cache_write_frame": {"cache": cache, "simulation": simulation},
        "cache_open": {"folder": bytes(tmp_path / "bake"), **creation_arguments, "resume": True}
        | {"cache": byref(opened), "simulation": byref(baked)},
        "cache_queue_frame": {"cache": opened, "simulation": baked},
        "cache_wait": {"cache": opened},
        "cache_finish": {"cache": opened, "simulation": baked},
        "cache_status": {"folder": bytes(tmp_path), "json": result},
        "cache_changes": {"folder": bytes(tmp_path), "scene": scene, "assets": None, "json": result},
        "cache_clear": {"folder": bytes(tmp_path / "absent")},
        "cache_info": {"folder": bytes(tmp_path), "json": result},
        "scene_estimate": {"scene": scene, "assets": None, "json": result},
        "assets_add_mesh_uvs": {"assets": assets, "name": b"mesh", "uvs": VERTICES.ctypes, "triangle_count": 1},
        "assets_add_mesh_colors": {"assets": assets, "name": b"mesh", "colors": VERTICES.ctypes, "vertex_count": 3},
        "simulation_read_surface": frame | {"output_json": None, "surface": byref(surface)},
        "simulation_read_mesh": frame | {"mesh": byref(mesh)},
        "simulation_export": frame | {"output_json": None, "folder": bytes(tmp_path / "files"), "frame": 0},
        "export_create": {"cache_folder": bytes(finished), "output_json": None, "out_folder": None}
        | {"options_json": None, "handle": byref(export)},
        "export_write_frame": {"handle": export, "frame": 0},
        "assets_add_fingerprint": {"assets": assets, "name": b"wind", "value": b"1"},
        "simulation_read_checkpoint": {"simulation": simulation, "checkpoint": byref(checkpoint)},
        "checkpoint_get_bytes": {"checkpoint": checkpoint, "bytes": byref(c_void_p()), "count": byref(c_size_t())},
        "simulation_from_checkpoint": creation_arguments
        | {"bytes": state, "byte_count": len(state), "simulation": byref(restored)},
    }
    for function, arguments in calls.items():
        assert status_of(function, arguments) == _abi.STATUS_OK, library().mpm_lite_error_message()

    # Copies, because a refused call sets the handle that it would have made to null.
    made = {"assets": [assets], "scene": [scene, file_scene], "simulation": [simulation, baked, restored]}
    made |= {"output": [particles, volume], "cache": [cache, opened], "checkpoint": [checkpoint]}
    made |= {"output": made["output"] + [surface, mesh], "export": [export]}
    owned = [(kind, handle.value) for kind, handles in made.items() for handle in handles]
    yield {
        function: {name: value.value if isinstance(value, c_void_p) else value for name, value in arguments.items()}
        for function, arguments in calls.items()
    }
    for kind, handle in owned:
        getattr(library(), f"mpm_lite_{kind}_destroy")(handle)


def test_the_package_declares_what_the_header_declares():
    functions = re.findall(r"(mpm_lite_\w+)\(([^)]*)\);", HEADER)
    counts = {name: 0 if parameters == "void" else parameters.count(",") + 1 for name, parameters in functions}
    assert counts == {name: len(parameters) for name, (_, parameters) in _abi.SIGNATURES.items()}

    constants = {name: int(value) for name, value in re.findall(r"MPM_LITE_(\w+) (?:= )?(\d+)", HEADER)}
    ours = {name: value for name, value in vars(_abi).items() if name.startswith(("STATUS_", "LOG_", "TYPE_"))}
    assert ours.items() <= constants.items()
    assert constants["ABI_VERSION"] == _abi.VERSION == library().mpm_lite_abi_version()
    assert f'\nversion = "{mpm_lite.version()}"' in (ROOT / "Cargo.toml").read_text()


def test_every_null_pointer_is_refused_by_name(good_calls):
    for function, arguments in good_calls.items():
        for name, value in arguments.items():
            if value is not None and not name.endswith(("_count", "_seconds", "columns", "_type", "frame", "resume")):
                assert refusal_of(function, arguments | {name: None}).startswith(f"{name} is null"), function


def test_every_handle_is_checked_for_its_kind_and_its_life(good_calls):
    gone = c_void_p()
    assert status_of("assets_create", {"assets": byref(gone)}) == _abi.STATUS_OK
    library().mpm_lite_assets_destroy(gone)
    stranger, checked = good_calls["checkpoint_get_bytes"]["checkpoint"], 0
    for function, arguments in good_calls.items():
        declared = re.search(rf"mpm_lite_{function}\(([^)]*)\)", HEADER)[1]
        for kind, name in re.findall(r"struct (MpmLite(?!Array|Checkpoint)\w+) \*(\w+)", declared):
            wrong_kind = f"{name} must be a {kind}, but it is a MpmLiteCheckpoint"
            assert refusal_of(function, arguments | {name: stranger}) == wrong_kind
            for wrong in (gone, VERTICES.ctypes.data):
                assert refusal_of(function, arguments | {name: wrong}).startswith(f"{name} is destroyed")
            checked += 1
    assert checked > 40

    library().mpm_lite_assets_destroy(gone)
    library().mpm_lite_scene_destroy(stranger)
    assert status_of("checkpoint_get_bytes", good_calls["checkpoint_get_bytes"]) == _abi.STATUS_OK


def test_threads_take_turns_on_one_simulation(good_calls):
    with ThreadPoolExecutor(4) as threads:
        statuses = threads.map(status_of, ["simulation_advance"] * 8, [good_calls["simulation_advance"]] * 8)
        assert set(statuses) == {_abi.STATUS_OK}
    stats = c_char_p()
    status_of("simulation_read_stats", good_calls["simulation_read_stats"] | {"json": byref(stats)})
    assert json.loads(stats.value)["frame"] == 9


def test_destroying_null_does_nothing():
    for name in _abi.SIGNATURES:
        if name.endswith("_destroy"):
            assert getattr(library(), name)(None) is None


def test_a_failed_constructor_gives_a_null_handle():
    scene = c_void_p(1234)
    assert "JSON" in refusal_of("scene_from_json", {"json": b"{", "scene": byref(scene)})
    assert scene.value is None


@pytest.mark.parametrize(
    ("function", "change", "culprit"),
    [
        ("assets_add_mesh", {"vertex_count": -1}, "count of vertices"),
        ("assets_add_mesh", {"triangle_count": 2**31}, "count of triangles"),
        ("assets_add_mesh", {"vertex_count": 2}, "bad"),
        ("assets_add_mesh", {"triangle_count": 0}, "bad"),
        ("assets_add_mesh", {"triangles": (TRIANGLES + 7).ctypes}, "bad"),
        ("assets_add_mesh", {"vertices": (VERTICES + np.float32("nan")).ctypes}, "bad"),
        ("assets_add_mesh", {"vertices": VERTICES.ctypes.data + 1, "vertex_count": 2}, "vertices is not aligned"),
        ("assets_add_mesh", {"name": b"caf\xe9"}, "name is not UTF-8"),
        ("assets_add_point_attribute", {"point_count": -1}, "count of values"),
        ("assets_add_point_attribute", {"point_count": 2}, "there are 3 points"),
        ("assets_add_point_attribute", {"columns": 2**32 - 1}, "4294967295 columns"),
        ("assets_add_point_attribute", {"value_type": 0}, "value_type"),
        ("assets_add_grid", {"x_count": 2**40, "y_count": 2**40}, "count of values"),
        ("assets_add_grid", {"y_count": 0}, "counts are [3, 0, 1]"),
        ("assets_add_grid", {"spacing": np.zeros(3).ctypes}, "spacing"),
        ("assets_add_grid", {"values": (VERTICES + np.float32("nan")).ctypes}, "vector 0"),
        ("assets_add_points", {"point_count": -1}, "count of positions"),
        ("assets_add_points", {"point_count": 0}, "bad"),
        ("assets_add_points", {"positions": (VERTICES + np.float32("inf")).ctypes}, "bad"),
        ("assets_add_points", {"velocities": (VERTICES + np.float32("nan")).ctypes}, "bad"),
    ],
)
def test_bad_geometry_is_refused(good_calls, function, change, culprit):
    assert culprit in refusal_of(function, good_calls[function] | {"name": b"bad"} | change)


@pytest.mark.parametrize(
    ("function", "change", "culprit"),
    [
        ("scene_from_file", {"path": b"absent.toml"}, "absent.toml"),
        ("simulation_create", {"options_json": b'{"backend": "tpu"}'}, "tpu"),
        ("simulation_create", {"options_json": b'{"threads": 0}'}, "options"),
        ("simulation_create", {"options_json": b'{"threads": 1025}'}, "threads must be from 1 to 1024"),
        ("simulation_create", {"options_json": b'{"treads": 2}'}, "treads"),
        ("simulation_feed", {"values_json": b"{"}, "not valid JSON"),
        ("simulation_feed", {"values_json": b'{"gravty": [0, 0, 0]}'}, 'did you mean "gravity"'),
        ("simulation_from_checkpoint", {"byte_count": -1}, "count of bytes"),
        ("simulation_from_checkpoint", {"byte_count": 1000}, "cut short"),
        ("simulation_read_surface", {"output_json": b"[]"}, "not a JSON object"),
        ("simulation_advance", {"budget_seconds": math.nan}, "budget_seconds"),
        ("simulation_advance", {"budget_seconds": -1.0}, "budget_seconds"),
        ("output_get_array", {"name": b"colour"}, "it has id, mass, material, position, radius, velocity"),
    ],
)
def test_a_bad_value_is_refused_and_the_simulation_goes_on(good_calls, function, change, culprit):
    assert culprit in refusal_of(function, good_calls[function] | change)
    fraction = c_double()
    advance = good_calls["simulation_advance"] | {"fraction": byref(fraction)}
    assert (status_of("simulation_advance", advance), fraction.value) == (_abi.STATUS_OK, 1)


def test_a_volume_is_not_taken_for_particles(good_calls):
    arguments = good_calls["simulation_read_mesh"] | {"particles": good_calls["output_describe"]["output"]}
    assert "another kind" in refusal_of("simulation_read_mesh", arguments)


def test_an_unknown_log_level_is_refused():
    arguments = {"callback": _abi.LogCallback(), "user_data": None, "max_level": 9}
    assert "max_level" in refusal_of("log_set_callback", arguments)
