"""Starts every example. tests/c_abi runs the one in C, and test_blender.py the one of Suzanne in Blender."""

import re
from pathlib import Path

import numpy as np
import pytest

import bake_gallery
import cache_pictures
import make_shapes
import mpm_lite
import preset_gallery
import render_gallery
import render_shots

EXAMPLES = Path(__file__).parents[2] / "examples"
# The paper's counts of particles, in millions.
PAPER = {"jelly": 1.14, "toys": 5.23, "noodles": 2.89, "candy": 2.04, "snowball": 8.04}
PAPER |= {"sand_and_water": 1.93, "wheel": 1.23, "cream": 2.44}


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.toml")), ids=lambda path: path.stem)
def test_a_scene_starts_to_move(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    settings = mpm_lite.Scene(path).to_dict()
    settings["scene"]["fps"] = 500
    with mpm_lite.Simulation(mpm_lite.Scene(settings), backend="cpu") as simulation:
        simulation.advance_frame()
        speeds = np.linalg.norm(simulation.particles().velocities, axis=1)
    assert 0 < speeds.max() < 10


@pytest.mark.parametrize(("name", "millions"), PAPER.items())
def test_the_papers_cell_size_gives_about_its_particles(name, millions, monkeypatch):
    monkeypatch.chdir(EXAMPLES / "gallery")
    settings = mpm_lite.Scene(f"{name}.toml").to_dict()
    (size,) = re.findall(r"cell_size = .* the paper's is (.*)", Path(f"{name}.toml").read_text())
    settings["scene"]["cell_size"] = float(size)
    assert mpm_lite.estimate(mpm_lite.Scene(settings)).particles == pytest.approx(millions * 1e6, rel=0.1)


@pytest.mark.parametrize("shape", make_shapes.SHAPES)
def test_the_gallerys_shapes_are_those_that_the_script_makes(shape):
    kept, made = (EXAMPLES / f"gallery/shapes/{shape.__name__}.obj").read_text(), make_shapes.obj_text(*shape())
    numbers = [np.array(re.findall(r"-?\d[\d.e-]*", text), float) for text in (kept, made)]
    np.testing.assert_allclose(*numbers, atol=1.5e-4)


def test_the_presets_picture_is_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(preset_gallery, "CELLS_ACROSS", 10)
    monkeypatch.setattr(preset_gallery, "SIZES", (0.1,))
    monkeypatch.setattr(preset_gallery, "picture", lambda *both, **_: cache_pictures.picture(*both, 256, 1))
    preset_gallery.make("jelly", tmp_path, tmp_path / "jelly.jpg")
    assert (tmp_path / "jelly.jpg").stat().st_size > 2000


def test_the_gallery_shows_every_shot():
    page = (EXAMPLES.parent / "docs/gallery.md").read_text()
    assert render_shots.FRAMES.keys() == render_shots.SHOTS.keys()
    assert set(re.findall(r"images/gallery/(\w+)\.jpg", page)) == {*render_shots.SHOTS, *bake_gallery.SHOTS}
    assert preset_gallery.LOOKS.keys() == mpm_lite.presets().keys()


@pytest.mark.parametrize("name", ["sand_and_water", "wheel"])
def test_the_gallerys_picture_is_drawn(name, tmp_path):
    scenes = {path.stem for path in EXAMPLES.glob("gallery/*.toml")}
    assert set(render_gallery.VIEWS) == set(bake_gallery.SHOTS) == scenes
    scene = bake_gallery.scene_of(name, bake_gallery.Shot(0.025, (1, 2), bake_gallery.SHOTS[name].shown_as))
    particles, seconds = bake_gallery.bake_once(scene, (1, 2), tmp_path / name)
    assert particles > 500
    assert bake_gallery.bake_once(scene, (1, 2), tmp_path / name) == (particles, seconds)
    frames = [(tmp_path / name, frame, render_gallery.VIEWS[name]) for frame in (1, 2)]
    cache_pictures.picture(frames, tmp_path / "it.jpg", 128, 1)
    assert (tmp_path / "it.jpg").stat().st_size > 1000
