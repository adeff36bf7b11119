"""Evaluated Henry's constants of gases in water, as rows that the shipped model is trained to reproduce."""

import warnings

import numpy as np
import pandas as pd
from iapws._iapws import _Henry
from thermo.interaction_parameters import IPDB

import mcm_unifac_plugin as mcm

IAPWS, CHEMSEP = REFERENCES = "IAPWS G7-04", "ChemSep's Henry constants"
WATER = "7732-18-5"
# The guideline's gases, by their CAS numbers.
FORMULAS = {
    "7440-59-7": "He", "7440-01-9": "Ne", "7440-37-1": "Ar", "7439-90-9": "Kr", "7440-63-3": "Xe", "1333-74-0": "H2",
    "7727-37-9": "N2", "7782-44-7": "O2", "630-08-0": "CO", "124-38-9": "CO2", "7783-06-4": "H2S", "74-82-8": "CH4",
    "74-84-0": "C2H6", "2551-62-4": "SF6",
}  # fmt: skip
# ChemSep's rows come without their ranges, and some of them go astray in hot water.
T_OF_IAPWS, T_OF_CHEMSEP = np.linspace(273.15, 450.0, 7), np.linspace(273.15, 350.0, 4)
# In ln H. Some of thermo's copies of these rows are off by a factor of 10, so a measurement must confirm each.
AGREEMENT = 0.15


def by_iapws(cas, T):
    with warnings.catch_warnings():
        # Some of the guideline's data start a few kelvin above the freezing point.
        warnings.simplefilter("ignore")
        return np.array([1e6 * _Henry(at, FORMULAS[cas]) for at in T])


def by_chemsep(cas, T):
    A, B, C, D, E, F = (IPDB.get_ip_specific("ChemSep Henry", [cas, WATER], key) for key in "ABCDEF")
    return np.exp(A + B / T + C * np.log(T) + D * T + E / T**2 + F * T**2)


def confirmed_gases(measurements):
    """Those of ChemSep's gases beyond the guideline that a measurement at 298 K agrees with."""
    rows = measurements.rows
    in_water = rows[(rows["property"] == "henry") & (rows.component2 == mcm.component(WATER).key)]
    near = in_water[in_water["T"].between(297.0, 299.0)]

    def is_confirmed(cas):
        measured = near.value[near.component1 == mcm.component(cas).key]
        return (np.abs(np.log(measured / by_chemsep(cas, 298.15))) < AGREEMENT).any()

    listed = [pair.split()[0] for pair in IPDB.tables["ChemSep Henry"]]
    return [cas for cas in listed if cas not in FORMULAS and is_confirmed(cas)]


def reference_rows(measurements):
    curves = [(cas, T_OF_IAPWS, by_iapws, IAPWS) for cas in FORMULAS]
    curves += [(cas, T_OF_CHEMSEP, by_chemsep, CHEMSEP) for cas in confirmed_gases(measurements)]
    return pd.concat(
        pd.DataFrame({"solute": cas, "solvent": WATER, "T_K": T, "H_Pa": function(cas, T), "source": source})
        for cas, T, function, source in curves
    )
