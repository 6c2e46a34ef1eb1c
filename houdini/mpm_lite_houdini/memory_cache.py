"""The frames and checkpoints that are kept in memory."""

from dataclasses import dataclass

import mpm_lite

from .cook_output import arrays_of, secondary_arrays


@dataclass(frozen=True)
class Frame:
    particles: mpm_lite.Particles
    steps: int
    rigid_bodies: list[mpm_lite.RigidBody]

    @property
    def size(self) -> int:
        """In bytes."""
        return sum(array.nbytes for array in arrays_of(self.particles).values())


class MemoryCache:
    """A frame can be shown at once. A checkpoint is larger, and can be simulated on from."""

    def __init__(self) -> None:
        self.frames: dict[int, Frame] = {}
        self.checkpoints: dict[int, bytes] = {}
        self.secondary: dict[int, mpm_lite.SecondaryParticles] = {}
        """Each goes when its frame does."""

    @property
    def size(self) -> int:
        """In bytes."""
        return sum(map(self._frame_size, self.frames)) + self._checkpoint_size()

    def forget_from(self, first: int) -> None:
        self.frames = {number: frame for number, frame in self.frames.items() if number < first}
        self.checkpoints = {number: data for number, data in self.checkpoints.items() if number < first}
        self.secondary = {number: shed for number, shed in self.secondary.items() if number < first}

    def trim(self, budget: float, playhead: int) -> None:
        """Checkpoints get up to half of the bytes, and stay evenly spread. The frames nearest the playhead stay."""
        while self._checkpoint_size() > budget / 2:
            numbers = sorted(self.checkpoints)
            gaps = [later - earlier for earlier, later in zip([0, *numbers], numbers[1:], strict=False)]
            del self.checkpoints[numbers[gaps.index(min(gaps)) if gaps else 0]]
        excess = self.size - budget
        if excess > 0:
            # A fractional frame needs the playhead's neighbour, so those stay whatever the budget.
            far = [number for number in self.frames if abs(number - playhead) > 1]
            far.sort(key=lambda number: abs(number - playhead))
            while far and excess > 0:
                excess -= self._frame_size(number := far.pop())
                del self.frames[number]
                self.secondary.pop(number, None)

    def _frame_size(self, number: int) -> int:
        shed = secondary_arrays(self.secondary[number]) if number in self.secondary else {}
        return self.frames[number].size + sum(array.nbytes for array in shed.values())

    def _checkpoint_size(self) -> int:
        return sum(map(len, self.checkpoints.values()))
