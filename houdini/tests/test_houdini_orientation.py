"""`orient` and `F`."""

import numpy as np
import pytest
from networks import Network, box, jelly_with, lattice, points
from numpy.testing import assert_allclose, assert_array_equal

SPINNING = {"source_preset1": "rubber", "source_angular_velocity1": (0, 0, 6), "gravity": (0, 0, 0)}
BOTH = {"output_orient": 1, "output_deformation": 1}


def about_z(angle):
    return [0, 0, np.sin(angle / 2), np.cos(angle / 2)]


def signed(orients):
    return orients * np.sign(orients[:, 3:])


@pytest.mark.parametrize("is_baked", [False, True])
def test_they_turn_with_a_spinning_block_between_frames_too(is_baked, tmp_path):
    network = Network(**SPINNING, **BOTH, cache_folder=str(tmp_path), endframe=5)
    if is_baked:
        network.press("bake")
    rest = network.positions(1) - network.positions(1).mean(axis=0)
    for frame in (1, 3.25, 5):
        arms = network.positions(frame) - network.positions(frame).mean(axis=0)
        angle = np.arctan2(np.cross(rest, arms)[:, 2].sum(), (rest * arms)[:, :2].sum())
        assert angle == pytest.approx(6 * (frame - 1) / 24, rel=0.2, abs=1e-6)
        assert_allclose(signed(network.column(frame, "orient")), [about_z(angle)] * 64, atol=0.02)
        # As VEX has it: `rest * F`.
        assert_allclose(np.einsum("ni,nij->nj", rest, network.column(frame, "F").reshape(-1, 3, 3)), arms, atol=0.003)
    types = [network.at(5).attributes[name].options()["type"] for name in ("orient", "F")]
    assert (types, network.warnings(5)) == (["quaternion", "matrix"], "")


def test_they_cost_nothing_until_they_are_asked_for_and_the_surface_has_neither():
    network = Network(**SPINNING, memory_checkpoint_every=1)
    positions, size = network.positions(2), len(network.memory.checkpoints[1])
    network.set(output_orient=1)
    assert {"orient", "F"} & network.at(2).attributes.keys() == {"orient"}
    assert len(network.memory.checkpoints[1]) >= size + 64 * 36
    assert_allclose(network.positions(2), positions, atol=1e-6)
    network.set(**BOTH, output_particles=0, output_surface=1)
    assert not {"orient", "F", "deformation"} & network.at(2).attributes.keys()


@pytest.mark.parametrize("is_baked", [False, True])
def test_a_sources_orient_is_turned_on_from_and_its_f_is_replaced(is_baked, tmp_path):
    own = {"orient": np.tile(about_z(0.5), (64, 1)), "F": np.full((64, 9), 7.0)}
    for source, first in ((points(lattice(), **own), 0.5), (jelly_with(**{k: v[:8] for k, v in own.items()}), 0)):
        network = Network(source, **SPINNING, **BOTH, cache_folder=str(tmp_path), endframe=2)
        if is_baked:
            network.press("bake")
        assert_allclose(signed(network.column(2, "orient")), [about_z(first + 0.25)] * 64, atol=0.02)
        assert_allclose(network.column(1, "F"), [np.eye(3).ravel()] * 64)


def test_grains_go_round_their_particle():
    network = Network(**SPINNING, output_orient=1)
    particles = {frame: network.positions(frame) for frame in (1, 5)}
    angles = 2 * np.arctan2(*network.column(5, "orient")[:, 2:].T)
    network.set(source_grains1=4)
    rows = network.column(5, "particle_id")
    first, later = ((network.positions(frame) - it[rows]) @ [1, 1j, 0] for frame, it in particles.items())
    assert angles.min() > 0.7
    assert_allclose(later, first * np.exp(1j * angles[rows]), atol=5e-4)


def test_debris_has_an_orient_live_and_baked(tmp_path):
    values = {"source_preset1": "sand", "source_velocity1": (0, -3, 0), "particlesep": 0.0125, "secondary_amount": 20}
    network = Network(box((0.1,) * 3, (0, 0.1, 0)), **values, output_secondary=1, output_orient=1, output_particles=0)
    live = network.column(3, "orient")
    assert len(live) > 0
    assert_allclose(np.linalg.norm(live, axis=1), 1, atol=1e-5)
    network.set(cache_folder=str(tmp_path), endframe=3)
    network.press("bake")
    assert_array_equal(network.column(3, "orient"), live)


def test_a_bake_without_them_stays_up_to_date_and_says_what_it_lacks(tmp_path):
    network = Network(cache_folder=str(tmp_path), endframe=2)
    network.press("bake")
    network.set(output_deformation=1)
    assert network.warnings(2) == "the bake has no F at this frame. Bake again to get it"
