"""Runs the commands and the code in the README and docs/, and follows their links."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import tomllib

import mpm_lite
import scene_reference

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCKS = [
    (f"{page.name}:{number}", language, text)
    for page in PAGES
    for number, (language, text) in enumerate(re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.M | re.S))
]
# Commands that compile for minutes, or need what a test cannot have, by how they start.
NOT_RUN_HERE = {
    "scripts/test": "it runs this test",
    "cargo build --release": "scripts/test does, and .ci/run checks the feature openvdb",
    "sudo apt-get install": "scripts/test installs the same",
    "export PYTHONPATH": "these tests run in that environment",
    "python3 plugins/package.py": "scripts/release runs it",
    "pip install": "scripts/release runs it",
    "cargo install": "scripts/release runs it",
    "cc ": "scripts/release runs it",
    "unzip dist/": "houdini/tests unpack the package",
    "hython": "houdini/tests run the self-test",
    "blender --background": "blender/tests/test_manual.py runs its script",
    "scripts/": "benchmarks, studies and releases are commands of their own",
    "cargo fuzz": "the seeded property tests run the same targets",
    "mkdir -p fuzz/": "it goes with cargo fuzz",
    "python examples/": "test_examples.py starts them",
}
TRIANGLE = "v -1 -1 -1\nv 1 -1 -1\nv 0 -1 1\nf 1 2 3\n"
TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
SHOT = {
    "scene": {"frames": 20, "fps": 24, "cell_size": 0.04},
    "materials": {"jelly": {"preset": "jelly"}, "water": {"preset": "water"}},
    "sources": [{"material": "jelly", "sphere": {"center": [0, 0.3, 0], "radius": 0.1}}],
    "colliders": [{"plane": {"point": [0, 0, 0], "normal": [0, 1, 0]}}],
}
C_HOST = """
#include <stdio.h>
#include "mpm_lite.h"
static int failures;
static void check(MpmLiteStatus status) { if (status) failures++, puts(mpm_lite_error_message()); }
int main(void) {
  MpmLiteScene *scene; MpmLiteAssets *assets; MpmLiteSimulation *simulation;
  check(mpm_lite_assets_create(&assets));
  check(mpm_lite_scene_from_file("shot.json", &scene));
  check(mpm_lite_simulation_create(scene, assets, "{\\"backend\\": \\"cpu\\"}", &simulation));
  BLOCK
  return failures;
}
"""


def blocks(language):
    return pytest.mark.parametrize("text", [pytest.param(text, id=id) for id, kind, text in BLOCKS if kind == language])


def commands(text):
    return [line for line in text.replace("\\\n", " ").splitlines() if line]


def test_every_block_is_of_a_kind_that_is_run():
    assert {language for _, language, _ in BLOCKS} <= {"sh", "python", "toml", "c", "csv", "text", "py"}
    # Fragments, which need a setting. The hosts' tests run theirs.
    assert [id.split(":")[0] for id, kind, _ in BLOCKS if kind == "py"] == ["blender.md", "houdini.md", "python.md"]


@blocks("sh")
def test_commands(text, workplace):
    first_scene = next(text for id, _, text in BLOCKS if id == "scene.md:0")
    Path("shot.toml").write_text(first_scene.replace("cell_size = 0.01", "cell_size = 0.04"))
    shutil.copytree(ROOT / "examples", "examples")
    if re.search("(export|preview) cache", text):
        subprocess.run(["mpm-lite", "bake", "shot.toml", "--out", "cache", "--frames", "20"], check=True)

    for command in commands(text):
        if command.startswith("scripts/"):
            assert (ROOT / command.split()[0]).is_file()
        if not command.startswith(tuple(NOT_RUN_HERE)):
            # Frame 0 shows that an example starts, and test_examples.py takes each further.
            brief = " --frames 0" if "bake examples/" in command else ""
            subprocess.run(command.replace("cargo run --release --", "mpm-lite") + brief, shell=True, check=True)


@blocks("python")
def test_python(text, workplace):
    subprocess.run([sys.executable, "-W", "error", "-c", text], check=True)


def test_the_loop_that_feeds_a_bake(workplace):
    (text,) = (text for id, kind, text in BLOCKS if kind == "py" and id.startswith("python.md"))
    names = {"mpm_lite": mpm_lite, "folder": "cache", "scene": mpm_lite.Scene(SHOT), "assets": None, "show": print}
    exec(text, names | {"things_at": lambda frame: ({}, None), "cancelled": lambda: False})
    assert mpm_lite.Cache.status("cache").last_frame == 20


@blocks("toml")
def test_scenes(text, workplace):
    for name in ["paddle.obj", *(f"cloth.{frame}.obj" for frame in range(1001, 1049))]:
        Path(name).write_text(TRIANGLE)
    Path("statue.obj").write_text(TETRAHEDRON)
    part = tomllib.loads(text)
    mpm_lite.Simulation(mpm_lite.Scene(SHOT | part | {"materials": SHOT["materials"] | part.get("materials", {})}))


@blocks("csv")
def test_tables_of_points(text, workplace):
    Path("points.csv").write_text(text)
    scene = mpm_lite.Scene(SHOT | {"sources": [{"material": "jelly", "points": "points.csv"}]})
    assert mpm_lite.Simulation(scene).particles().positions[0] == pytest.approx([0.1, 0.25, 0])


@blocks("c")
def test_c(text, workplace, library_folder):
    Path("shot.json").write_text(json.dumps(SHOT | {"colliders": [SHOT["colliders"][0] | {"name": "lift"}]}))
    checked = re.sub(r"^(mpm_lite_.*);$", r"check(\1);", text, flags=re.M)
    Path("host.c").write_text(C_HOST.replace("BLOCK", checked))
    link = [f"-L{library_folder}", f"-Wl,-rpath,{library_folder}", "-lmpm_lite"]
    subprocess.run(["cc", "-Wall", "-Werror", f"-I{ROOT / 'include'}", "host.c", *link], check=True)
    subprocess.run(["./a.out"], check=True)


def test_the_scene_reference_is_current():
    assert scene_reference.PAGE.read_text() == scene_reference.page(), "run scripts/scene_reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)# ]*)#?([^) ]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], file
