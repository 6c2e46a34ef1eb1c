"""Spray, foam and bubbles."""

import numpy as np
from networks import Network
from numpy.testing import assert_allclose, assert_array_equal

SPLASH = {"source_preset1": "water", "particlesep": 0.01, "output_secondary": 1, "secondary_amount": 10}


def shed(network, frame, name="P"):
    geometry = network.at(frame)
    return geometry.attributes[name].values[list(geometry.findPointGroup("secondary").points())]


def test_they_are_a_group_of_points_beside_the_particles():
    network = Network(**SPLASH)
    assert len(shed(network, 1)) == len(shed(network, 3)) == 0
    count = len(shed(network, 8))
    assert count > 20
    assert len(network.positions(8)) == 1000 + count
    assert {*shed(network, 8, "secondary_kind").flat} <= {"spray", "foam", "bubble"}
    assert {*shed(network, 8, "source_name").flat} == {"source1"}
    assert len(np.unique(shed(network, 8, "secondary_id"))) == count
    assert_array_equal(shed(network, 8, "id"), -1)
    assert (shed(network, 8, "age") < shed(network, 8, "life")).all()
    assert_allclose(shed(network, 8.25), shed(network, 8) + shed(network, 8, "v") / 4 / 24, atol=1e-6)

    network.set(secondary_amount=2)
    assert 0 < len(shed(network, 8)) < count / 3
    assert network.simulated == []


def test_they_are_the_same_in_a_bake_and_after_the_memory_has_lost_them(tmp_path):
    network = Network(**SPLASH, cache_folder=str(tmp_path), endframe=10, cache_memory=0)
    live = {name: shed(network, 7, name) for name in ("P", "v", "pscale", "life", "secondary_id", "secondary_kind")}
    assert len(live["P"]) > 0
    network.at(10)
    assert_array_equal(shed(network, 7), live["P"])
    network.press("bake")
    for name, values in live.items():
        assert_array_equal(shed(network, 7, name), values)
    assert len(shed(network, 1)) == 0
