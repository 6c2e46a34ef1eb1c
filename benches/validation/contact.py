"""Rolling, friction between bodies and glue, against theory."""

import itertools
import math

import numpy as np

import mpm_lite

from .study import WEIGHTLESS, Study, acceleration, corners, frames, ground, on_slope, scene_of, solid

STIFF = solid("hencky", 1000, 1e6, 0.3)


def rolling() -> Study:
    """With enough friction a ball rolls, and 2/7 of the work goes into its spin. With less it skids."""
    study = Study("Ball on a slope of 30°, 6 cells in radius", ("friction", "acceleration, m/s²"))
    along, across = on_slope(30)
    ball = {"sphere": {"center": [0, 0.06, 0], "radius": 0.06}}
    scene = scene_of(STIFF, ball, 0.01, 0.4, 4, gravity=[along, -across, 0])
    rolls, frictions = 5 / 7 * along, (0, 0.1, 0.3, 0.8)
    study.references["a rigid ball"] = (0, (along - rolls) / across, frictions[-1]), (along, rolls, rolls)
    rates = [acceleration(frames(scene | ground(friction))) for friction in frictions]
    study.curves["subcycled"] = frictions, rates
    for friction, rate in zip(frictions, rates, strict=True):
        expected = max(along - friction * across, rolls)
        study.note(f"Acceleration at a friction of {friction}", f"{expected:.2f} m/s²", f"{rate:.2f} m/s²")
    return study


def sliding() -> Study:
    """Both are bodies of material, and the slab's underside is pinned. The block's particles come first."""
    study = Study("Block on a slab at 35°", ("friction", "acceleration, m/s²"))
    along, across = on_slope(35)
    block = {"box": corners([0, 0, 0], [0.12, 0.03, 0.06]), "body": "block"}
    scene = scene_of(STIFF, block, 0.01, 0.3, 3, gravity=[along, -across, 0])
    sources = [*scene["sources"], {"box": corners([-0.03, -0.04, -0.03], [0.42, 0, 0.09]), "material": "it"}]
    scene["pins"] = [{"box": corners([-1, -1, -1], [1, -0.03, 1])}]
    study.references["Coulomb"] = (0, along / across, 0.9), (along, 0, 0)
    frictions, rates = (0, 0.3, 0.6, 0.9), []
    for friction in frictions:
        run = list(frames(scene | {"sources": [source | {"friction": friction} for source in sources]}))
        rates.append(acceleration(run, slice(np.count_nonzero(run[0].positions[:, 1] > 0))))
        expected = max(along - friction * across, 0)
        study.note(f"Acceleration at a friction of {friction}", f"{expected:.2f} m/s²", f"{rates[-1]:z.2f} m/s²")
    study.curves["subcycled"] = frictions, rates
    return study


def _breaking_stress(glue: float, cells: int) -> float:
    """A cube hangs from one that is pinned, and gravity rises until the stress between them is twice the glue."""
    side, count = 0.08, 100
    cube = np.array(list(itertools.product((0, side), repeat=3)))
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    triangles = np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])
    assets = mpm_lite.Assets()
    assets.add_mesh("cubes", np.vstack([cube, cube - [0, side, 0]]), np.vstack([triangles, triangles + len(cube)]))
    strongest = 2 * glue / (STIFF["density"] * side)
    keys = [{"frame": 0, "gravity": WEIGHTLESS}, {"frame": count, "gravity": [0, -strongest, 0]}]
    scene = scene_of(STIFF, {"mesh": "cubes", "pieces": True, "glue": glue}, side / cells, 0.5, count, keys=keys)
    scene["pins"] = [{"box": corners([-1, 0.75 * side, -1], [1, 1, 1])}]
    run = frames(scene, assets=assets)
    hangs = next(run).positions[:, 1] < 0
    for number, frame in enumerate(run, 1):
        gravity = strongest * number / count
        # It has parted once it has the speed of half a frame's fall.
        if -frame.velocities[hangs, 1].mean() > gravity / scene["scene"]["fps"] / 2:
            return float(STIFF["density"] * gravity * side)
    return math.inf


def glue() -> Study:
    study = Study("Glued cube that hangs", ("cells across", "stress at which it falls / glue"))
    strength, counts = 2e3, (4, 8, 12)
    study.references["the glue"] = (counts[0], counts[-1]), (1, 1)
    ratios = [_breaking_stress(strength, cells) / strength for cells in counts]
    study.curves["subcycled"] = counts, ratios
    for cells, ratio in zip(counts, ratios, strict=True):
        study.note(f"Breaking stress over the glue, {cells} cells across", "1", f"{ratio:.2f}")
    return study
