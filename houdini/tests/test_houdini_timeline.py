"""Playing, scrubbing, the memory cache, invalidation and Esc."""

import hou
import numpy as np
import pytest
from networks import JELLY, Network, box, jelly_with, lattice, lift, points, press_escape_at
from numpy.testing import assert_allclose, assert_array_equal

import mpm_lite
from mpm_lite_houdini import timeline

# So that a frame can be interrupted partway.
MANY_STEPS = {"set_time_step": 1, "time_step": 0.004}


def rising(frame):
    return 0.01 * (frame - 1)


def test_playing_simulates_each_frame_once_and_scrubbing_back_none():
    network, played = Network(), []
    for frame in range(1, 7):
        played.append(network.positions(frame))
        assert network.simulated == [frame] * (frame > 1)
    for frame in (2, 6, 1, 4):
        assert_array_equal(network.positions(frame), played[frame - 1])
        assert network.simulated == []


def test_jumping_ahead_gives_what_playing_does():
    player, jumper = Network(JELLY, lift(rising)), Network(JELLY, lift(rising))
    played = [player.positions(frame) for frame in range(1, 9)]
    assert_array_equal(jumper.positions(8), played[-1])
    assert jumper.simulated == list(range(2, 9))


def test_the_start_frame_shows_the_source_and_so_do_those_before():
    network = Network(points(lattice()), startframe=1001, ground=0)
    for frame in (1, 1000.5, 1001):
        assert_allclose(network.positions(frame), lattice(), atol=1e-7)
    assert_allclose(network.column(1003, "v")[:, 1], -9.81 * 2 / 24, rtol=1e-4)
    assert network.at(1003).attribValue("startframe") == 1001


def test_fractional_frames_lie_between_whole_ones():
    network = Network()
    before, after = network.positions(3), network.positions(4)
    for share in (0.25, 0.5, 0.75):
        assert_allclose(network.positions(3 + share), before + share * (after - before), atol=1e-7)
        assert network.simulated == []


def test_a_shutter_around_a_frame_sees_the_same_points_while_more_are_emitted():
    network = Network(source_emission1="continuous", source_velocity1=(1, 0, 0), gravity=(0, 0, 0))
    assert len(network.positions(4)) > len(network.positions(3)) > len(network.positions(2))
    for offset in (-0.25, 0.25):
        assert_allclose(network.positions(3 + offset), np.add(network.positions(3), [offset / 24, 0, 0]), atol=1e-5)


@pytest.mark.parametrize("emission", ["once", "continuous"])
def test_frames_beyond_the_budget_come_back_the_same_from_a_checkpoint(emission):
    def source(frame):
        return points(lattice(corner=(0.02 * frame, 0.3, 0)), name=f"batch{frame}")

    whole, tight = (
        Network(source, lift(rising), source_emission1=emission, memory_checkpoint_every=4) for _ in range(2)
    )
    whole.at(25)
    budget = whole.memory.size / 2
    tight.set(cache_memory=budget / 2**20)
    for frame in range(1, 26):
        tight.at(frame)
        assert tight.memory.size <= budget
    lost = max(set(range(25)) - set(tight.memory.frames))
    checkpoint = max(frame for frame in tight.memory.checkpoints if frame <= lost)
    positions = tight.positions(lost + 1)
    assert tight.simulated == list(range(checkpoint + 2, lost + 2))
    assert_array_equal(positions, whole.positions(lost + 1))
    assert_array_equal(tight.column(lost + 1, "name"), whole.column(lost + 1, "name"))
    assert_array_equal(tight.positions(27), whole.positions(27))


def test_checkpoints_thin_out_evenly():
    network = Network(memory_checkpoint_every=1)
    network.at(2)
    network.set(cache_memory=2 * 5.5 * len(network.memory.checkpoints[1]) / 2**20)
    network.at(41)
    assert len(network.memory.checkpoints) == 5
    assert np.diff([0, *sorted(network.memory.checkpoints)]).max() <= 16


def test_without_memory_playing_still_simulates_each_frame_once():
    network = Network(cache_memory=0)
    for frame in range(2, 7):
        network.at(frame - 0.25)
        assert network.simulated == [frame]
        network.at(frame)
        assert network.simulated == []
    assert_array_equal(network.positions(2), Network().positions(2))


@pytest.mark.parametrize(
    "change",
    [
        {"source_preset1": "sand"},
        {"particlesep": 0.02},
        {"gravity": (1, -9, 0)},
        {"ground_height": 0.15},
        {"set_source_neo_hookean_youngs_modulus1": 1, "source_neo_hookean_youngs_modulus1": 5e3},
        {"startframe": 2},
        {"forces": 1},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_changed_parameter_starts_again(change):
    network = Network()
    old = network.positions(8)
    network.set(**change)
    assert not np.array_equal(network.positions(8), old)
    assert_array_equal(network.positions(8), Network(**change).positions(8))


def test_another_frame_rate_starts_again():
    network = Network(ground=0)
    network.at(3)
    hou.session.fps = 48.0
    assert_allclose(network.column(4, "v")[:, 1], -9.81 * 3 / 48, rtol=1e-4)


def test_output_and_unused_parameters_keep_the_cache():
    network = Network(JELLY, lift(rising))
    network.at(9)
    for change in ({"output_surface": 1}, {"surface_smoothing": 2}, {"output_volumes": 1}):
        cooks = network.inputs[1].cookCount()
        network.set(**change)
        network.at(9)
        assert (network.simulated, network.inputs[1].cookCount()) == ([], cooks)
    for change in (
        {"cache_memory": 100},
        {"endframe": 7},
        {"source_neo_hookean_density1": 5},
        {"set_source_snow_density1": 1},
    ):
        network.set(**change)
        network.at(9)
        assert network.simulated == []


def test_a_changed_input_starts_again():
    network, other = Network(), box((0.1, 0.2, 0.1), (0.05, 0.3, 0.05))
    network.at(4)
    network.inputs[0].parm("stash").set(other)
    assert_array_equal(network.positions(5), Network(other).positions(5))


def test_a_colliders_attributes_do_not_count():
    network = Network(points(lattice(corner=(0, 0.4, 0))), jelly_with(heat=1.0))
    network.at(4)
    network.inputs[1].parm("stash").set(jelly_with(heat=2.0))
    network.at(4)
    assert network.simulated == []


@pytest.mark.parametrize(("next_frame", "is_silent"), [(12, False), (13, False), (12, True), (11, True)])
def test_an_edit_of_the_animation_keeps_the_frames_before_it(next_frame, is_silent):
    bump = {}
    table = lift(lambda frame: rising(frame) + bump.get(frame, 0))
    network = Network(JELLY, table, memory_checkpoint_every=3)
    network.at(12)
    # Only an edit that leaves no trace needs the playbar to stay, or to come to a frame that it touched.
    bump.update({9: 0.02, 11: 0.01} if next_frame == 11 else {9: 0.02})
    table.touch(silently=is_silent)
    positions = network.positions(next_frame)
    assert network.simulated == list(range(8, next_frame + 1))
    assert_array_equal(positions, Network(JELLY, table).positions(next_frame))


def test_an_edit_of_an_animated_parameter_counts_too():
    network = Network(ground=0, gravity=lambda frame: (0, -1, 0))
    network.at(6)
    network.set(gravity=lambda frame: (0, -1 - 24 * (frame == 3), 0))
    assert_allclose(network.column(7, "v")[:, 1], -6 / 24 - 1, rtol=0.02)


def test_an_animated_velocity_of_a_source_that_emits_once_gives_a_warning():
    assert "animated" in Network(source_velocity1=lambda frame: (frame, 0, 0)).warnings(2)


def test_an_animated_source_is_read_at_the_start_frame_and_edits_there_count():
    network = Network(lambda frame: points(lattice(corner=(frame, 1, 0))))
    assert network.positions(4)[:, 0].mean() == pytest.approx(1.05)
    network.inputs[0].parm("stash").set(lambda frame: points(lattice(corner=(2 * frame, 1, 0))))
    assert network.positions(5)[:, 0].mean() == pytest.approx(2.05)


def test_playing_cooks_an_animated_input_once_a_frame():
    network = Network(JELLY, lift(rising))
    for frame in range(1, 21):
        network.at(frame)
    assert network.inputs[1].cookCount() == 20


def test_reset_empties_the_cache():
    network = Network()
    old = network.positions(4)
    network.press("resimulate")
    assert network.simulated == [2, 3, 4]
    assert_array_equal(network.positions(4), old)


@pytest.fixture
def single_steps(monkeypatch):
    monkeypatch.setattr(timeline, "SLICE_SECONDS", 0)


@pytest.mark.usefixtures("single_steps")
def test_escape_stops_within_a_frame_and_the_next_cook_carries_on():
    network = Network(JELLY, lift(rising), output_surface=1, **MANY_STEPS)
    press_escape_at(0.45)
    assert "interrupted" in network.error(9)
    assert network.simulated == [2, 3, 4]
    assert network.at(3).primitives
    assert network.simulated == []
    positions = network.positions(9)
    assert network.simulated == [5, 6, 7, 8, 9]
    assert_array_equal(positions, Network(JELLY, lift(rising), output_surface=1, **MANY_STEPS).positions(9))


@pytest.mark.usefixtures("single_steps")
def test_an_edit_of_the_frame_that_was_interrupted_counts():
    network = Network(JELLY, lift(rising), **MANY_STEPS)
    press_escape_at(0.45)
    network.error(9)
    network.inputs[1].parm("ty").set(lambda frame: rising(frame) + 0.02 * (frame == 5))
    assert_array_equal(network.positions(9), Network(*network.inputs, **MANY_STEPS).positions(9))


def test_a_failed_frame_is_an_error_that_is_not_simulated_twice(monkeypatch):
    advance, tries = mpm_lite.Simulation.advance, []

    def failing(simulation, seconds):
        if simulation.stats()["frame"] == 3:
            tries.append(seconds)
            raise mpm_lite.SolverError("it blew up")
        return advance(simulation, seconds)

    monkeypatch.setattr(mpm_lite.Simulation, "advance", failing)
    network = Network()
    assert network.error(6) == network.error(7) == "frame 5: it blew up"
    assert len(tries) == 1
    assert len(network.positions(4)) == 64


@pytest.mark.usefixtures("single_steps")
@pytest.mark.parametrize("seed", range(2))
def test_whatever_came_before_a_frame_is_that_of_a_new_node(seed):
    random, bumps = np.random.default_rng(seed), {}
    values = {"source_emission1": ["once", "continuous"][seed % 2], "memory_checkpoint_every": 2}

    def table():
        return lift(lambda frame, bumps=dict(bumps): rising(frame) + bumps.get(frame, 0))

    network = Network(JELLY, table(), **values)
    for _ in range(16):
        frame, action = random.integers(4, 33) / 4, random.choice(["scrub", "edit", "budget", "escape", "parameter"])
        if action == "edit":
            bumps[random.integers(1, 9)] = random.uniform(-0.01, 0)
            network.solver.setInput(1, table())
        elif action == "budget":
            network.set(cache_memory=random.choice([0, 0.03, 100]))
        elif action == "escape":
            press_escape_at(random.random())
            network.solver.geometryAtFrame(9)
            hou.reset_session()
        elif action == "parameter":
            values["collider_friction1"] = random.random()
            network.set(**values)
        assert_array_equal(network.positions(frame), Network(JELLY, table(), **values).positions(frame))
