"""The function f of one operator, in a form that is quick to evaluate at many points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsimplex._algebra import gf2, torus
from qsimplex._algebra.exact.comparison import ROUNDING, polar
from qsimplex._algebra.rotations import Rotations

_CHUNK = 1 << 22


@dataclass(frozen=True, eq=False)
class Series:
    """f(y) = exp(log_scale) · y_base · g(y), with g = Σ_k weights[k] y_(masks[k]).

    For rotations g is the exponential of that sum.
    """

    d: int
    base: int
    masks: Sequence[int]
    weights: NDArray[Any]
    log_scale: float = 0.0
    exponential: bool = False

    @classmethod
    def of_words(
        cls, d: int, words: Mapping[int, complex], logs: Sequence[complex] | None = None
    ) -> "Series":
        """`logs` are the logarithms of further factors, one for each word."""
        weights = np.array([c * torus.word_phase(mask) for mask, c in words.items()], dtype=complex)
        shift = 0.0
        if logs is not None:
            exponents = polar(weights)[0] + np.array(logs)
            shift = float(exponents.real.max())
            weights = polar(weights)[1] * np.exp(exponents - shift)
        largest, base = float(np.abs(weights).max()), next(iter(words))
        return cls(d, base, [m ^ base for m in words], weights / largest, shift + np.log(largest))

    @classmethod
    def of_rotations(cls, form: Rotations) -> "Series":
        constant = 1j * (form.phase - form.word.bit_count() % 4 * np.pi / 2)
        weights = np.array([constant, *(-0.5j * angle for angle in form.angles.values())])
        return cls(form.d, form.word, [0, *form.angles], weights, exponential=True)

    @cached_property
    def size(self) -> float:
        """The root mean square of g."""
        return 1.0 if self.exponential else float(np.linalg.norm(self.weights))

    @cached_property
    def rounding(self) -> float:
        """The rounding error of g, relative to its size."""
        return ROUNDING * max(1.0, float(np.abs(self.weights).sum()) / self.size)

    @cached_property
    def reduced(self) -> tuple[list[int], "Series"]:
        """A basis of the masks, and g as a function of the signs of that basis."""
        basis, coordinates = gf2.coordinates(self.masks)
        return basis, replace(self, d=len(basis), base=0, masks=coordinates)

    @cached_property
    def _bits(self) -> NDArray[np.uint8]:
        return gf2.to_array([*self.masks, self.base], self.d)

    def at(
        self, sites: NDArray[Any], points: NDArray[np.uint8], flips: NDArray[np.uint8]
    ) -> NDArray[np.complex128]:
        """y_base · g(y) for each column of `points`, which gives the bits of y on `sites`.

        A bit is set where y = -1. The other sites have +1, and then y is negated on `flips`.
        """
        signs = 1 - 2.0 * gf2.times(self._bits, flips)
        weights, bits, count = self.weights * signs[:-1], self._bits[:, sites], points.shape[1]
        if len(sites) <= torus.MAX_RANK and 8 << len(sites) <= len(weights) * count:
            places = 1 << np.arange(len(sites))
            spectrum = np.zeros(1 << len(sites), dtype=complex)
            np.add.at(spectrum, bits[:-1] @ places, weights)
            sums = gf2.walsh(spectrum)[places @ points]
        else:
            parts = np.array_split(points, 1 + len(weights) * count // _CHUNK, axis=1)
            sums = np.concatenate([weights @ (1 - 2.0 * gf2.times(bits[:-1], p)) for p in parts])
        base = signs[-1] * (1 - 2.0 * gf2.times(bits[-1], points))
        return np.asarray(base * (np.exp(sums) if self.exponential else sums))

    def minority(self, counted: int) -> "Series | None":
        """The lighter of the parts with even and odd B's on the counted sites, if both exist."""
        odd = np.array([(mask & counted).bit_count() % 2 == 1 for mask in self.masks])
        if self.exponential or not odd.any():
            return None
        kept = odd if np.linalg.norm(self.weights[odd]) <= self.size / 2**0.5 else ~odd
        masks = [mask for mask, keep in zip(self.masks, kept, strict=True) if keep]
        return replace(self, masks=masks, weights=self.weights[kept])
