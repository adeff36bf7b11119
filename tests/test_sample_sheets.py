"""The sheets of ../shared/samples/more-sheets, against the results that come with them."""

import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.errors import collected_warnings

ISOBAR = {"T": [359.55, 354.75, 352.95, 351.85], "x1": [0.1, 0.3, 0.5, 0.7], "y1": [0.44, 0.57, 0.66, 0.75]}
TIE_LINES = {"x1": [0.975, 0.94], "x2": [0.0245, 0.059], "x1_other": [0.008, 0.02], "x2_other": [0.1, 0.25]}
CASES = [
    ("01 02 03 04 05 06 07 08 15 16 17 58", ["ethanol", "water"], ISOBAR | {"P": [101325] * 4}),
    ("25 26 27 32 48", ["paracetamol"], {"x1": [0.052, 0.061, 0.071, 0.033, 0.041, 0.052]}),
    ("35 36 42 43", [], {"x1": [0.052, 0.061, 0.071]}),
    ("33", [], {"x1": [0.00016, 0.00022, 0.00031]}),
    ("59", [], {"x1": [0.00016, 0.00022]}),
    ("44", [], {"x1": [4.45e-6]}),
    ("45 46 47", [], {"x1": [0.052]}),
    ("50", ["ethanol", "water"], {"value": [-750, -410, -420, -120]}),
    ("51 52 53 54 56 57", ["water", "acetone", "toluene"], TIE_LINES),
]


@pytest.mark.parametrize(
    ("number", "components", "expected"), [(number, *rest) for numbers, *rest in CASES for number in numbers.split()]
)
def test_a_sample_gives_its_result(shared, number, components, expected):
    (path,) = (shared / "samples" / "more-sheets").glob(f"{number}_*")
    with collected_warnings():
        rows = mcm.read_measurements(path, components, T=298.15, P=101325).rows
    for name, values in expected.items():
        assert sorted(rows[name]) == pytest.approx(sorted(values), rel=2e-3), name
