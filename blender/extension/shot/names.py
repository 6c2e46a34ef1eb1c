"""Names for a scene's objects and materials."""

from collections import Counter
from collections.abc import Iterable


class UniqueNames:
    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(taken)
        self.counts: Counter[str] = Counter()

    def add(self, wanted: str) -> str:
        """Gives that name, with a number from 2 on if it is taken."""
        name = wanted
        while name in self.taken:
            self.counts[wanted] += 1
            name = f"{wanted} {self.counts[wanted] + 1}"
        self.taken.add(name)
        return name
