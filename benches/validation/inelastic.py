"""Friction, metal, sand and water, against theory and published figures. docs/validation.md gives their sources."""

import math

import numpy as np

from .study import (
    GRAVITY,
    INTEGRATORS,
    Study,
    acceleration,
    corners,
    frames,
    ground,
    on_slope,
    scene_of,
    solid,
    upright,
)

# Martin and Moyce's surge front, in widths of the column, at times in units of √(width / 2 g).
SURGE_TIMES = (0.41, 0.84, 1.19, 1.43, 1.63, 1.83, 1.98, 2.20, 2.32, 2.51, 2.65, 2.83, 2.98, 3.11, 3.33)
SURGE_FRONTS = (1.11, 1.22, 1.44, 1.67, 1.89, 2.11, 2.33, 2.56, 2.78, 3.00, 3.22, 3.44, 3.67, 3.89, 4.11)


def friction() -> Study:
    study = Study("Block on a slope of 35°", ("friction", "acceleration, m/s²"))
    along, across = on_slope(35)
    block = {"box": corners([0, 0, 0], [0.12, 0.03, 0.06])}
    scene = scene_of(solid("hencky", 1000, 3e5, 0.3), block, 0.01, 0.4, 4, gravity=[along, -across, 0])
    frictions = np.linspace(0, 0.9, 7)
    study.references["Coulomb"] = (0, along / across, 0.9), (along, 0, 0)
    for integrator in INTEGRATORS:
        rates = [acceleration(frames(scene | ground(coefficient), integrator, 1e-3)) for coefficient in frictions]
        study.curves[integrator] = frictions, rates
        error = abs(rates - np.maximum(along - frictions * across, 0)).max()
        study.note("Largest error in the acceleration", "0", f"{error:.3f} m/s²")
    return study


def taylor_bar() -> Study:
    study = Study("Copper rod at 227 m/s", ("time, µs", "length, mm"))
    length, radius = 0.0324, 0.0032
    copper = solid("von_mises", 8930, 117e9, 0.35, yield_stress=4e8, hardening=1e8)
    scene = scene_of(
        copper, upright(radius, length) | {"velocity": [0, -227, 0]}, radius / 6, 8e-5, 16, gravity=[0] * 3
    )
    study.references["finite elements, at the end"] = (50, 80), (21.55, 21.55)
    for integrator in INTEGRATORS:
        run = list(frames(scene | ground(0), integrator, 2.5e-7))
        extents = np.array([np.ptp(it.positions[:, 1]) for it in run])
        lengths = 1e3 * (length + extents - extents[0])
        study.curves[integrator] = [1e6 * it.time for it in run], lengths
        study.note("Final length", "21.4 to 21.7 mm", f"{lengths[-1]:.1f} mm")
    return study


def column() -> Study:
    study = Study("Sand column, 10 cells in radius", ("height / radius", "run-out, radii"))
    sand, radius, aspects = solid("drucker_prager", 1600, 4e5, 0.3, friction_angle=30), 0.05, (0.5, 1.0, 1.5)
    study.references["experiment"] = (0, 1.7), (0, 1.24 * 1.7)
    for integrator in INTEGRATORS:
        runouts = []
        for aspect in aspects:
            scene = scene_of(sand, upright(radius, aspect * radius), radius / 10, 0.45, 1)
            _, pile = frames(scene | ground(0.8), integrator, 1e-3)
            runouts.append(np.quantile(np.linalg.norm(pile.positions[:, ::2], axis=1), 0.99) / radius - 1)
            study.note(f"Run-out in radii, at a height of {aspect:g}", f"{1.24 * aspect:.2f}", f"{runouts[-1]:.2f}")
        study.curves[integrator] = aspects, runouts
    return study


def dam_break() -> Study:
    study = Study("Dam break, 24 cells wide", ("time × √(2 g / width)", "front, widths"))  # noqa: RUF001
    width = 0.05715
    cell, unit = width / 24, math.sqrt(width / (2 * GRAVITY))
    water = {"model": "water", "density": 1000, "bulk_modulus": 5e5}
    scene = scene_of(water, {"box": corners([0, 0, 0], [width, 2 * width, 3 * cell])}, cell, 3.4 * unit, 34)
    scene["domain"] = corners([0, 0, 0], [1, 1, 3 * cell])
    study.references["experiment"] = SURGE_TIMES, SURGE_FRONTS
    for integrator in INTEGRATORS:
        run = frames(scene, integrator, unit / 200)
        times, fronts = np.array([(it.time / unit, np.quantile(it.positions[:, 0], 0.995) / width) for it in run]).T
        study.curves[integrator] = times, fronts
        ratios = np.interp(SURGE_TIMES, times, fronts) / SURGE_FRONTS
        study.note("Front over the experiment's", "1", f"{ratios.min():.2f} to {ratios.max():.2f}")
    return study
