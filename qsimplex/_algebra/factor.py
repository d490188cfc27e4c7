"""One operator's place in an equation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Factor:
    """One operator in a product, on sites counted from 1.

    `place` is the position on the left-hand side whose spectral parameters it has, if there is
    one, and `negated` marks R⁻.
    """

    name: str
    sites: tuple[int, ...]
    place: int | None = None
    negated: bool = False

    def __str__(self) -> str:
        name = self.name + "^(-)" * self.negated
        if max(self.sites) < 10:
            return name + "".join(map(str, self.sites))
        return f"{name}_{{{','.join(map(str, self.sites))}}}"
