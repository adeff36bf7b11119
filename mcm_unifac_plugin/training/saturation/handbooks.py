"""What thermo's tables say of a liquid: correlations, boiling and critical points, and heats of vaporization."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from chemicals import critical, miscdata, phase_change
from chemicals import vapor_pressure as tabulated
from chemicals.identifiers import CAS_to_int, int_to_CAS
from thermo import VaporPressure

from mcm_unifac_plugin.components.structure import dimerises
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.saturation.sources import Source, condensed, point_source, smooth_curve

REFERENCE = "reference equation"
CORRELATIONS = {
    "IAPWS_PSAT": REFERENCE,
    "HEOS_FIT": REFERENCE,
    "WAGNER_POLING": "Wagner (Poling)",
    "VDI_PPDS": "PPDS",
    "DIPPR_PERRY_8E": "DIPPR",
    "WAGNER_MCGARRY": "Wagner (McGarry)",
    "ANTOINE_POLING": "Antoine (Poling)",
    "ANTOINE_WEBBOOK": "Antoine (WebBook)",
    "LANDOLT": "Antoine (Landolt)",
}
"""The kind of source for each method of thermo that is a fit to measurements."""
BOILING_POINTS = {
    "CRC_ORG": "Tb (CRC)",
    "CRC_INORG": "Tb (CRC)",
    "WEBBOOK": "Tb (WebBook)",
    "COMMON_CHEMISTRY": "Tb (Common Chemistry)",
    "WIKIDATA": "Tb (Wikidata)",
    "YAWS": "Tb (Yaws)",
}
CRITICAL_POINT, HEAT_AT_TB, HEAT_AT_ROOM_T = "critical point", "heat at Tb", "heat at 298 K"
_EDITED_TABLES = ("Tb (CRC)", "Tb (WebBook)")
HEAVY_TB = "Tb of a heavy molecule"
"""Outside the edited tables, most boiling points of molecules above the size _HEAVY are under vacuum, or are none."""
_HEAVY = 23
UNCHECKED = (HEAVY_TB, "Tb (Yaws)", "Tb (Common Chemistry)", "Tb (Wikidata)")
"""These kinds are so often far too low that only a prior from better sources can tell which are right."""
_MEASURED_CRITICAL = ("IUPAC", "MATTHEWS", "CRC", "WEBBOOK")
# Correlations are read from this pressure in Pa up. Below it they are extrapolations themselves.
LOWEST_PRESSURE = 1.0
# The tables copy from each other, so boiling points that differ by less than this many K count once.
_SAME_TB = 1.0
# So does a fit or a boiling point that lies this close to an earlier fit, in ln P.
_SAME_LN_P = 0.012
# A fit that ends less than this many K above the melting point is taken for that of the solid.
_JUST_MELTED = 3.0
# A fit that stays below this pressure in Pa is a kind of its own, since many such fits are of solids.
_BARELY_BOILING = 2000.0
_ROOM_T = 298.15


def listed_numbers() -> list[str]:
    """The CAS numbers of everything that has a correlation or a measured boiling point."""
    phase_change.Tb_methods("64-17-5")
    tables = [phase_change.Tb_sources[name]["Tb"].dropna() for name in (*BOILING_POINTS, "HEOS")]
    names = ("WagnerMcGarry", "AntoinePoling", "WagnerPoling", "Perrys2_8", "VDI_PPDS_3", "Landolt_Antoine")
    tables += [getattr(tabulated, f"Psat_data_{name}") for name in names]
    tables.append(miscdata.webbook_data["AntoineA"].dropna())
    return sorted({own if isinstance(own, str) else int_to_CAS(own) for table in tables for own in table.index})


def _correlations(cas: str, Tm: float | None) -> Iterator[Source]:
    correlation = VaporPressure(CASRN=cas)
    for method in filter(correlation.all_methods.__contains__, CORRELATIONS):
        low, high = correlation.T_limits[method]
        is_single_fit = method in ("LANDOLT", "ANTOINE_WEBBOOK")
        if Tm and is_single_fit and high < Tm + _JUST_MELTED:
            continue
        correlation.method = method
        T = np.linspace(low, high, 41)
        P = np.array([correlation.T_dependent_property(at) for at in T.tolist()], dtype=float)
        usable = (LOWEST_PRESSURE < P) & (P < 3e7)
        if usable.any() and (np.diff(P[usable]) > 0).all():
            nodes = condensed("", T[usable], np.log(P[usable])).T
            kind = CORRELATIONS[method] + ", low pressure" * bool(is_single_fit and P[usable].max() < _BARELY_BOILING)
            yield Source(kind, nodes, np.log(np.interp(nodes, T[usable], P[usable])))


def _is_heavy(molecule: Any) -> bool:
    """Whether it hardly distils at 1 atm. A polar atom counts twice, and its hydrogen as three more atoms."""
    polar = [atom for atom in molecule.GetAtoms() if atom.GetSymbol() in ("N", "O", "S", "P")]
    size = sum(atom.GetSymbol() != "F" for atom in molecule.GetAtoms())
    return bool(polar) and size + len(polar) + 3 * sum(atom.GetTotalNumHs() for atom in polar) > _HEAVY


def _boiling_points(cas: str, Tm: float | None, is_heavy: bool) -> Iterator[Source]:
    methods = filter(phase_change.Tb_methods(cas).__contains__, BOILING_POINTS)
    listed = {BOILING_POINTS[method]: phase_change.Tb(cas, method=method) for method in methods}
    while listed:
        kind, Tb = next(iter(listed.items()))
        others = {name: value for name, value in listed.items() if abs(value - Tb) > _SAME_TB}
        # A value that is hardly above the melting point is mostly one of melting, subliming or decomposing.
        if Tb > (Tm or 0.0) + _JUST_MELTED:
            is_repeated = len(listed) - len(others) > 1
            is_doubtful = is_heavy and kind not in _EDITED_TABLES
            yield point_source(HEAVY_TB if is_doubtful else kind + ", repeated" * is_repeated, Tb, ATMOSPHERE)
        listed = others


def _critical_point(cas: str) -> Iterator[Source]:
    both = set(critical.Tc_methods(cas)) & set(critical.Pc_methods(cas))
    for method in [name for name in _MEASURED_CRITICAL if name in both][:1]:
        yield point_source(CRITICAL_POINT, critical.Tc(cas, method=method), critical.Pc(cas, method=method))


def _heats(cas: str) -> Iterator[Source]:
    at_room_T = []
    if cas in phase_change.Hvap_data_CRC.index:
        row = phase_change.Hvap_data_CRC.loc[cas]
        at_room_T.append(row.Hvap298)
        if row.Tb > 0 and row.HvapTb > 0:
            yield point_source(HEAT_AT_TB, row.Tb, row.HvapTb, is_heat=True)
    at_room_T.append(miscdata.webbook_data["Hvap"].get(CAS_to_int(cas), np.nan))
    at_room_T.append(phase_change.Hvap_data_Gharagheizi["Hvap298"].get(cas, np.nan))
    # Below this heat in J/mol, the liquid boils far below 298 K, where the estimate of ΔZ fails.
    for heat in [value for value in at_room_T if value > 22e3][:1]:
        yield point_source(HEAT_AT_ROOM_T, _ROOM_T, heat, is_heat=True)


def _repeats(source: Source, fit: Source) -> bool:
    """Whether most of a source lies on a fit, so that both come from the same measurements."""
    covered = (source.T > fit.T[0] - _SAME_TB) & (source.T < fit.T[-1] + _SAME_TB)
    if len(fit.T) < 2 or covered.mean() < 0.7:
        return False
    on_fit = smooth_curve(fit.T, fit.values)(1 / source.T[covered])
    return bool(np.median(np.abs(source.values[covered] - on_fit)) < _SAME_LN_P)


def _without_copies(sources: Iterable[Source]) -> list[Source]:
    """Of the Antoine fits and boiling points. The wide correlations are evaluations of their own, and all stay."""
    kept: list[Source] = []
    for source in sources:
        may_be_copy = source.kind.startswith(("Antoine", "Tb"))
        if not (may_be_copy and any(_repeats(source, earlier) for earlier in kept)):
            kept.append(source)
    return kept


def handbook_sources(cas: str, Tm: float | None, molecule: Any) -> list[Source]:
    # The heat of vaporization of a liquid whose vapor dimerises says little of its slope.
    heats = () if dimerises(molecule) else _heats(cas)
    curves_and_points = _without_copies([*_correlations(cas, Tm), *_boiling_points(cas, Tm, _is_heavy(molecule))])
    return [*curves_and_points, *_critical_point(cas), *heats]
