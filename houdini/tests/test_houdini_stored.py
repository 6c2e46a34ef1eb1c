"""A node that was set up, baked and saved with the first release.

`released/` holds what that release made of `inputs()`. `node.json` has every parameter of its node, as a .hip file has,
with an expression as a list of one text. `bake` is its cache up to frame 1004. `shown.npz` has the point attributes
that it put out from there, and those of frame 1006, which it simulated.
"""

import json
import shutil
from pathlib import Path

import hou
import numpy as np
import pytest
from networks import Network, box, lattice, lift, merged, points
from numpy.testing import assert_allclose, assert_array_equal

RELEASED = Path(__file__).with_name("released")
STORED = json.loads((RELEASED / "node.json").read_text())


def inputs():
    """A block, a cloud with a pinned point, and a jet. A rising table, a sink and a pin. A container."""
    colours = np.linspace([0, 0, 0], [1, 1, 1], 27)
    cloud = points(lattice(3, (-0.25, 0.25, 0)), name="cloud", Cd=colours, orient=np.tile([0.0, 1, 0, 0], (27, 1)))
    cloud.merge(points(lattice(1, (-0.25, 0.5, 0)), name="cloud", pintoanimation=1))
    sources = merged(box((0.1, 0.1, 0.1), (0.05, 0.25, 0.05), "block"), cloud, box((0.05,) * 3, (0, 0.5, 0), "jet"))
    sink, pin = box((0.1, 0.1, 0.1), (0.25, 0.5, 0), "sink"), box((0.1, 0.1, 0.1), (0.125, 0.3, 0.125), "pin")
    colliders = lift(lambda frame: (frame - 1001) / 128)
    colliders.input(0).parm("stash").set(merged(box((0.6, 0.1, 0.6), (0, 0.15, 0), "table"), sink, pin))
    return sources, colliders, box((1, 1, 1), (0, 0.5, 0))


@pytest.fixture
def opened(tmp_path):
    """As Houdini loads a node: without its creation script, and with the defaults of what was not stored."""
    shutil.copytree(RELEASED / "bake", tmp_path, dirs_exist_ok=True)
    network = Network(*inputs(), is_loaded=True)
    for name, value in STORED.items():
        if isinstance(value, list) and len(value) == 1:
            network.solver.parm(name).setExpression(value[0], hou.exprLanguage.Hscript)
        else:
            network.set(**{name: tuple(value) if isinstance(value, list) else value})
    network.set(cache_folder=str(tmp_path))
    return network


def shown(frame):
    with np.load(RELEASED / "shown.npz") as arrays:
        return {key.split(":")[1]: arrays[key] for key in arrays if key.startswith(f"{frame}:")}


@pytest.mark.parametrize("frame", [1001, 1002.5, 1004])
def test_it_shows_the_frames_that_were_baked_and_they_are_up_to_date(opened, frame):
    """The bake's manifest has the scene that the settings made then, so no warning means that they still make it."""
    geometry, expected = opened.at(frame), shown(frame)
    assert (opened.simulated, opened.solver.warnings()) == ([], ())
    assert expected.keys() >= {"P", "v", "Cd", "orient", "source_name"}
    for name, values in expected.items():
        assert_array_equal(geometry.attributes[name].values, values, name)


def test_it_resumes_from_its_checkpoint(opened, tmp_path):
    frames = {path: path.read_bytes() for path in tmp_path.glob("*.000?.[bpv]*")}
    opened.set(endframe=1006)
    opened.press("resume_bake")
    assert opened.simulated == [1005, 1006]
    assert len(frames) == 12
    assert all(path.read_bytes() == content for path, content in frames.items())
    assert opened.warnings(1006) == ""
    # The solver has changed since, so the particles are near where they were, and no nearer than that.
    opened.set(output_surface=0, output_volumes=0)
    expected = shown(1006)
    assert_array_equal(opened.at(1006).attributes["id"].values, expected["id"])
    assert_allclose(opened.positions(1006), expected["P"], atol=0.005)
