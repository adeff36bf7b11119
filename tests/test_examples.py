"""Each script of examples/ runs, and its results are checked against something that it did not compute itself.

Handbook values are model-labelled: a language model recalled them from memory. Where a result rests on a trained table,
the tolerance is what any sound table should meet.
"""

import re
import runpy
import sys
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import simulator_readers as readers
from matplotlib.image import imread
from references import stock_unifac
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from thermo import UNIFAC, VaporPressure, unifac

import mcm_unifac_plugin as mcm

EXAMPLES = Path(__file__).parents[1] / "examples"
ATM = 101325.0
CHECKS = {}


def checks(script):
    def register(check):
        assert script not in CHECKS
        CHECKS[script] = check
        return check

    return register


def numbers(pattern, printed):
    """The groups of the pattern, with a row for each match."""
    rows = [match.groups() for match in re.finditer(pattern, printed, re.MULTILINE)]
    assert rows, f"{pattern} is not in:\n{printed}"
    return np.array(rows, dtype=float)


def vapor_pressures(cas_numbers, T):
    return np.array([VaporPressure(CASRN=cas)(T) for cas in cas_numbers])


def largest_miss(names, table, truth, T):
    """In ln γ over a binary's compositions, against stock thermo with the table `truth`."""
    xs = [[x, 1 - x] for x in (0.1, 0.3, 0.5, 0.7, 0.9)]
    expected = np.log([stock_unifac(names, truth, T, own).gammas() for own in xs])
    return np.abs(mcm.predict(names, T, xs, table).ln_gamma - expected).max()


@checks("activity_based_kinetics")
def kinetics_equal_an_integration_of_the_extents_with_stock_thermo(example, printed):
    reacting = [
        {9: 5, 10: 1, 20: 1},
        {1: 1, 2: 5, 20: 1},
        {1: 1, 2: 4, 8: 1, 9: 5, 10: 1, 20: 1},
        {1: 2, 2: 9, 8: 1, 20: 1},
        {16: 1},
    ]
    solvents = {
        "methanol": {15: 1},
        "ethanol": {1: 1, 2: 1, 14: 1},
        "1-propanol": {1: 1, 2: 2, 14: 1},
        "1-butanol": {1: 1, 2: 3, 14: 1},
    }

    def rates(_, extents, solvent):
        cross, own = extents
        xs, groups = [0.15 - cross, 0.05 - cross - 2 * own, cross, own, cross + own, 0.8], [*reacting, solvent]
        model = UNIFAC.from_subgroups(333.15, xs, groups, interaction_data=unifac.UF2IP, version=0)
        benzaldehyde, heptanal, *_ = np.multiply(xs, model.gammas())
        return [2.0 * benzaldehyde * heptanal, 0.5 * heptanal**2]

    for name, groups in solvents.items():
        cross, own = solve_ivp(rates, (0, 2), [1e-12, 1e-12], args=(groups,), rtol=1e-7, atol=1e-10).y[:, -1]
        (shown,) = numbers(rf"^ *{name}: (\S+)% of heptanal used in 2 h, (\S+)% of it", printed)
        assert shown / 100 == pytest.approx([(cross + 2 * own) / 0.05, cross / (cross + 2 * own)], abs=6e-4)


@checks("crystallize_paracetamol")
def solubilities_are_near_the_handbooks_and_the_yields_balance(example, printed):
    T, x, w, grams = numbers(r"^ *(\S+) +(\S+) +\S+ +(\S+) +(\S+) +False$", printed).T
    assert T == pytest.approx([278.15, 333.15, 298.15], abs=0.1)
    # The handbook's g/100 g in cold and in hot 2-propanol, and in ethanol with some water.
    assert np.log(grams) == pytest.approx(np.log([7.9, 27.0, 25.0]), abs=0.4)
    solvent_masses = np.array([60.096, 60.096, 0.7 * 46.068 + 0.3 * 18.015])
    assert grams == pytest.approx(100 * x * 151.16 / ((1 - x) * solvent_masses), rel=2e-3)
    assert w == pytest.approx(grams / (100 + grams), rel=2e-3)

    best = example.ranking.candidates.head(8)
    dissolved = best.hot_g_per_100g.to_numpy() * (1 - best.antisolvent_share.to_numpy())
    crystals = dissolved - best.cold_g_per_100g.to_numpy()
    assert best["yield"].to_numpy() == pytest.approx(crystals / dissolved)
    assert best.kg_per_kg.to_numpy() == pytest.approx(100 / crystals)
    assert best.obstacle.tolist() == [""] * 8
    assert best.score.is_monotonic_decreasing
    assert best["yield"].between(0.6, 1).all()
    # Paracetamol hardly dissolves in these.
    assert not set(best.solvent) & {"hexane", "heptane", "cyclohexane", "toluene", "dichloromethane"}
    assert best.solvent.iloc[0] in printed


@checks("decant_heteroazeotrope")
def the_decanter_has_the_handbooks_liquids_and_loses_nothing(example, printed):
    ((count, T, vapor),) = numbers(r"^(\d) liquids boil at (\S+) K to a vapor with (\S+) water", printed)
    assert (count, T, vapor) == (2, pytest.approx(365.8, abs=1.5), pytest.approx(0.755, abs=0.04))
    liquids = numbers(r"^(\S+)% of the condensate has (\S+) water and (\S+) kg/m3", printed)
    percent, water, density = liquids[liquids[:, 1].argsort()].T
    assert water.tolist() == [pytest.approx(0.53, abs=0.06), pytest.approx(0.983, abs=0.006)]
    assert density == pytest.approx([835, 981], rel=0.03)
    assert (percent.sum() / 100, percent @ water / 100) == pytest.approx((1, vapor), abs=0.005)


@checks("export_for_simulator")
def the_file_for_aspen_gives_the_tables_gammas(example, printed):
    names, folder, table = ["ethanol", "water", "acetone"], Path("for-aspen"), mcm.load_table("mod-unifac-2.0-refined")
    groups = [{1: 1, 2: 1, 14: 1}, {16: 1}, {1: 1, 18: 1}]
    reported = pd.read_csv(folder / "fit_errors.csv", index_col="system").largest
    for i, j in combinations(range(3), 2):
        misses = []
        for T in (330.0, 350.0, 370.0):
            for x in (0.1, 0.5, 0.9):
                xs = [{i: x, j: 1 - x}.get(k, 1e-12) for k in range(3)]
                source = UNIFAC.from_subgroups(T, xs, groups, interaction_data=table.interaction_data, version=1)
                misses.append(np.log(np.divide(readers.aspen(folder, names, T, xs), source.gammas()))[[i, j]])
        # The fit reports its error on other states than these.
        assert np.abs(misses).max() < min(0.05, 1.5 * reported[f"{names[i]} + {names[j]}"])
    assert readers.aspen_paragraphs(folder / "nrtl.inp")["NRTL"]["ETHANOL", "WATER"][-2:] == [325.0, 375.0]
    assert (folder / "nrtl.inp").read_text() in printed


@checks("flash_beyond_classic_unifac")
def the_missing_pair_is_named_and_the_mixture_boils_nearly_by_raoults_law(example, printed):
    assert 55 not in unifac.DOUFIP2016[19]
    assert re.search(r"mod-unifac-1\.0 has no parameters .*\(19\).*\(55\)", printed)
    ((T, y),) = numbers(r"^Bubble point (\S+) K, with (\S+) acetonitrile", printed)
    # Two polar liquids without hydrogen bonds mix almost ideally.
    cas_numbers = ["75-05-8", "616-38-6"]
    ideal_T = brentq(lambda T: vapor_pressures(cas_numbers, T).mean() - ATM, 340, 380)
    assert T == pytest.approx(ideal_T, abs=4)
    assert y == pytest.approx(vapor_pressures(cas_numbers, ideal_T)[0] / 2 / ATM, abs=0.04)
    gammas = mcm.predict(["acetonitrile", "dimethyl carbonate"], T, [0.5, 0.5]).gamma[0]
    assert gammas * vapor_pressures(cas_numbers, T) / 2 / ATM == pytest.approx([y, 1 - y], abs=0.003)


@checks("refine_on_lab_data")
def the_refined_table_recovers_the_model_that_made_the_sheet(example, printed):
    assert "20 rows read, 0 dropped" in printed
    pair = ["2-methyltetrahydrofuran", "1-propanol"]
    before, after = (largest_miss(pair, table, "unifac-1.0", 358.0) for table in ("mcm-uniquac-assoc", Path("mine")))
    assert after < min(0.04, before)
    before, after = numbers(r"^Error in \w+: (\S+) before, (\S+) after", printed).T
    assert (after < np.minimum(0.02, before)).all()
    assert imread("refined.png").std() > 0


@checks("swap_table")
def all_three_ways_give_stock_thermos_gammas_of_the_other_table(example, printed):
    default, *swapped = numbers(r": +\[(\S+), (\S+)\]$", printed)
    classic, other = (
        stock_unifac(["ethanol", "water"], table, 340.0, [0.4, 0.6]).gammas()
        for table in ("mod-unifac-1.0", "mod-unifac-2.0")
    )
    assert default == pytest.approx(classic, rel=1e-10)
    assert np.array(swapped) == pytest.approx(np.array([other] * 3), rel=1e-10)


@checks("train_from_thermoml")
def the_document_is_read_as_it_was_made_and_the_table_learns_it(example, printed):
    assert example.data.report()["rows_used"] == {"vle": 7}
    # The document was made with this table, and rounded to four digits.
    truth = mcm.evaluate("mod-unifac-1.0", example.data)
    assert truth.score("ln_p") + truth.score("ln_gamma_vle") < 1e-3
    assert mcm.support(["ethanol", "water"], Path("from-thermoml")).pairs.measured.tolist() == [True]
    (shown,) = numbers(r"\[(\S+), (\S+)\]$", printed)
    expected = stock_unifac(["ethanol", "water"], "mod-unifac-1.0", 343.15, [0.4, 0.6]).gammas()
    assert shown == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("name", sorted({path.stem for path in EXAMPLES.glob("*.py")} | set(CHECKS)))
def test_an_example_gives_the_right_results(name, tmp_path, monkeypatch, capsys):
    assert name in CHECKS, f"examples/{name}.py needs a check of its results in this file."
    script = str(EXAMPLES / f"{name}.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script])
    example = SimpleNamespace(**runpy.run_path(script, run_name="__main__"))
    printed = capsys.readouterr().out
    assert not re.search(r"\b(nan|inf)\b", printed, re.IGNORECASE)
    CHECKS[name](example, printed)
