"""A cantilever as a continuum, by finite elements. The elastica fails once a beam bends as tightly as it is thick."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

CORNERS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])
# Of each corner's bilinear function, at each Gauss point of a square of side 1.
GRADIENTS = CORNERS[None] * (1 + CORNERS[None, :, ::-1] * CORNERS[:, None, ::-1] / np.sqrt(3)) / 2
NUDGE = 1e-7


def _piola(deformation: Floats) -> Floats:
    """Of Hencky's law, with a modulus of 1 and no Poisson effect."""
    left, stretches, right = np.linalg.svd(deformation)
    return np.asarray((left * (np.log(stretches) / stretches)[..., None, :]) @ right)


def _forces_and_stiffnesses(corners: Floats) -> tuple[Floats, Floats]:
    """Of each element, from its corners' positions."""
    deformation = np.einsum("eai,qaj->eqij", corners, GRADIENTS)
    stress = _piola(deformation)
    changes = [(_piola(deformation + NUDGE * entry) - stress) / NUDGE for entry in np.eye(4).reshape(4, 2, 2)]
    tangent = np.stack(changes, -1).reshape(*deformation.shape, 2, 2)
    forces = -np.einsum("eqij,qaj->eai", stress, GRADIENTS)
    stiffnesses = np.einsum("qaj,eqijkl,qbl->eaibk", GRADIENTS, tangent, GRADIENTS, optimize=True)
    return forces.reshape(-1, 8) / 4, stiffnesses.reshape(-1, 8, 8) / 4


def drop_over_reach(gamma: float, slenderness: int, across: int = 8) -> float:
    """Of the tip of a beam that is `slenderness` times as long as it is thick, with `across` elements through it."""
    along = slenderness * across
    nodes = np.arange((along + 1) * (across + 1)).reshape(along + 1, across + 1)
    places = np.indices(nodes.shape, np.float64).reshape(2, -1).T.copy()
    elements = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[:-1, 1:], nodes[1:, 1:]], -1).reshape(-1, 4)
    unknowns, free = (2 * elements[:, :, None] + [0, 1]).reshape(-1, 8), slice(2 * (across + 1), None)
    weights = np.zeros_like(places)
    np.add.at(weights[:, 1], elements, -(across**2) / (12 * along**3) / 4)
    for load in np.geomspace(0.5, gamma, 10):
        for _ in range(100):
            forces, stiffnesses = _forces_and_stiffnesses(places[elements])
            residual, matrix = load * weights.ravel(), np.zeros((places.size, places.size))
            np.add.at(residual, unknowns, forces)
            np.add.at(matrix, (unknowns[:, :, None], unknowns[:, None, :]), stiffnesses)
            step = np.linalg.solve(matrix[free, free], residual[free])
            longest = abs(step).max() / along
            # A long straight step would stretch what it should turn.
            places.reshape(-1)[free] += step * 0.02 / max(longest, 0.02)
            if longest < 1e-6:
                break
        else:
            raise ArithmeticError(f"the finite elements did not converge at Γ = {load:.3g}")
    x, y = places[nodes[-1]].mean(axis=0)
    return float((across / 2 - y) / x)
