"""UNIFAC interactions as thermosteam stores them."""

import re
from importlib.metadata import PackageNotFoundError, version

from mcm_unifac_plugin.errors import FitWarning, warn
from mcm_unifac_plugin.export.content import GroupContent, Written, json_bytes

_FAULTY_ORIGINAL = (
    "thermosteam 0.51.17 computes original UNIFAC wrongly with any table, and 0.55.4 rightly. With a version before "
    "that, check against mcm-unifac gamma, or export a Dortmund table."
)
_FIRST_RIGHT = (0, 55, 4)


def _is_old_one_installed() -> bool:
    try:
        return tuple(map(int, re.findall(r"\d+", version("thermosteam"))[:3])) < _FIRST_RIGHT
    except PackageNotFoundError:
        return False


def write_groups(content: GroupContent) -> Written:
    is_original = content.table.scheme == "original"
    data: dict[int, dict[int, object]] = {m: {} for m in content.main_groups}
    for (m, n), values in content.pairs().items():
        data[m][n] = values[0] if is_original else values
    usage = [
        "raw = json.load(open('interactions.json'))",
        f"class Gamma(thermosteam.equilibrium.{'UNIFAC' if is_original else 'Dortmund'}ActivityCoefficients):",
        "    all_interactions = {int(m): {int(n): value for n, value in row.items()} for m, row in raw.items()}",
        "    _cached = {}  # without its own cache, the class returns models of the old table",
        "thermosteam.settings.set_thermo(chemicals, Gamma=Gamma)",
        "thermosteam takes a pair that is not in the file as zero, and keeps its own R, Q and group assignments.",
    ]
    if is_original:
        usage.append(_FAULTY_ORIGINAL)
    if is_original and _is_old_one_installed():
        warn(_FAULTY_ORIGINAL, FitWarning)
    return Written({"interactions.json": json_bytes(data)}, usage, content.gaps("thermosteam takes as zero"))
