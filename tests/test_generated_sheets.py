"""The same synthetic rows in random layouts, units and languages. Each sheet reads the same or is refused."""

import csv
import random
import warnings

import numpy as np
import pytest
from openpyxl import Workbook

import mcm_unifac_plugin as mcm

MASS = {"paracetamol": 151.163, "ethanol": 46.068, "acetone": 58.079, "water": 18.015, "toluene": 92.138}
# The code page, and the words for temperature, pressure, solubility, solvent, mole fraction and the two liquids.
LANGUAGES = [
    ("cp1252", "Temperature", "Pressure", "Solubility", "Solvent", "mole fraction", "Aqueous phase", "Organic phase"),
    ("cp1252", "T", "p", "S", "solvent", "mol/mol", "Water-rich phase", "Toluene-rich phase"),
    ("cp1252", "Temperatur", "Druck", "Löslichkeit", "Lösungsmittel", "Molenbruch", "Unterphase", "Oberphase"),
    ("cp1252", "Température", "Pression", "Solubilité", "Solvant", "fraction molaire",
     "Phase aqueuse", "Phase organique"),
    ("cp1251", "Температура", "Давление", "Растворимость", "Растворитель", "мольная доля",
     "Водная фаза", "Органическая фаза"),
    ("gbk", "温度", "压力", "溶解度", "溶剂", "摩尔分数", "水相", "有机相"),
    ("cp932", "温度", "圧力", "溶解度", "溶媒", "モル分率", "水層", "有機層"),
    ("cp1250", "Hőmérséklet", "Nyomás", "Oldhatóság", "Oldószer", "móltört", "Vizes fázis", "Szerves fázis"),
]  # fmt: skip
TEMPERATURES = {"K": lambda T: T, "°C": lambda T: T - 273.15}
PRESSURES = {"kPa": 1e3, "bar": 1e5, "mmHg": 101325 / 760, "MPa": 1e6}
SOLUBILITIES = {
    (solvent, T): x
    for solvent, xs in (("ethanol", (0.052, 0.061, 0.071)), ("acetone", (0.033, 0.041, 0.053)))
    for T, x in zip((293.15, 303.15, 313.15), xs, strict=True)
}
BUBBLE_POINTS = [
    (T, P * f, x, y) for T, f in ((323.15, 1), (333.15, 1.6)) for P, x, y in ((21e3, 0.1, 0.46), (27e3, 0.4, 0.63))
]
TIE_LINES = [((0.975, 0.0245, 0.0005), (0.008, 0.1, 0.892)), ((0.94, 0.059, 0.001), (0.02, 0.25, 0.73))]
TERNARY = ["water", "acetone", "toluene"]


def headed(rng, word, unit):
    return rng.choice(["{} / {}", "{} ({})", "{} [{}]", "{}, {}"]).format(word, unit)


def shuffled_columns(rng, rows):
    order = rng.sample(range(len(rows[0])), len(rows[0]))
    return [[row[at] for at in order] for row in rows]


def perhaps_transposed(rng, rows):
    return [list(cells) for cells in zip(*rows, strict=True)] if rng.random() < 0.3 else rows


def solubility_sheet(rng, words):
    _, temperature, _, solubility, solvent, mole_fraction, *_ = words
    T_unit = rng.choice(list(TEMPERATURES))
    unit, convert = rng.choice([
        (mole_fraction, lambda moles: moles / (1 + moles)),
        ("g/100 g", lambda grams: 100 * grams),
        ("mg/g", lambda grams: 1000 * grams),
        ("% w/w", lambda grams: 100 * grams / (1 + grams)),
        ("mol/kg", lambda grams: 1000 * grams / MASS["paracetamol"]),
    ])  # fmt: skip

    def value(name, T):
        moles = SOLUBILITIES[name, T] / (1 - SOLUBILITIES[name, T])
        return convert(moles if unit == mole_fraction else moles * MASS["paracetamol"] / MASS[name])

    names, Ts, shown = ["ethanol", "acetone"], [293.15, 303.15, 313.15], TEMPERATURES[T_unit]
    T_header, header = headed(rng, temperature, T_unit), headed(rng, solubility, unit)
    title = [[f"{solubility} ({unit})"]]
    by_solvent = [[shown(T), *(value(name, T) for name in names)] for T in Ts]
    by_T = [[name, *(value(name, T) for T in Ts)] for name in names]
    long = [[name, shown(T), value(name, T)] for name, T in SOLUBILITIES]
    blocks = {name: [[shown(T), value(name, T)] for T in Ts] for name in names}
    layouts = {
        "long": perhaps_transposed(rng, shuffled_columns(rng, [[solvent, T_header, header], *long])),
        "by solvent": title + perhaps_transposed(rng, [[T_header, *names], *by_solvent]),
        "by solvent, spanned": [[T_header, header, ""], ["", *names], *by_solvent],
        "by solvent, with units": [[T_header, *(f"{solubility} in {name} ({unit})" for name in names)], *by_solvent],
        "by T": [*title, [solvent, *(f"{shown(T):g} {T_unit}" for T in Ts)], *by_T],
        "grid": [*title, [solvent, T_header, "", ""], ["", *map(shown, Ts)], *by_T],
        "subtitles": [[T_header, header], *(row for name in names for row in ([name], *blocks[name]))],
        "stacked": [row for name in names for row in ([name], [T_header, header], *blocks[name], [])],
        "panels": [[names[0], "", names[1], ""], [T_header, header] * 2, *map(list.__add__, *blocks.values())],
        "column of units": [[solvent, T_header, solubility, "unit"], *([*row, unit] for row in long)],
        "tabs": {name: [[T_header, header], *blocks[name]] for name in names},
    }
    expected = [("sle", "paracetamol", name, T, x) for (name, T), x in SOLUBILITIES.items()]
    return layouts, {"components": ["paracetamol"]}, ["component1", "component2", "T", "x1"], expected


def bubble_point_sheet(rng, words):
    _, temperature, pressure, *_ = words
    T_unit, P_unit = rng.choice(list(TEMPERATURES)), rng.choice(list(PRESSURES))
    x_header, y_header, scale = rng.choice([
        ("x1", "y1", lambda x: x), ("x1 / mol%", "y1 / mol%", lambda x: 100 * x),
        ("100 x1", "100 y1", lambda x: 100 * x), ("x water", "y water", lambda x: 1 - x),
        ("w1", "y1 (% w/w)", None),
    ])  # fmt: skip

    def by_mass(x):
        return x * MASS["ethanol"] / (x * MASS["ethanol"] + (1 - x) * MASS["water"])

    rows = [
        [
            TEMPERATURES[T_unit](T),
            P / PRESSURES[P_unit],
            *((scale(x), scale(y)) if scale else (by_mass(x), 100 * by_mass(y))),
        ]
        for T, P, x, y in BUBBLE_POINTS
    ]
    header = [headed(rng, temperature, T_unit), headed(rng, pressure, P_unit), x_header, y_header]
    labels = [f"T = {row[0]:g} {T_unit}" for row in rows[::2]]
    cold, warm = [row[1:] for row in rows[:2]], [row[1:] for row in rows[2:]]
    layouts = {
        "long": perhaps_transposed(rng, shuffled_columns(rng, [header, *rows])),
        "units below": [[temperature, pressure, x_header, y_header], [T_unit, P_unit, "", ""], *rows],
        "units in cells": [["T", *header[1:]], *([f"{row[0]:g} {T_unit}", *row[1:]] for row in rows)],
        "subtitles": [header[1:], labels[:1], *cold, labels[1:], *warm],
        "stacked": [
            labels[:1],
            *perhaps_transposed(rng, [header[1:], *cold]),
            [],
            labels[1:],
            *perhaps_transposed(rng, [header[1:], *warm]),
        ],
        "panels": [[labels[0], "", "", labels[1], "", ""], header[1:] * 2, *map(list.__add__, cold, warm)],
        "by T": [
            [x_header, labels[0], "", labels[1], ""],
            ["", *header[1::2] * 2],
            *([a[1], a[0], a[2], b[0], b[2]] for a, b in zip(cold, warm, strict=True)),
        ],
        "tabs": {labels[0]: [header[1:], *cold], labels[1]: [header[1:], *warm]},
    }
    return (
        layouts,
        {"components": ["ethanol", "water"]},
        ["T", "P", "x1", "y1"],
        [("vle", *own) for own in BUBBLE_POINTS],
    )


def tie_line_sheet(rng, words):
    *_, mole_fraction, lower, upper = words
    count = rng.choice([2, 3])
    rows = [[*first[:count], *second[:count]] for first, second in TIE_LINES]
    numbers, blanks = range(1, count + 1), [""] * (count - 1)
    symbols = [f"x{n}" for n in numbers]
    layouts = {
        "primes": perhaps_transposed(rng, [[f"x{n}{mark}" for mark in ("'", "''") for n in numbers], *rows]),
        "indices": [[f"x{n}{phase}" for phase in (1, 3) for n in numbers], *rows],
        "phases above": [[lower, *blanks, upper, *blanks], symbols * 2, *rows],
        "phases beside": [[f"{symbol} ({phase})" for phase in (lower, upper) for symbol in symbols], *rows],
        "names": [
            [f"{lower} ({mole_fraction})", *blanks, f"{upper} ({mole_fraction})", *blanks],
            TERNARY[:count] * 2,
            *rows,
        ],
        "feed": [
            ["Feed", *blanks, lower, *blanks, upper, *blanks],
            symbols * 3,
            *([0.5, 0.1, 0.4][:count] + row for row in rows),
        ],
        "x and y": [["Tie lines"], [f"{letter}{n}" for letter in "xy" for n in numbers], *rows],
    }
    expected = [("ternary_lle", *first[:2], *second[:2]) for first, second in TIE_LINES]
    return layouts, {"components": TERNARY, "T": 298.15}, ["x1", "x2", "x1_other", "x2_other"], expected


def written(rng, folder, sheet, code_page):
    if isinstance(sheet, dict) or rng.random() < 0.2:
        book = Workbook()
        for name, rows in (sheet if isinstance(sheet, dict) else {"Table 1": sheet}).items():
            tab = book.create_sheet(name)
            for row in rows:
                tab.append(row)
        book.save(folder / "lab.xlsx")
        return folder / "lab.xlsx"
    delimiter, decimal = rng.choice([",.", ";,", ";.", "\t.", "\t,"])
    with (folder / "lab.csv").open("w", encoding=rng.choice([code_page, "utf-8", "utf-16"]), newline="") as file:
        cells = [
            [cell if isinstance(cell, str) else f"{cell:.8f}".replace(".", decimal) for cell in row] for row in sheet
        ]
        csv.writer(file, delimiter=delimiter).writerows(cells)
    return folder / "lab.csv"


@pytest.mark.parametrize("kind", [solubility_sheet, bubble_point_sheet, tie_line_sheet])
def test_any_layout_unit_and_language_reads_the_same_or_is_refused(kind, tmp_path):
    for seed in range(150):
        rng = random.Random(seed)
        words = rng.choice(LANGUAGES)
        layouts, options, columns, expected = kind(rng, words)
        layout = rng.choice(list(layouts))
        case = f"seed {seed}, {layout}: {layouts[layout]}"
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                rows = mcm.read_measurements(written(rng, tmp_path, layouts[layout], words[0]), **options).rows
        except mcm.DataError as error:
            if words is LANGUAGES[-1]:
                continue
            pytest.fail(f"{case} is in a language that we know, but: {error}")
        found = sorted(map(tuple, rows[["property", *columns]].to_numpy()))
        is_same = len(found) == len(expected) and all(
            a == b if isinstance(a, str) else np.isclose(a, b, rtol=1e-4)
            for row, wanted in zip(found, sorted(expected), strict=True)
            for a, b in zip(row, wanted, strict=True)
        )
        # Under a title in an unknown language, a wide table's cells may be anything. That stops a refinement.
        is_doubted = words is LANGUAGES[-1] and any(
            "nothing says what the cells are" in str(own.message) for own in caught
        )
        assert is_same or is_doubted, f"{case} gives {found}"
