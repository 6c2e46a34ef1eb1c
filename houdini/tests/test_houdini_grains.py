"""Many small points for each particle."""

import numpy as np
import pytest
from networks import Network, box, merged
from numpy.testing import assert_allclose, assert_array_equal

PAIR = merged(box((0.1, 0.1, 0.1), (-0.2, 0.5, 0), "sand"), box((0.1, 0.1, 0.1), (0.2, 0.5, 0), "jelly"))


@pytest.mark.parametrize("is_baked", [False, True])
def test_grains_keep_their_place_beside_their_particle(is_baked, tmp_path):
    network = Network(PAIR, sources=2, source_preset1="sand", source_group1="@name=sand")
    network.set(source_group2="@name=jelly", source_preset2="jelly")
    if is_baked:
        network.set(cache_folder=str(tmp_path), endframe=5)
        network.press("bake")
    particles = {frame: network.positions(frame) for frame in (1, 3.25)}
    radius, mass, velocity = (network.column(4, name) for name in ("pscale", "mass", "v"))

    network.set(source_grains1=20)
    rows = network.column(4, "particle_id")
    assert network.simulated == []
    assert network.warnings(4) == ""
    assert np.bincount(rows).tolist() == [20] * 64 + [1] * 64
    assert len(set(network.column(4, "id"))) == len(rows)
    assert_array_equal(network.column(4, "v"), velocity[rows])
    assert network.column(4, "mass").sum() == pytest.approx(mass.sum())
    first, later = (network.positions(frame) - places[rows] for frame, places in particles.items())
    assert_allclose(later, first, atol=1e-6)

    is_sand, sizes = rows < 64, network.column(4, "pscale")
    assert not first[~is_sand].any()
    assert_array_equal(sizes[~is_sand], radius[64:])
    assert_allclose(first[is_sand].mean(axis=0), 0, atol=0.06 * radius[0])
    # The mean square of the distance is half that of the reach, and a third of it lies along each axis.
    assert_allclose(first[is_sand].std(axis=0), 1.7 * radius[0] / 6**0.5, rtol=0.06)
    assert (sizes[is_sand] ** 3).sum() == pytest.approx(0.84 * (radius[:64] ** 3).sum(), rel=0.04)
