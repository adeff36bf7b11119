"""Print the gammas that thermosteam or phasepy computes from the export in the working folder."""

import json
import sys
from pathlib import Path

import numpy as np


def by_thermosteam(names, T, xs):
    import thermosteam
    from thermosteam.equilibrium import DortmundActivityCoefficients, UNIFACActivityCoefficients

    raw = json.loads(Path("interactions.json").read_text())
    is_original = "UNIFACActivityCoefficients" in Path("README.txt").read_text("utf-8")

    class Gamma(UNIFACActivityCoefficients if is_original else DortmundActivityCoefficients):
        all_interactions = {int(m): {int(n): value for n, value in row.items()} for m, row in raw.items()}  # noqa: RUF012
        _cached = {}  # noqa: RUF012

    return Gamma([thermosteam.Chemical(name) for name in names])(np.array(xs), T)


def by_phasepy(names, T, xs):
    from phasepy import actmodels

    stored = json.loads(Path("phasepy.json").read_text())
    arguments = [np.array(value) for value in stored["arguments"].values()]
    return np.exp(getattr(actmodels, stored["function"])(np.array(xs), T, *arguments))


if __name__ == "__main__":
    program = by_thermosteam if sys.argv[1] == "thermosteam" else by_phasepy
    print(program(*json.loads(sys.argv[2])).tolist())
