"""Buoyancy, surface tension and wetting, against theory."""

import math

import numpy as np

from .study import GRAVITY, WEIGHTLESS, Study, Table, corners, frames, ground, scene_of

DENSITY, TENSION = 1000, 0.072


def _water(bulk_modulus: float, tension: float = 0) -> Table:
    return {"model": "water", "density": DENSITY, "bulk_modulus": bulk_modulus, "surface_tension": tension}


def raft() -> Study:
    """It is let go with its underside on the water. The level is found from the particles that lie beside it."""
    study = Study("Rigid raft, 6 cells thick", ("density, kg/m³", "draught, cells"))
    cell, thickness, depth = 0.01, 0.06, 0.1
    tank = corners([-0.14, 0, -0.1], [0.14, depth, 0.1])
    scene = scene_of(_water(1e6), {"box": tank}, cell, 1.5, 15)
    scene["domain"] = corners(tank["min"], [0.14, 1, 0.1])
    shape = {"box": corners([-0.07, 0, -0.06], [0.07, thickness, 0.06]), "translate": [0, depth, 0]}
    study.references["Archimedes"] = (0, DENSITY), (0, thickness / cell)
    densities, draughts = (200, 500, 800), []
    for density in densities:
        *_, end = frames(scene | {"colliders": [shape | {"density": density}]}, damping=6)
        level = 2 * end.positions[abs(end.positions[:, 0]) > 0.09, 1].mean()
        draughts.append((level - end.rigid_bodies[0].center[1] + thickness / 2) / cell)
        expected = density / DENSITY * thickness / cell
        study.note(f"Draught at {density} kg/m³", f"{expected:.2f} cells", f"{draughts[-1]:.2f} cells")
    study.curves["subcycled"] = densities, draughts
    return study


def drop() -> Study:
    """A weightless drop starts as a spheroid, 10% too long. Each period, it is round twice."""
    study = Study("Oscillating drop", ("time, periods", "elongation / initial"))
    radius, stretch = 0.005, 1.1
    period = 2 * math.pi * math.sqrt(DENSITY * radius**3 / (8 * TENSION))
    spheroid = {"sphere": {"center": [0, 0, 0], "radius": radius}, "scale": [stretch, stretch**-0.5, stretch**-0.5]}
    many = np.linspace(0, 1.6, 100)
    study.references["Rayleigh"] = many, np.cos(2 * np.pi * many)
    for cells in (6, 10):
        scene = scene_of(_water(2e4, TENSION), spheroid, radius / cells, 1.6 * period, 64, gravity=WEIGHTLESS)
        run = list(frames(scene))
        times = np.array([it.time / period for it in run])
        elongations = np.array([it.positions.var(axis=0) @ [2, -1, -1] for it in run])
        study.curves[f"{cells} cells in radius"] = times, elongations / elongations[0]
        before = np.flatnonzero(np.diff(np.sign(elongations)))
        crossings = times[before] - elongations[before] * np.diff(times)[before] / np.diff(elongations)[before]
        study.note(f"Period over Rayleigh's, {cells} cells in radius", "1", f"{crossings[2] - crossings[0]:.2f}")
    return study


def puddle() -> Study:
    """Half of a slice through a wide puddle, between walls. It starts at the depth for 90°."""
    study = Study("Puddle, 4 cells to the capillary length", ("contact angle, °", "depth, capillary lengths"))
    length = math.sqrt(TENSION / (DENSITY * GRAVITY))
    cell = length / 4
    water = {"box": corners([0, 0, 0], [10 * length, math.sqrt(2) * length, 4 * cell])}
    scene = scene_of(_water(2e4, TENSION), water, cell, 1.2, 8)
    scene["domain"] = corners([0, -1, 0], [1, 1, 4 * cell])
    many = np.linspace(0, 180, 37)
    study.references["Young and Laplace"] = many, 2 * np.sin(np.radians(many) / 2)
    angles, depths = (45, 60, 90, 120, 150), []
    for angle in angles:
        # It never comes quite to rest, so the last frames are averaged.
        run = list(frames(scene | ground(0, contact_angle=angle), damping=8))
        places = np.vstack([it.positions for it in run[-4:]])
        depths.append(2 * places[places[:, 0] < 3 * length, 1].mean() / length)
        expected = 2 * math.sin(math.radians(angle) / 2)
        study.note(f"Depth in capillary lengths, at {angle}°", f"{expected:.2f}", f"{depths[-1]:.2f}")
    study.curves["subcycled"] = angles, depths
    return study
