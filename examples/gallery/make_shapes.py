"""Writes the gallery's meshes to shapes/. They are in metres, with y up. It needs numpy."""

import itertools
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Point = Sequence[float]
Field = Callable[[Floats], Floats]
"""Roughly the distance to a surface, and negative inside it."""
Mesh = tuple[Floats, list[list[int]]]


def limb(start: Point, end: Point, radius: float) -> Field:
    def distance(points: Floats) -> Floats:
        offsets, axis = points - start, np.subtract(end, start)
        along = np.clip(offsets @ axis / max(axis @ axis, 1e-12), 0, 1)
        return np.asarray(np.linalg.norm(offsets - along[..., None] * axis, axis=-1) - radius)

    return distance


def ball(centre: Point, radius: float) -> Field:
    return limb(centre, centre, radius)


def mirrored_blend(parts: Sequence[Field], fillet: float) -> Field:
    """The parts, and their mirror images across x = 0, melted together."""

    def distance(points: Floats) -> Floats:
        folded = np.concatenate([abs(points[..., :1]), points[..., 1:]], axis=-1)
        return np.asarray(-fillet * np.logaddexp.reduce([-part(folded) / fillet for part in parts]))

    return distance


def surface(field: Field, reach: float, step: float) -> Mesh:
    """A surface net: a vertex in each cell that the surface crosses, and a quad across each edge that it cuts."""
    count = int(2 * reach / step) + 2
    nodes = (np.moveaxis(np.indices([count] * 3), 0, -1) - (count - 1) / 2) * step
    values, unit = field(nodes), np.eye(3, dtype=int)
    crossings: dict[tuple[int, ...], list[Floats]] = {}
    quads = []
    for axis in range(3):
        side, up = unit[(axis + 1) % 3], unit[(axis + 2) % 3]
        for node in np.argwhere(np.diff(values < 0, axis=axis)):
            here, there = values[tuple(node)], values[tuple(node + unit[axis])]
            cells = [tuple(cell) for cell in (node - side - up, node - up, node, node - side)]
            for cell in cells:
                crossings.setdefault(cell, []).append(nodes[tuple(node)] + unit[axis] * step * here / (here - there))
            quads.append(cells if here < 0 else cells[::-1])
    numbers = {cell: number for number, cell in enumerate(crossings)}
    vertices = np.array([np.mean(points, axis=0) for points in crossings.values()])
    return vertices, [[numbers[cell] for cell in quad] for quad in quads]


def toy() -> Mesh:
    """A bear 27 cm tall."""
    parts = [
        limb((0, -0.04, 0), (0, -0.005, 0), 0.056),
        ball((0, 0.08, 0), 0.049),
        ball((0, 0.07, 0.042), 0.018),
        ball((0.04, 0.12, 0), 0.016),
        limb((0.045, 0.02, 0), (0.095, -0.01, 0.01), 0.019),
        limb((0.03, -0.07, 0), (0.042, -0.113, 0.005), 0.024),
    ]
    return surface(mirrored_blend(parts, 0.003), 0.15, 0.009)


def ant() -> Mesh:
    """It is 28 cm long, and faces along z."""
    parts = [
        limb((0, 0.005, -0.095), (0, 0, -0.065), 0.041),
        limb((0, 0, -0.03), (0, 0.003, 0.04), 0.011),
        limb((0, 0.003, 0), (0, 0.008, 0.03), 0.021),
        ball((0, 0.012, 0.082), 0.03),
    ]
    joints = [[(0.012, 0.03, 0.095), (0.03, 0.06, 0.11), (0.05, 0.05, 0.135)]]
    joints += [
        [(0.01, 0, 0.015 + z / 5), (0.055, 0.025, 0.015 + z * 0.6), (0.09, -0.05, 0.015 + z)] for z in (-0.08, 0, 0.07)
    ]
    parts += [limb(start, end, 0.007) for chain in joints for start, end in itertools.pairwise(chain)]
    return surface(mirrored_blend(parts, 0.002), 0.15, 0.006)


def bevelled(half_width: float, half_height: float, bevel: float = 0.006) -> Floats:
    """A rectangle's outline, with its corners cut off."""
    quarter = np.array([(half_width, half_height - bevel), (half_width - bevel, half_height)])
    half = np.vstack([quarter, quarter[::-1] * (-1, 1)])
    return np.vstack([half, -half])


def turned(points: Floats, angle: float) -> Floats:
    """About z."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.asarray(points @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]))


def wheel() -> Mesh:
    """It has six spokes, is 60 cm across, and turns about z. The spokes end inside the rim and the hub."""
    vertices: list[Floats] = []
    faces: list[list[int]] = []

    def add_sweep(sections: list[Floats], is_loop: bool) -> None:
        first, count = len(vertices), len(sections[0])
        vertices.extend(np.vstack(sections))
        quads = [quad for at in range(len(sections) - (not is_loop)) for quad in band(at * count, count)]
        faces.extend([first + corner % (len(vertices) - first) for corner in quad] for quad in quads)
        if not is_loop:
            faces.extend([[*range(first, first + count)][::-1], [*range(len(vertices) - count, len(vertices))]])

    for radius, half_depth, count in ((0.275, 0.075, 96), (0.055, 0.06, 32)):
        across, along = bevelled(0.025, half_depth).T
        section = np.column_stack([radius - across, 0 * across, along])
        add_sweep([turned(section, 2 * np.pi * at / count) for at in range(count)], is_loop=True)
    for spoke in range(6):
        sections = [np.insert(bevelled(0.021, 0.045), 0, radius, axis=1) for radius in np.linspace(0.07, 0.26, 20)]
        add_sweep([turned(section, spoke * np.pi / 3) for section in sections], is_loop=False)
    return np.array(vertices), faces


def ring(radius: float, height: float, count: int) -> Floats:
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([radius * np.cos(angles), np.full(count, height), radius * np.sin(angles)])


def band(first: int, count: int) -> list[list[int]]:
    """The quads between two rings that follow each other from vertex `first`."""
    return [
        [first + i, first + j, first + count + j, first + count + i] for i, j in itertools.pairwise([*range(count), 0])
    ]


def tube() -> Mesh:
    """An open sheet of radius 1, from y = 0 to 1."""
    return np.vstack([ring(1, 0, 48), ring(1, 1, 48)]), band(0, 48)


def die() -> Mesh:
    """A sheet at y = 0, of 7 by 7 tiles with sides of 1. The middle 21 have a hole, with a short pipe under it."""
    vertices: list[Floats] = []
    faces = []
    for x, z in itertools.product(range(-3, 4), repeat=2):
        outlet, hole, first = ring(0.27, -0.4, 16), ring(0.3, 0, 16), len(vertices)
        outline = hole / (2 * abs(hole).max(axis=1, keepdims=True))
        is_pierced = x * x + z * z <= 5
        faces += band(first, 16) + band(first + 16, 16) if is_pierced else [list(range(first, first + 4))]
        vertices.extend(np.add(np.vstack([outlet, hole, outline]) if is_pierced else outline[2::4], (x, 0, z)))
    return np.array(vertices), faces


def obj_text(vertices: Floats, faces: list[list[int]]) -> str:
    lines = ["v " + " ".join(f"{round(value, 4) + 0:g}" for value in vertex) for vertex in vertices]
    lines += ["f " + " ".join(str(number + 1) for number in face) for face in faces]
    return "\n".join(["# Made by make_shapes.py.", *lines, ""])


SHAPES = (toy, ant, wheel, tube, die)

if __name__ == "__main__":
    for shape in SHAPES:
        Path(__file__).with_name("shapes").joinpath(f"{shape.__name__}.obj").write_text(obj_text(*shape()))
