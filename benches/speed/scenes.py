"""The scenes, as the JSON that `mpm-lite bake` reads. Each is one frame, so that nothing is written on the way."""

from typing import Any

Scene = dict[str, Any]

JELLY_STEP = 6e-5
# By then the balls have sunk deep into the slab.
IMPACT_STEPS = 800


def changed(scene: Scene, table: str, **keys: object) -> Scene:
    return scene | {table: scene[table] | keys}


def solved_by(scene: Scene, integrator: str, **keys: object) -> Scene:
    """The scene under another integrator, which chooses its own step unless `keys` has one."""
    kept = {key: value for key, value in scene["solver"].items() if key == "damping"}
    return scene | {"solver": kept | {"integrator": integrator} | keys}


def _frame(seconds: float, cell_size: float, gravity: float = -9.81) -> Scene:
    settings = {"frames": 1, "fps": 1 / seconds, "cell_size": cell_size, "gravity": [0, gravity, 0]}
    return {"scene": settings, "output": {"formats": ["ply"], "checkpoint_every": 0}}


def _elastic(youngs_modulus: float, poisson_ratio: float = 0.3) -> Scene:
    return {"model": "hencky", "density": 1000, "youngs_modulus": youngs_modulus, "poisson_ratio": poisson_ratio}


def floor(friction: float) -> Scene:
    return {"plane": {"point": [0, 0, 0], "normal": [0, 1, 0]}, "friction": friction}


def _along_x(start: float, end: float, half_width: float) -> Scene:
    return {"box": {"min": [start, -half_width, -half_width], "max": [end, half_width, half_width]}}


def flotsam(*, is_free: bool) -> Scene:
    """A hundred crates and balls, each five cells wide, half sunk in a million particles of water that sloshes."""
    shapes: list[Scene] = [
        {"box": {"min": [-0.025] * 3, "max": [0.025] * 3}},
        {"sphere": {"center": [0] * 3, "radius": 0.025}},
    ]
    places = [[0.095 + 0.09 * (at // 10), 0.13, 0.095 + 0.09 * (at % 10)] for at in range(100)]
    body = {"density": 500} if is_free else {}
    frame = _frame(0.1, 0.01)
    return changed(frame, "scene", frames=3) | {
        "domain": {"min": [0, 0, 0], "max": [1, 0.4, 1]},
        "materials": {"m": {"model": "water", "density": 1000, "bulk_modulus": 2e5}},
        "sources": [{"box": {"min": [0, 0, 0], "max": [1, 0.13, 1]}, "material": "m", "velocity": [0.1, 0, 0]}],
        "colliders": [
            shapes[at % 2] | {"translate": place, "rotate": [0, 7 * at, 0]} | body for at, place in enumerate(places)
        ],
        "solver": {"integrator": "subcycled", "time_step": 0.005},
    }


def jelly(steps: int, size: float = 1, sand: bool = False, stiffness: float = 1) -> Scene:
    """Two balls strike a slab, with the paper's material, cell and step. At size 1 it has 1.14 million particles."""
    slab: Scene = {"box": {"min": [-0.16 * size, 0, -0.125 * size], "max": [0.16 * size, 0.07 * size, 0.125 * size]}}
    balls: list[Scene] = [
        {
            "sphere": {"center": [0.075 * side * size, 0.145 * size, 0.02 * side * size], "radius": 0.07 * size},
            "velocity": [-0.5 * side, -2, 0],
        }
        for side in (-1, 1)
    ]
    plasticity = {"model": "drucker_prager", "friction_angle": 30} if sand else {}
    return _frame(steps * JELLY_STEP, 1 / 256) | {
        "solver": {"integrator": "explicit", "time_step": JELLY_STEP},
        "materials": {"body": _elastic(5e3 * stiffness, 0.4) | plasticity},
        "sources": [shape | {"material": "body"} for shape in (slab, *balls)],
        "colliders": [floor(0.3)],
    }


def twist(particles_per_cell: int) -> Scene:
    """The ends of a bar of 25,600 cells turn opposite ways, with the paper's material and step."""
    return changed(_frame(0.15, 0.004, gravity=0), "scene", particles_per_cell=particles_per_cell) | {
        "solver": {"integrator": "newton", "time_step": 1e-3},
        "materials": {"body": _elastic(1e4)},
        "sources": [_along_x(-0.128, 0.128, 0.04) | {"material": "body"}],
        "pins": [
            _along_x(0.112, 0.2, 0.1) | {"angular_velocity": [6, 0, 0]},
            _along_x(-0.2, -0.112, 0.1) | {"angular_velocity": [-6, 0, 0]},
        ],
    }


def two_material_bar() -> Scene:
    """That bar with a middle that is ten times as stiff, and one end held still."""
    bar = twist(8)
    parts = [("body", -0.128, -0.04), ("middle", -0.04, 0.04), ("body", 0.04, 0.128)]
    return bar | {
        "materials": bar["materials"] | {"middle": _elastic(1e5)},
        "sources": [_along_x(start, end, 0.04) | {"material": name} for name, start, end in parts],
        "pins": [bar["pins"][0], _along_x(-0.2, -0.112, 0.1)],
    }


def cantilever(youngs_modulus: float = 2e9, cell_size: float = 0.005, seconds: float = 0.03) -> Scene:
    """A beam sags. At the default stiffness its damping is critical, and it has come to rest by the end."""
    return _frame(seconds, cell_size) | {
        "solver": {"integrator": "newton", "time_step": 2e-3, "damping": 700},
        "materials": {"body": _elastic(youngs_modulus)},
        "sources": [_along_x(-0.02, 0.4, 0.02) | {"material": "body"}],
        "pins": [_along_x(-0.1, 0, 0.1)],
    }


def sand_column() -> Scene:
    """A cylinder of sand, as high as its radius, collapses on a rough floor and comes to rest."""
    sand = _elastic(5e5) | {"model": "drucker_prager", "density": 1500, "friction_angle": 30}
    return _frame(0.4, 0.01) | {
        "solver": {"integrator": "auto"},
        "materials": {"body": sand},
        "sources": [{"cylinder": {"start": [0, 0, 0], "end": [0, 0.1, 0], "radius": 0.1}, "material": "body"}],
        "colliders": [floor(0.7)],
    }


def numbers(scene: Scene) -> dict[str, float]:
    """A scene of one material as the rivals take it."""
    settings, solver = scene["scene"], scene["solver"]
    found = {key: value for key, value in scene["materials"]["body"].items() if key != "model"} | {
        "cell_size": settings["cell_size"],
        "gravity": settings["gravity"][1],
        "time_step": solver["time_step"],
        "steps": round(settings["frames"] / settings["fps"] / solver["time_step"]),
        "implicit": int(solver["integrator"] != "explicit"),
    }
    for collider in scene.get("colliders", []):
        found["floor_friction"] = collider["friction"]
    for pin in scene.get("pins", [])[:1]:
        found |= {"pins_from": pin["box"]["min"][0], "pins_spin": pin["angular_velocity"][0]}
    return found
