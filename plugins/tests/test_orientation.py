"""Each particle's rotation and whole deformation gradient."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mpm_lite import Assets, Scene, Simulation

SPIN = np.array([2.0, -3.0, 4.0])
FLOOR = {"plane": {"point": [0, 0, 0], "normal": [0, 1, 0]}, "friction": 1}


@pytest.fixture
def spinning(settings):
    settings["scene"] |= {"gravity": [0, 0, 0]}
    settings["materials"]["jelly"]["youngs_modulus"] = 2e5
    settings["sources"][0]["angular_velocity"] = SPIN.tolist()
    return settings | {"output": {"attributes": ["orient", "deformation"]}}


def after(simulation, frames):
    for _ in range(frames):
        simulation.advance_frame()
    return simulation.particles()


def matrices(quaternions):
    axes, w = quaternions[:, None, :3].astype(float), quaternions[:, None, 3:]
    across = np.cross(axes, np.eye(3))
    return (np.eye(3) + 2 * (w * across + np.cross(axes, across))).transpose(0, 2, 1)


def turn_in(seconds):
    half = np.linalg.norm(SPIN) * seconds / 2
    return matrices(np.array([[*(SPIN / np.linalg.norm(SPIN) * np.sin(half)), np.cos(half)]]))[0]


def gradients(particles):
    return particles.attributes["deformation"].reshape(-1, 3, 3)


@pytest.mark.parametrize("integrator", ["subcycled", "explicit", "newton", "vbd"])
def test_a_spinning_block_reports_its_turn(spinning, integrator):
    spinning["solver"] = {"integrator": integrator, "time_step": 1e-3}
    with Simulation(Scene(spinning), backend="cpu") as simulation:
        assert np.all(simulation.particles().attributes["orient"] == [0, 0, 0, 1])
        particles = after(simulation, 2)

    assert abs(matrices(particles.attributes["orient"]) - turn_in(0.1)).mean() < 0.01
    assert abs(gradients(particles) - turn_in(0.1)).mean() < 0.01


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_they_resume_to_the_bit_and_change_no_motion(spinning, backend):
    with Simulation(Scene(spinning), backend=backend) as simulation:
        simulation.advance_frame()
        checkpoint, straight = simulation.checkpoint(), after(simulation, 1)
    with Simulation.from_checkpoint(checkpoint, Scene(spinning), backend=backend) as simulation:
        assert_array_equal(gradients(after(simulation, 1)), gradients(straight))
    with Simulation.from_checkpoint(checkpoint, Scene(spinning | {"output": {}}), backend=backend) as simulation:
        assert_allclose(after(simulation, 1).positions, straight.positions, atol=1e-6)
    assert abs(gradients(straight) - turn_in(0.1)).mean() < 0.01


def test_after_a_checkpoint_without_them_they_count_from_there(spinning, caplog):
    with Simulation(Scene(spinning | {"output": {}}), backend="cpu") as simulation:
        simulation.advance_frame()
        checkpoint = simulation.checkpoint()
    with Simulation.from_checkpoint(checkpoint, Scene(spinning), backend="cpu") as simulation:
        assert abs(gradients(after(simulation, 1)) - turn_in(0.05)).mean() < 0.01
    assert "count from frame 1" in caplog.text


def test_a_transition_keeps_them_and_what_is_held_or_new_has_not_turned(spinning):
    everywhere, far = {"min": [-1, -1, -1], "max": [1, 1, 1]}, {"min": [2, 0, 0], "max": [2.04, 0.04, 0.04]}
    spinning["solver"] = {}
    spinning["materials"]["other"] = spinning["materials"]["jelly"]
    spinning["transitions"] = [{"box": everywhere, "to": "other", "start": 0.05}]
    spinning["sources"].append({"box": far, "material": "jelly", "held": True})
    spinning["emitters"] = [{"box": far, "translate": [1, 0, 0], "material": "jelly", "velocity": [0, 1, 0]}]
    with Simulation(Scene(spinning), backend="cpu") as simulation:
        particles = after(simulation, 2)

    is_block = particles.positions[:, 0] < 1
    assert np.all(particles.materials[is_block] == 1)
    assert abs(gradients(particles)[is_block] - turn_in(0.1)).mean() < 0.01
    assert particles.positions[:, 0].max() > 3
    assert abs(gradients(particles)[~is_block] - np.eye(3)).max() < 1e-3


def test_a_clouds_own_orient_is_where_it_starts(spinning):
    assets, first = Assets(), np.tile([0.5, 0.5, 0.5, 0.5], (512, 1))
    assets.add_points("cloud", np.indices((8, 8, 8)).reshape(3, -1).T * 0.01)
    assets.add_point_attribute("cloud", "orient", first)
    spinning["sources"] = [{"points": "cloud", "material": "jelly", "angular_velocity": SPIN.tolist()}]
    with Simulation(Scene(spinning), assets, backend="cpu") as simulation:
        assert_array_equal(simulation.particles().attributes["orient"], first)
        found = matrices(after(simulation, 2).attributes["orient"])
    assert abs(found - turn_in(0.1) @ matrices(first)).mean() < 0.01


@pytest.mark.parametrize(("material", "reached"), [({"preset": "sand"}, 5), ({"preset": "water", "split": True}, 25)])
def test_what_flows_stays_bounded_and_its_orient_is_the_rotation_of_its_deformation(settings, material, reached):
    settings["materials"], settings["solver"] = {"jelly": material}, {}
    settings["sources"][0]["velocity"] = [3, -3, 0]
    settings["domain"] = {"min": [-0.1, -0.1, -0.02], "max": [0.2, 0.4, 0.12]}
    settings |= {"colliders": [FLOOR], "output": {"attributes": ["orient", "deformation"]}}
    with Simulation(Scene(settings), backend="cpu") as simulation:
        particles = after(simulation, 10)

    left, stretches, right = np.linalg.svd(gradients(particles).astype(float))
    assert reached < stretches.max() < 40
    assert stretches.min() > 1 / 50
    assert_allclose(matrices(particles.attributes["orient"]), left @ right, atol=1e-3)


def test_debris_tumbles_only_while_it_moves(settings):
    settings["materials"], settings["solver"] = {"jelly": {"preset": "sand"}}, {}
    settings["sources"][0]["velocity"] = [0, -2, 0]
    settings |= {"colliders": [FLOOR], "output": {"attributes": ["orient"], "secondary_amount": 20}}
    frames = [None]
    with Simulation(Scene(settings), backend="cpu") as simulation:
        for _ in range(10):
            simulation.advance_frame()
            frames.append(simulation.secondary(frames[-1]))
        assert simulation.secondary(frames[-1], {"attributes": []}).orients is None

    before, now = frames[-2:]
    _, old, new = np.intersect1d(before.ids, now.ids, return_indices=True)
    moved = np.linalg.norm(before.positions[old] - now.positions[new], axis=1)
    turned = np.linalg.norm(before.orients[old] - now.orients[new], axis=1)
    assert_allclose(np.linalg.norm(now.orients, axis=1), 1, atol=1e-5)
    assert turned[moved < 1e-6].max() < 1e-4
    assert np.median(turned[moved > 2e-3]) > 0.005
