"""Puts out each particle as many small grains."""

from dataclasses import replace

import numpy as np

from . import quaternions
from .geometry import Array, Attribute, Geometry

# In a particle's radii. Grains reach in among its neighbours', or each particle would show as a ball of them.
_REACH = 1.7
_SIZES = (0.7, 1.15)
"""The least and the greatest factor on a grain's radius."""


def as_grains(particles: Geometry, materials: Array, counts: list[int], turns: Array | None) -> Geometry:
    """`counts` has the grains for a particle of each material. They go round it as it `turns`.

    A grain has its particle's attributes. Its size and offset come from that one's id and its own number, so they last.
    """
    if max(counts) == 1:
        return particles
    each = np.array(counts)[materials]
    rows = np.repeat(np.arange(len(each)), each)
    number, count = np.arange(len(rows)) - (np.cumsum(each) - each)[rows], each[rows]
    attributes = {name: replace(it, values=it.values[rows]) for name, it in particles.attributes.items()}
    parent, radius = attributes["id"], attributes["pscale"].values

    height, turn, share, size = _chances(parent.values, number)
    height, turn, is_divided = 2 * height - 1, 2 * np.pi * turn, count > 1
    ring = np.sqrt(1 - height**2)
    # A cube root would fill the ball evenly. The square root thins its rim, so that it has no outline.
    distance = is_divided * _REACH * radius * np.sqrt(share)
    offsets = np.column_stack([ring * np.cos(turn), height, ring * np.sin(turn)]) * distance[:, None]
    if turns is not None:
        offsets = quaternions.turned(offsets, turns[rows])
    # Together they have about the particle's volume.
    factor = np.where(is_divided, np.interp(size, (0, 1), _SIZES) / np.cbrt(count), 1)
    attributes |= {
        "id": replace(parent, values=(parent.values.astype(np.int64) * max(counts) + number).astype(np.int32)),
        "particle_id": parent,
        "pscale": Attribute((radius * factor).astype(np.float32)),
        "mass": Attribute((attributes["mass"].values / count).astype(np.float32)),
    }
    return Geometry((particles.positions[rows] + offsets).astype(np.float32), attributes=attributes)


def _chances(ids: Array, numbers: Array) -> list[Array]:
    """Four numbers from 0 to 1 for each pair, which are the quarters of SplitMix64's hash of it."""
    bits = (ids.astype(np.uint64) << np.uint64(32) | numbers.astype(np.uint64)) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return [(bits >> np.uint64(shift)).astype(np.uint16) / np.float32(2**16) for shift in (0, 16, 32, 48)]
