"""What every table has: a name, a provenance, and a way to disk."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import Any, ClassVar, NoReturn, Self

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import SchemeMismatchError
from mcm_unifac_plugin.files.writing import write_folder
from mcm_unifac_plugin.saturation.curves import Curve, ThermoCurve, curve_from_json
from mcm_unifac_plugin.tables.evidence import Evidence
from mcm_unifac_plugin.tables.folder import TableFolder, files_to_replace, with_manifest
from mcm_unifac_plugin.tables.own_data import OwnData

# The published tables state no range; most measurements behind them lie in this one.
USUAL_T_RANGE = (250.0, 450.0)


class FrozenDict(dict[Any, Any]):
    """A dict that cannot be changed. Unlike a mapping proxy, it survives pickle and JSON."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A table cannot be changed. Copy this part of it into a plain dict first.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),), self.__dict__


def _deeply_frozen(value: Any) -> Any:
    if isinstance(value, Mapping):
        return FrozenDict({key: _deeply_frozen(entry) for key, entry in value.items()})
    if isinstance(value, list | tuple):
        return tuple(_deeply_frozen(entry) for entry in value)
    return value


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Table(ABC):
    """An immutable set of interaction parameters.

    Attributes
    ----------
    name
        Its name in the catalogue, or the one it was trained under.
    scheme
        "original" or "dortmund" for UNIFAC, or "uniquac", "association", "nrtl" or "wilson".
    provenance
        Description, recipe, data, seed and scores, as far as they apply.
    T_range
        Temperatures of the data behind it, [K].
    evidence
        The measured systems that it was trained on, where known.
    own_data
        What a user refined it on, if anything.
    own_vapor_pressures
        The user's vapor pressures that its parameters were fitted with, by the components' keys.
    keeps_thermo_vapor_pressures
        Whether it was stored before vapor pressures were evaluated. It then predicts with thermo's, as it did.
    """

    kind: ClassVar[str]
    name: str
    scheme: str
    provenance: Mapping[str, Any] = field(default_factory=dict)
    T_range: tuple[float, float] = USUAL_T_RANGE
    evidence: Evidence | None = None
    own_data: OwnData | None = None
    own_vapor_pressures: Mapping[str, Curve] = field(default_factory=dict)
    keeps_thermo_vapor_pressures: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "provenance", _deeply_frozen(self.provenance))
        object.__setattr__(self, "own_vapor_pressures", FrozenDict(self.own_vapor_pressures))

    def __setstate__(self, state: dict[str, Any]) -> None:
        of_earlier_releases = {"own_vapor_pressures": FrozenDict(), "keeps_thermo_vapor_pressures": True}
        vars(self).update(of_earlier_releases | state)

    def with_vapor_pressure(self, substance: Component) -> Component:
        """The component with the vapor pressure that these parameters need, unless it brings its own."""
        curve = self.own_vapor_pressures.get(substance.key)
        if curve is None and self.keeps_thermo_vapor_pressures and substance.cas:
            curve = ThermoCurve(cas=substance.cas)
        return replace(substance, own_vapor_pressure=curve) if curve and not substance.own_vapor_pressure else substance

    def __repr__(self) -> str:
        return f"<Table {self.name}: {self.summary}>"

    def _repr_html_(self) -> str:
        lines = [
            self.summary,
            self.provenance.get("description", ""),
            self.equation,
            "Data: {:g} to {:g} K".format(*self.T_range),
        ]
        return f"<p><b>{escape(self.name)}</b><br>{'<br>'.join(map(escape, lines))}</p>"

    @property
    @abstractmethod
    def summary(self) -> str:
        """Model and coverage, in a few words."""

    @property
    @abstractmethod
    def equation(self) -> str:
        """How the coefficients enter the model, with sign and units."""

    @property
    def version(self) -> int:
        """The `version` for thermo's ``UNIFAC``."""
        self._no_groups()

    @property
    def subgroups(self) -> Mapping[int, Any]:
        """The `subgroups` for thermo's ``UNIFAC.from_subgroups``."""
        self._no_groups()

    @property
    def interaction_data(self) -> Mapping[int, Mapping[int, Any]]:
        """The `interaction_data` for thermo. Looking up a missing pair raises `MissingPairError`."""
        self._no_groups()

    @property
    def model_name(self) -> str:
        names = {
            "wilson": "Wilson",
            "association": "UNIQUAC with association",
            "original": "UNIFAC",
            "dortmund": "UNIFAC",
        }
        return names.get(self.scheme, self.scheme.upper())

    def _no_groups(self) -> NoReturn:
        raise SchemeMismatchError(
            f"{self.name} is a {self.model_name} table and has no UNIFAC groups. Use it through mcm.activity_model or "
            "mcm.flasher, or choose a UNIFAC table such as mod-unifac-2.0."
        )

    @property
    def gas(self) -> str | None:
        """This is "ideal" if its pairs of acids hold in a vapor without dimers. A flasher then takes that gas."""
        return "ideal" if self.provenance.get("gas") == "ideal" else None

    @property
    def has_error_bars(self) -> bool:
        """Whether the table has a calibrated posterior, which error bars and `refine` need."""
        return False

    @property
    def _trained_components(self) -> tuple[Component, ...]:
        return self.evidence.components if self.evidence else ()

    @property
    def own_components(self) -> tuple[Component, ...]:
        return self.own_data.components if self.own_data else ()

    @property
    def known_components(self) -> tuple[Component, ...]:
        """Components that can be named even if thermo's database lacks them, also by the names in a user's sheets."""
        if not self.own_components:
            return self._trained_components
        named = {(entry.name, entry.key): entry for entry in (*self._trained_components, *self.own_components)}
        return tuple(named.values())

    @abstractmethod
    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        """This kind's entries in the manifest, and its files."""

    @classmethod
    @abstractmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        """This kind's constructor arguments."""

    def files(self, attachments: Mapping[str, bytes] | None = None) -> dict[str, bytes]:
        """Everything that the table's folder holds."""
        entries, files = self.contents()
        files |= self.evidence.files() if self.evidence else {}
        files |= self.own_data.files(files) if self.own_data and self.has_error_bars else {}
        files |= attachments or {}
        facts: dict[str, Any] = {
            "name": self.name,
            "scheme": self.scheme,
            "equation": self.equation,
            "T_range_K": self.T_range,
        }
        facts["vapor_pressures"] = {
            "default": "thermo" if self.keeps_thermo_vapor_pressures else "evaluated",
            "own": {key: curve.to_json() for key, curve in self.own_vapor_pressures.items()},
        }
        return with_manifest(files, self.kind, facts | entries, self.provenance)

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> Path:
        """Write the table to a folder, whole or not at all. `load_table` reads it back."""
        folder, files = Path(path), self.files()
        write_folder(folder, files, files_to_replace(folder, overwrite, files), overwrite)
        return folder

    @classmethod
    def read(cls, folder: TableFolder) -> Self:
        manifest = folder.manifest
        T_min, T_max = manifest["T_range_K"]
        vapor_pressures = manifest.get("vapor_pressures", {"default": "thermo", "own": {}})
        return cls(
            own_vapor_pressures={key: curve_from_json(own) for key, own in vapor_pressures["own"].items()},
            keeps_thermo_vapor_pressures={"thermo": True, "evaluated": False}[vapor_pressures["default"]],
            name=manifest["name"],
            scheme=manifest["scheme"],
            provenance=manifest["provenance"],
            T_range=(float(T_min), float(T_max)),
            evidence=Evidence.read(folder),
            own_data=OwnData.read(folder, cls.read),
            **cls.read_contents(folder),
        )
