"""The similarity of components by their σ-profiles, and imputation from similar systems (Hayer's thesis, ch. 3)."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar, TypeAlias

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, ComponentLike, find_component, resolve_all
from mcm_unifac_plugin.data.sigma_files import SIGMAS, read_profiles
from mcm_unifac_plugin.errors import DataError, InputError, MissingPropertyError, quietly
from mcm_unifac_plugin.properties.model import Curve, PropertyModel, constant_curve

# What a mean of similar systems misses even if they all agree.
_LEAST_STD = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class SigmaProfiles:
    """Components with the area in each bin of σ, (N, 51); `load_profiles` reads them.

    Attributes
    ----------
    w_sigma
        The weight of the profiles' overlap; the rest is on the ratio of the areas.
    w_P
        The power of σ that stresses the polar parts of a profile.
    """

    components: tuple[Component, ...]
    areas: Floats
    w_sigma: float = 0.6
    w_P: float = 2.0

    def __post_init__(self) -> None:
        if not (0 <= self.w_sigma <= 1 and 0 <= self.w_P < 10):
            raise InputError(f"w_sigma must lie in 0 to 1 and w_P in 0 to 10, not {self.w_sigma} and {self.w_P}.")

    def __repr__(self) -> str:
        return f"<SigmaProfiles of {len(self.components)} components>"

    @cached_property
    def _places(self) -> dict[str, int]:
        return {entry.key: place for place, entry in enumerate(self.components)}

    @cached_property
    def _shapes(self) -> Floats:
        weighted = self.areas * np.abs(np.round(1e3 * SIGMAS)) ** self.w_P
        # A profile that is all in the neutral bin has no polar part to stress.
        weighted = np.where(weighted.any(axis=1, keepdims=True), weighted, self.areas)
        padded = np.pad(weighted / weighted.sum(axis=1, keepdims=True), ((0, 0), (1, 1)))
        return (padded[:, 1:] + padded[:, :-1]) / 2

    def _scores(self, first: Sequence[int], second: Sequence[int]) -> Floats:
        # For two distributions, the overlap is one less half their distance.
        overlap = 1 - cdist(self._shapes[first], self._shapes[second], "cityblock") / 2
        ratio = self.areas[first].sum(axis=1)[:, None] / self.areas[second].sum(axis=1)
        scores: Floats = self.w_sigma * overlap + (1 - self.w_sigma) * np.minimum(ratio, 1 / ratio)
        return scores

    def _place(self, identifier: ComponentLike) -> int:
        (substance,) = resolve_all([identifier], self.components)
        if substance.key not in self._places:
            raise MissingPropertyError(
                f"There is no σ-profile of {substance.name} among the {len(self.components)} read."
            )
        return self._places[substance.key]

    def score(self, first: ComponentLike, second: ComponentLike) -> float:
        """From 0 for unlike components to 1 for equal ones."""
        return float(self._scores([self._place(first)], [self._place(second)])[0, 0])

    def most_similar(self, component: ComponentLike, count: int = 10) -> pd.DataFrame:
        """The other components with the highest scores."""
        place = self._place(component)
        everyone = range(len(self.components))
        frame = pd.DataFrame([(entry.name, entry.cas) for entry in self.components], columns=["component", "cas"])
        return (
            frame.assign(score=self._scores([place], list(everyone))[0])
            .drop(place)
            .nlargest(count, "score")
            .reset_index(drop=True)
        )

    def of(self, substances: Sequence[Component]) -> Floats:
        """Their areas; zeros for one without a profile."""
        return np.vstack([self.areas, 0 * SIGMAS])[[self._places.get(entry.key, -1) for entry in substances]]

    def scores_among(self, substances: Sequence[Component]) -> Floats:
        """(N, N), with zeros on the diagonal and for components without a profile."""
        having = [index for index, entry in enumerate(substances) if entry.key in self._places]
        places = [self._places[substances[index].key] for index in having]
        scores = np.zeros((len(substances),) * 2)
        scores[np.ix_(having, having)] = self._scores(places, places) * (1 - np.eye(len(having)))
        return scores


ProfilesLike: TypeAlias = str | os.PathLike[str] | SigmaProfiles


def load_profiles(source: ProfilesLike, w_sigma: float = 0.6, w_P: float = 2.0) -> SigmaProfiles:
    """σ-profiles from the VT-2005 database's folder, from NIST .sigma files, or from a table. None are shipped."""
    if isinstance(source, SigmaProfiles):
        return source
    found: dict[str, tuple[Component, Floats]] = {}
    with quietly():
        for identifiers, areas in read_profiles(Path(source).expanduser()):
            substance = next(filter(None, map(find_component, identifiers)), None) or Component([*identifiers, "?"][0])
            named = (
                substance if substance.name != substance.inchikey else Component(identifiers[-1], None, substance.key)
            )
            found.setdefault(substance.key, (named, areas))
    if not found:
        raise DataError(f"{source} holds no σ-profiles: no VT2005-*-PROF.txt or .sigma file, and no row of a table.")
    components, profiles = zip(*found.values(), strict=True)
    return SigmaProfiles(components, np.array(profiles), w_sigma, w_P)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimilarityModel(PropertyModel):
    """It keeps the measurements and the σ-profiles that it was given."""

    kind: ClassVar[str] = "property-similarity"

    @cached_property
    def _scores(self) -> Floats:
        having = np.flatnonzero(self.arrays["areas"].any(axis=1))
        own = tuple(self.components[place] for place in having)
        return SigmaProfiles(own, self.arrays["areas"][having], *self.arrays["weights"]).scores_among(self.components)

    def curve(self, solute: Component, solvent: Component) -> Curve:
        i = self.place(solute)
        j = self.place(solvent)
        threshold = self.arrays["threshold"]
        for substance, place in ((solute, i), (solvent, j)):
            if place is None or not self.arrays["areas"][place].any():
                raise MissingPropertyError(f"This model has no σ-profile of {substance.name}.")
        solutes, solvents, values = (self.arrays[name] for name in ("solute", "solvent", "value"))
        scores = np.maximum((solutes == i) * self._scores[j, solvents], (solvents == j) * self._scores[i, solutes])
        # A measured system has its own value.
        own = (solutes == i) & (solvents == j)
        near = values[own if own.any() else scores > threshold]
        if not len(near):
            raise InputError(
                f"No measured system is more similar than {threshold:g} to {solute.name} in {solvent.name}. "
                "Train with a lower threshold, or use another method."
            )
        return constant_curve(float(near.mean()), float(near.var() + _LEAST_STD**2 * (1 + 1 / len(near))))
