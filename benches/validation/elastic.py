"""Elastic bodies against theory, and the paper's figures for momentum."""

import math
from pathlib import Path

import numpy as np

import mpm_lite

from .study import GRAVITY, INTEGRATORS, WEIGHTLESS, Study, corners, frames, scene_of, solid
from .thick_beam import drop_over_reach

GALLERY = Path(__file__).parents[2] / "examples" / "gallery"


def heavy_elastica(gamma: float) -> float:
    """The drop of a cantilever's tip over its reach. It shoots from the tip, for an angle of 0 at the root."""
    steps, low, high = 1000, 0.0, math.pi / 2
    for _ in range(40):
        angle = tip_angle = (low + high) / 2
        curvature = drop = reach = 0.0
        for step in range(steps):
            # The weight that hangs beyond a point is its distance from the tip.
            middle = angle - curvature / steps / 2
            bend = gamma * (step + 0.5) / steps * math.cos(middle) / steps
            angle, curvature = angle - (curvature + bend / 2) / steps, curvature + bend
            drop, reach = drop + math.sin(middle), reach + math.cos(middle)
            if angle < 0 and step < steps - 1:
                break
        low, high = (low, tip_angle) if angle > 0 else (tip_angle, high)
    return drop / reach


def _sag(gamma: float, cells: int, integrator: str) -> float:
    """Of a slice of a beam, twelve times as long as it is thick, once it is at rest."""
    length, thickness = 0.3, 0.025
    cell, modulus = thickness / cells, 12 * 1000 * GRAVITY * length**3 / (gamma * thickness**2)
    # A soft beam swings like a pendulum, and a stiff one in its first mode.
    pace = math.sqrt(GRAVITY / length) * max(3.516 / math.sqrt(gamma), 1.2)
    beam = {"box": corners([-2 * cell, 0, 0], [length, thickness, 2 * cell])}
    scene = scene_of(solid("hencky", 1000, modulus, 0), beam, cell, 10 / pace, 1)
    # Without walls, so thin a slice would buckle sideways.
    scene |= {"domain": corners([-1, -1, 0], [1, 1, 2 * cell]), "pins": [{"box": corners([-1, -1, -1], [0, 1, 1])}]}
    start, end = frames(scene, integrator, 0.03 / pace, 2 * pace)
    x, y, _ = end.positions[start.positions[:, 0] > length - cell / 2].mean(axis=0)
    return float((thickness / 2 - y) / x)


def bending() -> Study:
    study = Study("Cantilever, 8 cells thick", ("gravito-bending number", "tip's drop / reach"), ("log", "log"))
    many, gammas = np.geomspace(0.5, 120, 30), (1, 5, 20, 100)
    study.references["heavy elastica"] = many, [heavy_elastica(gamma) for gamma in many]
    references = [f"{heavy_elastica(it):.3f}, or {drop_over_reach(it, 12):.3f} when thick" for it in gammas]
    for integrator in INTEGRATORS:
        sags = [_sag(gamma, 8, integrator) for gamma in gammas]
        study.curves[integrator] = gammas, sags
        for gamma, reference, sag in zip(gammas, references, sags, strict=True):
            study.note(f"Drop over reach at Γ = {gamma}", reference, f"{sag:.3f}")
    return study


def convergence() -> Study:
    study = Study("Cantilever at Γ = 5", ("cells through the thickness", "excess sag, %"))
    counts = (3, 4, 6, 8, 12)
    study.references["heavy elastica"] = (counts[0], counts[-1]), (0, 0)
    for integrator in INTEGRATORS:
        excess = [100 * (_sag(5, count, integrator) / heavy_elastica(5) - 1) for count in counts]
        study.curves[integrator] = counts, excess
        for index in (1, 3, 4):
            study.note(f"Excess sag with {counts[index]} cells", "0", f"{excess[index]:.0f}%")
    return study


def ringing() -> Study:
    """A bar is moving when its end is stopped. Its mean velocity then follows a triangle wave of period 4 L / c."""
    study = Study("Ringing bar, 50 cells long", ("time, periods", "mean velocity / initial"))
    length, sound, speed = 0.5, 20, 0.02
    period = 4 * length / sound
    bar = {"box": corners([-0.02, 0, 0], [length, 0.04, 0.04]), "velocity": [speed, 0, 0]}
    scene = scene_of(solid("hencky", 1000, 1000 * sound**2, 0), bar, 0.01, 3 * period, 150, gravity=WEIGHTLESS)
    scene["pins"] = [{"box": corners([-1, -1, -1], [0, 1, 1])}]
    study.references["wave equation"] = np.arange(7) / 2, [1, -1] * 3 + [1]
    for integrator in INTEGRATORS:
        run = list(frames(scene, integrator, period / 500))
        is_free = run[0].positions[:, 0] > 0
        times, means = np.array([(it.time / period, it.velocities[is_free, 0].mean() / speed) for it in run]).T
        study.curves[integrator] = times, means
        last_fall = (times > 2.1) & (times < 2.4)
        crossing = np.interp(0, -means[last_fall], times[last_fall])
        study.note("Period over 4 L / c", "1", f"{crossing / 2.25:.3f}")
    return study


def _drift(name: str, study: Study, reference: str, *, is_angular: bool) -> Study:
    scene = mpm_lite.Scene(GALLERY / f"{name}.toml").to_dict()
    scene["scene"]["cell_size"] = 0.008
    for integrator in INTEGRATORS:
        times, totals, sizes = [], [], []
        for it in frames(scene, integrator, 1e-3):
            each = it.masses[:, None] * (np.cross(it.positions, it.velocities) if is_angular else it.velocities)
            times.append(it.time)
            totals.append(each.sum(axis=0))
            sizes.append(np.linalg.norm(totals[0]) if is_angular else np.linalg.norm(each, axis=1).sum())
        drift = np.linalg.norm(np.subtract(totals, totals[0]), axis=1) / sizes[0]
        study.curves[integrator] = times[1:], np.maximum(drift[1:], 1e-10)
        study.note(study.axes[1].capitalize() + " in 1 s", reference, f"{drift.max():.1e}")
    return study


def momentum() -> Study:
    study = Study("Colliding cubes", ("time, s", "drift of momentum"), ("linear", "log"))
    return _drift("colliding_cubes", study, "7.1e-15 in the paper", is_angular=False)


def spin() -> Study:
    study = Study("Spinning rod", ("time, s", "drift of angular momentum"), ("linear", "log"))
    study.references["the paper"] = (0, 1), (1.02e-4, 1.02e-4)
    return _drift("spinning_rod", study, "1.0e-04 in the paper", is_angular=True)
