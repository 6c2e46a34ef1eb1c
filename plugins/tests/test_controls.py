"""Every kind of control, fed through the C ABI, under each integrator and on each back end.

A software GPU is slow to start, so they share one scene. Each acts on a particle of its own, a metre from the next.
"""

import math

import numpy as np
import pytest

import mpm_lite

FRAMES, FPS = 4, 40
SECONDS = FRAMES / FPS
CAUGHT_UP = 1 - math.exp(-2 * SECONDS)
BALL = {"sphere": {"center": [0, 0, 0], "radius": 0.1}}
# Each is fed a strength of 2, and a centre 0.2 m below its particle. With it is the velocity that it gives.
FORCES = {
    "wind": ({"velocity": [0, 0, 0.3]}, [0, 0, 0.3 * CAUGHT_UP]),
    "push": ({"acceleration": [0.5, 0, 0]}, [SECONDS, 0, 0]),
    "attractor": ({"acceleration": 0.5}, [0, -SECONDS, 0]),
    "vortex": ({"axis": [1, 0, 0], "acceleration": 0.1}, [0, 0, 0.2 * SECONDS]),
    "velocity_grid": ({"grid": "air"}, [0, 0.5 * CAUGHT_UP, 0]),
    "force_grid": ({"grid": "air"}, [0, SECONDS, 0]),
    "drag": ({"rate": 1}, [0.1 * (1 - CAUGHT_UP), 0, 0]),
    "turbulence": ({"acceleration": 1, "size": 0.3}, None),
}
CASES = [*FORCES, "pin", "sink", "matrix", "vertices", "files", "closed", "open", "deleting", "nozzle", "spray"]
STARTS = {"drag": [0.1, 0, 0], "closed": [0, -5, 0], "open": [0, 0, -5], "deleting": [0, 0, 5]}
SEEDED = CASES.index("nozzle")


def at(case, y=0.0):
    return [CASES.index(case), y, 0]


def matrix(case, y):
    return np.column_stack([np.eye(3), at(case, y)])


def fan(case, frame):
    """A level sheet that rises by 2 cm, and gains a corner, with each frame."""
    angles = np.linspace(0, 2 * np.pi, 5 + frame, endpoint=False)
    rim = 0.2 * np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)])
    return rim + at(case, 0.02 * frame - 0.02), [[0, corner - 1, corner] for corner in range(2, len(rim))]


def geometry(frame):
    assets, side = mpm_lite.Assets(), 0.1 if frame <= 2 else 0.2
    assets.add_mesh("fan", *fan("vertices", frame))
    assets.add_mesh("square", [[0, 0, 0], [side, 0, 0], [side, 0, 0.1], [0, 0, 0.1]], [[0, 1, 2], [0, 2, 3]])
    assets.add_grid("air", np.tile([0, 0.5, 0], (2, 2, 2, 1)), origin=[-0.4] * 3, spacing=0.8)
    return assets


def values(frame):
    return {name: {"matrix": matrix(name, -0.2), "strength": 2} for name in FORCES} | {
        "pin": {"matrix": matrix("pin", 0.02 * min(frame, 2)), "active": frame <= 2},
        "sink": {"matrix": matrix("sink", 0.3 - 0.15 * frame)},
        "matrix": {"matrix": matrix("matrix", 0.02 * frame - 0.12)},
        "nozzle": {"matrix": matrix("nozzle", 0), "velocity": [0, 2, 0], "active": frame <= 3},
    }


def scene(integrator, folder):
    for frame in range(FRAMES + 1):
        vertices, triangles = fan("files", frame)
        lines = [f"v {x} {y} {z}" for x, y, z in vertices] + [f"f {a + 1} {b + 1} {c + 1}" for a, b, c in triangles]
        (folder / f"fan.{frame:02}.obj").write_text("\n".join(lines))
    return {
        "scene": {"frames": FRAMES, "fps": FPS, "cell_size": 0.02, "gravity": [0, 0, 0]},
        "solver": {"integrator": integrator, "time_step": 2.5e-3},
        "domain": {"min": [-1, -0.3, -0.3], "max": [len(CASES), 1, 0.3]},
        "walls": {"z_min": "open", "z_max": "deleting"},
        "materials": {"it": {"model": "hencky", "density": 1000, "youngs_modulus": 1e3, "poisson_ratio": 0.3}},
        "sources": [{"material": "it", "points": "seeded"}],
        "forces": [{"name": name, name: keys, "reach": 0.4} for name, (keys, _) in FORCES.items()],
        "pins": [{"name": "pin", **BALL}],
        "sinks": [{"name": "sink", **BALL}],
        "colliders": [
            {"name": "matrix", "box": {"min": [-0.1] * 3, "max": [0.1] * 3}},
            {"mesh": "fan"},
            {"mesh": str(folder / "fan.##.obj"), "sequence": {}},
        ],
        "emitters": [
            {"name": "nozzle", "material": "it", "mesh": "square"},
            {"material": "it", "points": "spray", "fed": True},
        ],
    }


@pytest.fixture(
    scope="module",
    params=["explicit cpu", "newton cpu", "subcycled cpu", "explicit gpu", "newton gpu", "subcycled gpu"],
)
def way(request):
    return request.param.split()


@pytest.fixture(scope="module")
def last(way, tmp_path_factory):
    """The particles of the last frame."""
    assets, seeded = geometry(0), CASES[:SEEDED]
    assets.add_points("seeded", [at(name) for name in seeded], [STARTS.get(name, [0, 0, 0]) for name in seeded])
    settings = scene(way[0], tmp_path_factory.mktemp("sequence"))
    simulation = mpm_lite.Simulation(mpm_lite.Scene(settings), assets, backend=way[1], threads=1)
    simulation.feed(0, values(0), geometry(0))
    for frame in range(1, FRAMES + 1):
        assets = geometry(frame)
        assets.add_points("spray", [at("spray", 0.1 * frame)])
        simulation.feed(frame, values(frame), assets)
        simulation.advance_frame()
    return simulation.particles()


def motion(particles, case):
    """How far a case's particle has moved, and its velocity."""
    (row,) = np.flatnonzero(particles.ids == CASES.index(case))
    return particles.positions[row] - at(case), particles.velocities[row]


def near(particles, case):
    return particles.positions[np.abs(particles.positions[:, 0] - CASES.index(case)) < 0.5]


def test_forces_follow_their_laws(last):
    for name, (_, expected) in FORCES.items():
        velocity = motion(last, name)[1]
        if expected is None:
            assert 0.2 < np.linalg.norm(velocity) / (2 * SECONDS) < 2.5, name
        else:
            assert np.linalg.norm(velocity - expected) < 0.01 * np.linalg.norm(expected), name


def test_a_pin_throws_what_it_lets_go(last):
    way, velocity = motion(last, "pin")
    assert [*way, *velocity] == pytest.approx([0, 0.08, 0, 0, 0.8, 0], abs=1e-4)


def test_colliders_lift_by_matrices_vertices_and_files(last):
    for name in ("matrix", "vertices", "files"):
        assert 0.06 < motion(last, name)[0][1] < 0.1, name


def test_sinks_and_walls_remove_only_what_they_should(last):
    assert {CASES[index] for index in set(range(SEEDED)) - set(last.ids)} == {"sink", "deleting"}
    assert motion(last, "open")[0] == pytest.approx([0, 0, -0.5], abs=1e-4)
    assert -0.3 <= motion(last, "closed")[0][1] < -0.2


def test_emitters_follow_their_shape_velocity_and_points(last):
    # It is on for three frames, and grows to twice its area in the third.
    stream = near(last, "nozzle")
    assert len(stream) * 0.01**3 == pytest.approx((1 + 1 + 1.5) * 0.01 * 2 / FPS, rel=0.02)
    assert [stream[:, 1].min(), stream[:, 1].max()] == pytest.approx([0.05, 0.2], abs=2e-3)
    assert near(last, "spray")[:, 1] == pytest.approx([0.1, 0.2, 0.3, 0.4])


def test_gravity_and_the_time_scale_are_fed(settings, way):
    settings["solver"]["integrator"] = way[0]
    simulation = mpm_lite.Simulation(mpm_lite.Scene(settings), backend=way[1], threads=1)
    simulation.feed(0, gravity=[0, 0, 0], time_scale=0.5)
    simulation.feed(1, gravity=[4, 0, 0])
    simulation.advance_frame()
    assert simulation.particles().velocities.mean(axis=0) == pytest.approx([2 * 0.5 / 20, 0, 0], abs=1e-5)
