"""The package and its asset. The layout that is asked for here is that of assets which Houdini expanded itself."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import hou
import numpy as np
import pytest
from hou.dialog import blocks, parse_dialog
from networks import LIBRARY, ROOT

import mpm_lite
from mpm_lite_houdini import NODE_TYPE, bgeo, self_test
from mpm_lite_houdini.asset.layout import file_name
from mpm_lite_houdini.shim import writing

DIALOG = parse_dialog(hou.asset["DialogScript"])
PARAMETERS = {block["name"]: block for block in blocks(DIALOG) if block["keyword"] == "parm"}


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("houdini")
    # Away from the program, which would only be compressed into a wheel that no test here opens.
    library = shutil.copy(LIBRARY, folder)
    # -S hides numpy, which the Python that packs need not have.
    command = [sys.executable, "-S", ROOT / "plugins/package.py", "--host", "houdini", "--library", library]
    subprocess.run([*command, "--out", folder], check=True)
    (archive,) = folder.glob("mpm_lite-houdini-*.zip")
    with zipfile.ZipFile(archive) as contents:
        contents.extractall(folder / "packages")
    return folder / "packages"


def sections(folder):
    first, *lines = (folder / "Sections.list").read_bytes().decode().removesuffix("\n").split("\n")
    assert first == '""'
    listed = dict(line.split("\t") for line in lines)
    assert {*listed, "Sections.list"} == {path.name for path in folder.iterdir()}
    return {section: folder / name for name, section in listed.items()}


def test_section_names_are_spelt_as_houdini_spells_them():
    assert file_name("labs::Sop/axis_align") == "labs_8_8Sop_1axis__align"
    assert file_name("INDEX_SECTION") == "INDEX__SECTION"


def test_the_asset_has_houdinis_layout(packages):
    section = "mpm_lite::Sop/mpmlitesolver::1.0"
    library = sections(packages / "mpm_lite/otls/mpm_lite.hda")
    assert list(library) == ["INDEX_SECTION", section, "houdini.hdalibrary"]
    text = library["INDEX_SECTION"].read_text()
    assert text.endswith("\n\n")
    index = {line[:14].rstrip().removesuffix(":"): line[14:] for line in text.splitlines()[:-1]}
    assert " ".join(index) == "Operator Label Path Icon Table License Extra User Inputs Subnet Python Empty Modified"
    expected = {"Operator": NODE_TYPE, "Path": f"oplib:/{section}?{section}", "Table": "Sop", "Inputs": "1 to 3"}
    assert index.items() >= {**expected, "Subnet": "false", "Python": "true", "Empty": "false"}.items()

    inside = sections(library[section])
    assert inside.keys() >= {
        "DialogScript",
        "PythonCook",
        "TypePropertiesOptions",
        "Help",
        "Tools.shelf",
        "CreateScript",
    }
    assert inside["FunctionName"].read_text() == NODE_TYPE
    assert index["Icon"].removeprefix(f"opdef:/{section}?") in inside
    assert not any(b"\r" in path.read_bytes() for path in inside.values())
    assert ElementTree.parse(inside["Tools.shelf"]).findtext("tool/toolSubmenu") == "MPM Lite"
    assert DIALOG["name"] == DIALOG["script"] == NODE_TYPE
    assert inside["DialogScript"].read_text("utf-8") == hou.asset["DialogScript"]


def test_the_pane_is_sound():
    names = [block["name"] for block in blocks(DIALOG) if block["keyword"] != "menu"]
    names += [name + axis for name, block in PARAMETERS.items() if block["type"] == "vector" for axis in "xyz"]
    assert len(set(names)) == len(names)
    for multiparm in (block for block in blocks(DIALOG) if block["keyword"] == "multiparm"):
        assert all(block["name"].endswith("#") for block in multiparm["items"])
    for name, block in PARAMETERS.items():
        assert block["help"].endswith("."), name
        assert ("script_callback" in block["tags"]) == ("script_callback_language" in block["tags"])
        assert all(block["default"][0] in menu for menu in block["items"]), name
        for other, token in re.findall(r"(\S+) [!=]= (\S+)", block.get("hidewhen", "") + block.get("disablewhen", "")):
            assert token in PARAMETERS[other]["items"][0] if token != "0" else PARAMETERS[other]["type"] == "toggle"
        if "nolabel" not in block and "invisible" not in block:
            assert f"#id: {name.removesuffix('#')}\n" in hou.asset["Help"]


def test_saved_scenes_find_every_parameter_and_token_that_was_released():
    kinds = {block["name"]: block for block in blocks(DIALOG) if block["keyword"] in ("parm", "multiparm")}
    for line in Path(__file__).with_name("parameters.txt").read_text().splitlines():
        name, kind, *tokens = line.split()
        assert kinds[name].get("type", "multiparm") == kind, name
        assert all(token in kinds[name]["items"][0] for token in tokens), name


def test_the_pane_comes_from_the_catalog():
    assert PARAMETERS["source_preset#"]["items"][0].keys() >= mpm_lite.presets().keys()
    for model, schema in mpm_lite.models().items():
        for key, item in schema["properties"].items():
            block = PARAMETERS[f"source_{model}_{key}#"]
            assert item["description"] in block["help"]
            assert item.get("unit", "") in block["label"]
    assert PARAMETERS["flip"]["range"] == ["0!", "1!"]


def test_the_self_test_passes_from_the_package_alone(packages):
    settings = json.loads((packages / "mpm_lite.json").read_text())
    (variables,) = settings["env"]
    root = Path(variables[settings["hpath"].removeprefix("$")].replace("$HOUDINI_PACKAGE_PATH", str(packages)))
    search_path = os.pathsep.join(map(str, [root / "scripts/python", Path(hou.__file__).parents[1]]))
    environment = {**os.environ, "PYTHONPATH": search_path, "MPM_LITE_LIBRARY": ""}
    script = f"""
import hou, pathlib, runpy
hou.asset.update({{path.name: path.read_text("utf-8") for path in pathlib.Path({str(root)!r}).glob("otls/*/*/*")}})
runpy.run_module("mpm_lite_houdini.self_test", run_name="__main__")
"""
    result = subprocess.run(
        [sys.executable, "-c", script], env=environment, cwd=packages, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert f"{len(self_test.CHECKS)} of {len(self_test.CHECKS)} checks passed" in result.stdout


def test_the_self_test_reports_a_failure(monkeypatch, capsys):
    monkeypatch.setattr(self_test, "CHECKS", [check for check in self_test.CHECKS if "bulk" in check.__name__])
    monkeypatch.setattr(writing, "load_in_bulk", lambda geometry: None)
    assert self_test.main() == 1
    assert "FAILED  topology passes in bulk" in capsys.readouterr().out


def test_the_shelf_tool_builds_the_example(packages):
    shelf = ElementTree.parse(packages / "mpm_lite/toolbar/mpm_lite.shelf")
    assert shelf.find("toolshelf/memberTool").get("name") == shelf.find("tool").get("name")
    exec(shelf.findtext("tool/script"), {})
    solver = hou.node("/obj").children[-1].children[-1]
    assert solver.is_displayed
    assert solver.input(1).isTimeDependent()


def test_topology_is_read_with_the_tokens_and_narrow_arrays_that_houdini_writes():
    def token(number, text):
        return bytes([0x2B, number, len(text)]) + text + bytes([0x26, number])

    flags = token(0, b"flags") + b"\x40\x10\x21" + bytes(8)
    indices = b"\x40\x12\xf2\x06\x00" + np.array([0, 1, 300, 2, 1, 0], "<i2").tobytes()
    topology = token(1, b"topology") + b"[" + token(2, b"pointref") + b"[" + token(3, b"indices") + indices + b"]]"
    first = b"[[" + token(4, b"type") + token(5, b"p_r") + b"][" + token(6, b"s_v") + b"\x11\x03"
    first += token(7, b"n_p") + b"\x11\x01" + token(8, b"r_v") + b"[\x11\x03\x11\x01]]]"
    second = b"[[\x26\x04\x26\x05][\x26\x06\x11\x00\x26\x07\x11\x01\x27\x03n_v\x40\x11\x01\x03]]"
    data = b"\x7fNSJb[" + flags + b"\x2d\x00" + topology + token(0, b"primitives") + b"[" + first + second + b"]]"
    assert bgeo.read_triangles(data).tolist() == [[2, 1, 0], [0, 1, 300]]
    for damaged in (*(data[:end] for end in range(len(data))), data.replace(b"p_r", b"c_r")):
        with pytest.raises(ValueError, match="the geometry"):
            bgeo.read_triangles(damaged)
