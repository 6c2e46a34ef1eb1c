"""Dynamic colliders, and the points that say where they are."""

import numpy as np
import pytest
from networks import JELLY, Network, box, lift, merged
from numpy.testing import assert_allclose

import mpm_lite
from mpm_lite_houdini.shim import node_host

CRATE = box((0.1, 0.1, 0.1), (1, 1, 0), "crate")
PAIR = merged(CRATE, box((0.1, 0.2, 0.1), (2, 1, 0), "post"))


def bodies(network, frame):
    """The attributes of each body's point, by its name."""
    geometry = network.at(frame)
    columns = {name: attribute.values for name, attribute in geometry.attributes.items()}
    names = enumerate(geometry.pointStringAttribValues("name"))
    return {name: {key: values[row] for key, values in columns.items()} for row, name in names if name}


def transformed(point, template):
    """What Transform Pieces makes of a point, by Houdini's rules for instancing."""
    arm, (*axis, real) = (np.array(point) - template["pivot"]) * template["pscale"], template["orient"]
    return template["P"] + arm + 2 * np.cross(axis, np.cross(axis, arm) + real * arm)


@pytest.mark.parametrize("is_baked", [False, True])
def test_each_named_piece_is_a_body_whose_point_moves_it(is_baked, tmp_path):
    network = Network(JELLY, PAIR, collider_dynamic1=1, collider_angular_velocity1=(0, 30, 0), collider_density1=200)
    if is_baked:
        network.set(cache_folder=str(tmp_path), endframe=5)
        network.press("bake")
    for frame, seconds in ((1, 0), (4, 3 / 24)):
        found, angle = bodies(network, frame), 30 * seconds
        assert {name: float(it["mass"][0]) for name, it in found.items()} == pytest.approx({"crate": 0.2, "post": 0.4})
        wanted = [2 + 0.05 * np.cos(angle), 1.1 - 9.81 / 2 * seconds**2, -0.05 * np.sin(angle)]
        assert_allclose(transformed([2.05, 1.1, 0], found["post"]), wanted, atol=2e-4)
        assert_allclose([found["post"]["v"], found["post"]["w"]], [[0, -9.81 * seconds, 0], [0, 30, 0]], atol=0.01)
    between = transformed([1.05, 1, 0], bodies(network, 3.5)["crate"])
    assert_allclose(between[[0, 2]], [1 + 0.05 * np.cos(30 * 2.5 / 24), -0.05 * np.sin(30 * 2.5 / 24)], atol=2e-4)
    network.set(output_rigid_bodies=0)
    assert len(network.positions(4)) == 64


def test_a_body_follows_its_input_until_it_is_free():
    values = {"collider_dynamic1": 1, "set_collider_release_frame1": 1, "collider_release_frame1": 3}
    network = Network(box((0.1, 0.1, 0.1), (2, 0.3, 0)), lift(lambda frame: 0.05 * (frame - 1)), **values)
    heights = [bodies(network, frame)["collider1"]["P"][1] for frame in (3, 5)]
    assert heights == pytest.approx([0.25, 0.35 - 9.81 / 2 / 144], abs=1e-4)


def test_a_joint_is_on_another_entry():
    network = Network(JELLY, PAIR, colliders=2)
    network.set(collider_group1="@name=crate", collider_dynamic1=1, collider_joint1="slider", collider_joint_to1=3)
    network.set(collider_group2="@name=post", set_collider_slider_min1=1, collider_slider_min1=-0.05)
    assert "is on Collider 3, which is not a single collider" in network.error(2)
    network.set(collider_joint_to1=2)
    assert_allclose(bodies(network, 8)["crate"]["P"], [1, 0.95, 0], atol=1e-3)


@pytest.mark.parametrize("collider", [PAIR, lift(lambda frame: 0.01 * frame)], ids=["still", "animated"])
def test_playing_reads_the_pieces_names_once(collider, monkeypatch):
    network, calls, read = Network(JELLY, collider, collider_dynamic1=1), [], node_host.read_primitive_strings
    monkeypatch.setattr(node_host, "read_primitive_strings", lambda *arguments: calls.append(1) or read(*arguments))
    for frame in (2, 3, 4):
        network.at(frame)
    assert len(calls) == 1


def test_a_baked_frames_statistics_are_read_once(tmp_path, monkeypatch):
    network = Network(JELLY, PAIR, collider_dynamic1=1, cache_folder=str(tmp_path), endframe=3)
    network.press("bake")
    frames, read = [], mpm_lite.Cache.stats
    monkeypatch.setattr(mpm_lite.Cache, "stats", lambda folder, frame: frames.append(frame) or read(folder, frame))
    network.at(2)
    network.at(2.75)
    assert frames == [1, 2, 1]
