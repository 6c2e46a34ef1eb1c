"""Ordinary shots: 24 frames a second, and no solver settings. They use no presets, whose values may change."""

import itertools
from pathlib import Path

from .scenes import Scene, floor

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
MONKEY, TOY, TUBE = (str(EXAMPLES / f"{it}.obj") for it in ("suzanne", "gallery/shapes/toy", "gallery/shapes/tube"))


def _shot(frames: int, cell_size: float, material: Scene, source: Scene, colliders: list[Scene]) -> Scene:
    return {
        "scene": {"frames": frames, "fps": 24, "cell_size": cell_size},
        "output": {"formats": ["ply"], "checkpoint_every": 0},
        "materials": {"body": material},
        "sources": [source | {"material": "body", "jitter": 1}],
        "colliders": colliders,
    }


def _solid(model: str, density: float, youngs_modulus: float, **more: float) -> Scene:
    return {"model": model, "density": density, "youngs_modulus": youngs_modulus, "poisson_ratio": 0.3, **more}


def _monkey(x: float, speed: float = 0) -> Scene:
    return {"mesh": MONKEY, "scale": 0.04, "translate": [x, 0.038, 0], "velocity": [speed, 0, 0], "friction": 0.3}


def grains(cell_size: float, youngs_modulus: float) -> Scene:
    """A block of grains slumps."""
    material = _solid("drucker_prager", 1600, youngs_modulus, friction_angle=32)
    return _shot(12, cell_size, material, {"box": {"min": [-0.08, 0, -0.08], "max": [0.08, 0.16, 0.08]}}, [floor(0.6)])


def water(cell_size: float) -> Scene:
    """A dam breaks against a mesh in a tank."""
    material = {"model": "water", "density": 1000, "bulk_modulus": 1e6}
    dam = {"box": {"min": [0, 0, -0.1], "max": [0.12, 0.16, 0.1]}}
    return _shot(12, cell_size, material, dam, [_monkey(0.25)]) | {
        "domain": {"min": [0, 0, -0.1], "max": [0.4, 1, 0.1]}
    }


def snow(cell_size: float) -> Scene:
    """A mesh ploughs into a bed. Walls hold that, or it would slide away in slabs, wherever it happened to crack."""
    bed = {"box": {"min": [0, 0, -0.1], "max": [0.3, 0.06, 0.1]}}
    material = _solid("snow", 400, 1.4e5, critical_compression=0.025, critical_stretch=0.0075)
    return _shot(10, cell_size, material, bed, [floor(0.7), _monkey(-0.06, 0.7)]) | {
        "domain": {"min": [-0.15, -0.1, -0.1], "max": [0.3, 1, 0.1]}
    }


def metal(cell_size: float) -> Scene:
    """A press squashes a billet."""
    material = _solid("von_mises", 2700, 5e8, yield_stress=1.5e6, hardening=3e6)
    billet = {"cylinder": {"start": [0, 0, 0], "end": [0, 0.07, 0], "radius": 0.035}}
    press = {"box": {"min": [-0.15, 0.072, -0.15], "max": [0.15, 0.2, 0.15]}, "velocity": [0, -0.2, 0], "friction": 0.3}
    return _shot(4, cell_size, material, billet, [floor(0.3), press])


def toys(cell_size: float, *, as_bodies: bool) -> Scene:
    """200 soft toys fall into a jar, and settle."""
    jar = {"mesh": TUBE, "scale": [0.33, 1.2, 0.33], "translate": [0, -0.02, 0], "friction": 0.1}
    shot = _shot(24, cell_size, _solid("hencky", 1000, 5e4), {}, [floor(0.3), jar])
    places = itertools.product(range(8), range(-2, 3), range(-2, 3))
    sources = [
        {"mesh": TOY, "material": "body", "scale": 0.33, "translate": [0.1 * x, 0.05 + 0.1 * layer, 0.1 * z]}
        | {"rotate": [67 * number, 41 * number, 0]}
        | ({"body": f"toy {number}"} if as_bodies else {})
        for number, (layer, x, z) in enumerate(places)
    ]
    return shot | {"sources": sources}


def block(*, pieces: int, glue: float = 1e5) -> Scene:
    """A block of stone, 48 cells wide, settles on the floor."""
    source: Scene = {"box": {"min": [0, 0, 0], "max": [0.48, 0.48, 0.48]}}
    source |= {"voronoi": {"count": pieces}, "glue": glue} if pieces else {}
    return _shot(3, 0.01, _solid("hencky", 2400, 2e7), source, [floor(0.6)])


def beach(cell_size: float) -> Scene:
    """A ball is pressed into the corner of a wide bed of sand, and drawn along."""
    bed = {"box": {"min": [0, 0, 0], "max": [1.6, 0.06, 1.6]}}
    places = {0: [0, 0, 0], 6: [0, -0.05, 0], 48: [0.4, -0.05, 0]}
    keys = [{"frame": frame, "translate": place} for frame, place in places.items()]
    ball = {"sphere": {"center": [0.1, 0.13, 0.15], "radius": 0.06}, "friction": 0.4, "keys": keys}
    shot = _shot(48, cell_size, _solid("drucker_prager", 1600, 5e5, friction_angle=32), bed, [floor(0.7), ball])
    return shot | {"domain": {"min": [0, 0, 0], "max": [1.6, 0.5, 1.6]}}


def ordinary(coarseness: float = 1) -> dict[str, Scene]:
    return {
        "sand": grains(0.005 * coarseness, 5e5),
        "gravel": grains(0.008 * coarseness, 3e7),
        "water": water(0.005 * coarseness),
        "snow": snow(0.005 * coarseness),
        "metal": metal(0.005 * coarseness),
    }
