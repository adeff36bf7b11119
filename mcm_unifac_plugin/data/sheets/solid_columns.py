"""Which of a table's fractions is a solid's solubility, and which the composition of its solvent.

Papers number the solute 1, 2 or 3. Here it becomes component 1, and the solvent's share that of the cosolvent.
"""

import re

import numpy as np
import pandas as pd

from mcm_unifac_plugin.data.sheets.headers import is_unit, without_factor
from mcm_unifac_plugin.data.sheets.mixed_solvents import SHARES_OF_EITHER_SOLVENT
from mcm_unifac_plugin.data.sheets.spellings import HOW_TO_MIX
from mcm_unifac_plugin.data.sheets.statements import SHARE, SOLUTE_NUMBER
from mcm_unifac_plugin.data.sheets.substances import Substances
from mcm_unifac_plugin.data.sheets.table_body import TableBody
from mcm_unifac_plugin.data.sheets.vocabulary import in_english
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.units import compact

_SOLUBILITIES = ["x_solute", "dissolved"]
# In K: two measured freezing points that are closer than this may differ by scatter alone.
_SCATTER = 2.0


def _has_number(body: TableBody, role: str) -> bool:
    """A bare x has the role x1, but is the solute's whatever its number."""
    column = body.columns.get(role)
    if column is None or "@" in role:
        return True
    key = body.options.key_for(column.place, column.header)
    header = body.options.columns[key] if key and not is_unit(body.options.columns[key]) else column.header
    return bool(re.match(r"[xw](?:[123]|[abc]$)", compact(without_factor(header)[0])))


def _fractions(frame: pd.DataFrame) -> list[str]:
    """Those that go by a number or a name, from columns and from labels."""
    return [role for role in frame if re.fullmatch(rf"(?:{SHARE})?[xw](?:[123]|@.*[^%])", role)]


def _solute_number(body: TableBody, frame: pd.DataFrame) -> int | None:
    numbers = frame.pop(SOLUTE_NUMBER).dropna().unique() if SOLUTE_NUMBER in frame else []
    if len(numbers) > 1:
        raise DataError(f"{body.name}: its subtitles number the solute in several ways. Give each its own header.")
    return int(numbers[0]) if len(numbers) else None


def _assumed_number(body: TableBody, numbered: list[str], has_solubility: bool) -> int:
    """The solute's, where no text gives it. If the solvents have numbers at all, these are 1 and 2, or 2 and 3."""
    indices = {role[-1] for role in numbered}
    if has_solubility and len(indices & {"1", "3"}) == 1:
        return 3 if "1" in indices else 1
    if not has_solubility and "x3" in numbered and "1" in indices:
        return 3
    if not has_solubility and {"x1", "w1"} & set(numbered):
        return 1
    raise DataError(
        f"{body.name}: nothing says of which solvent {numbered[-1].removeprefix(SHARE)!r} is the share. Number the "
        f"components in a title, as in 'solubility of paracetamol (3) in ethanol (1) + water (2)'. {HOW_TO_MIX}"
    )


def _owner(role: str, frame: pd.DataFrame, solute_number: int, substances: Substances) -> pd.Series:
    """For each row, the role of the component whose fraction this is, or ""."""
    if "@" not in role:
        solvents = [number for number in (1, 2, 3) if number != solute_number]
        owners = dict(zip([solute_number, *solvents], ["component1", "component2", "cosolvent"], strict=True))
        return pd.Series(owners[int(role[-1])], frame.index)
    found = pd.Series("", frame.index)
    for owner in ("component1", "component2", "cosolvent"):
        found[substances.which_are(frame[owner], role.partition("@")[2])] = owner
    return found


def _in_two_solvents(body: TableBody, frame: pd.DataFrame, number: int | None, substances: Substances) -> None:
    # Of a lone x1 and w1, the mole fraction is the solubility and the mass fraction the solvent's share.
    is_x1_and_w1 = number is None and set(_fractions(frame)) == {"x1", "w1"}
    if (
        "x1" in body.columns
        and not frame.columns.isin(_SOLUBILITIES).any()
        and (is_x1_and_w1 or not _has_number(body, "x1"))
    ):
        body.rename(frame, {"x1": "x_solute"})
    roles = [role for role in _fractions(frame) if _has_number(body, role)]
    numbered = [role for role in roles if "@" not in role]
    is_assumed = number is None and bool(numbered)
    has_solubility = frame.columns.isin(_SOLUBILITIES).any() or len(roles) < len(_fractions(frame))
    number = _assumed_number(body, numbered, has_solubility) if is_assumed else number or 1
    shares: dict[str, pd.DataFrame] = {}
    of_solute = {}
    for role in roles:
        letter = role.removeprefix(SHARE)[0]
        owner = _owner(role, frame, number, substances)
        if (owner == "component1").all() and role in body.columns:
            of_solute[role] = f"{letter}1"
            continue
        is_foreign = ~owner.isin(["component2", "cosolvent"]) & frame[role].notna()
        body.refuse(is_foreign, frame, role, f"this is the share of neither solvent of its row. {HOW_TO_MIX}")
        own = shares.setdefault(letter, pd.DataFrame(np.nan, frame.index, ["component2", "cosolvent"]))
        for solvent in own:
            own[solvent] = own[solvent].fillna(frame[role].where(owner == solvent))
        if is_assumed and "@" not in role:
            name = frame[owner.iloc[0]].iloc[0]
            body.guesses.append(f"{role.removeprefix(SHARE)!r} is taken for the share of {name} in the solvent")
        del frame[role]
        body.columns.pop(role, None)
    body.rename(frame, of_solute)
    # A fraction by mass is what was weighed in. One by moles may be of the whole solution.
    for letter in sorted(shares)[:1]:
        first, second = shares[letter].component2, shares[letter].cosolvent
        share = (second / (first + second)).fillna(second).fillna(1 - first)
        is_pure = (frame.cosolvent == "") & share.isna() & ("cosolvent" not in body.columns)
        frame[f"{letter}_cosolvent"] = share.mask(is_pure, 0.0)
    if "x1" in frame and "x_solute" not in frame:
        body.rename(frame, {"x1": "x_solute"})


def _second_is_the_solutes(body: TableBody, frame: pd.DataFrame, substances: Substances) -> bool:
    """Much of the literature numbers the solvent 1. A lone x2 is that small only if it is the solid's."""
    fractions = _fractions(frame)
    headers = [body.columns[role].header for role in ("component1", "component2") if role in body.columns]
    is_numbered = any(re.search(r"\d|[ _][ab]$", header) for header in headers) or "component3" in frame
    if fractions not in (["x2"], ["w2"]) or is_numbered or frame.columns.isin([*_SOLUBILITIES, "y1", "y2"]).any():
        return False
    return bool(frame[fractions[0]].max() < 0.5) and not any(map(substances.is_liquid, frame.component1.unique()))


def _has_solute_column(body: TableBody) -> bool:
    return "component1" in body.columns and "solute" in in_english(body.columns["component1"].header).lower()


def _second_is_the_solid(body: TableBody, frame: pd.DataFrame, substances: Substances) -> pd.Series:
    """For each row, whether its system is written as "ethanol (1) + paracetamol (2)". A column "solute" is believed."""
    is_reversed = pd.Series(False, frame.index)
    if _has_solute_column(body):
        return is_reversed
    for names, T in frame.groupby(["component1", "component2"])["T"]:
        first, second = (substances.melting_point(name) or np.nan for name in names)
        is_reversed[T.index] = first < T.min() and T.max() < second
    return is_reversed


def _beyond_the_eutectic(rows: pd.DataFrame, substances: Substances) -> pd.Series:
    """A freezing curve that rises again towards pure component 2 is, on that side, the curve of solid 2."""
    is_beyond = pd.Series(False, rows.index)
    for (_, second, _), own in rows.dropna(subset=["T", "x1"]).groupby(["component1", "component2", "source"]):
        eutectic = own.loc[own["T"].idxmin()]
        side = own[own.x1 < eutectic.x1]["T"]
        if len(side) and eutectic["T"] + _SCATTER < side.max() < (substances.melting_point(second) or 0.0) + _SCATTER:
            is_beyond[side.index] = True
    return is_beyond


def with_solid_as_first(
    body: TableBody, rows: pd.DataFrame, substances: Substances, has_a_solute: bool
) -> pd.DataFrame:
    """For standard rows whose x1 was read as that of the sheet's component 1."""
    of_solids = rows[(rows["property"] == "sle") & (rows.component3 == "")]
    is_reversed = _second_is_the_solid(body, of_solids, substances)
    if not (has_a_solute or body.columns.keys() & set(_SOLUBILITIES) or _has_solute_column(body)):
        is_beyond = _beyond_the_eutectic(of_solids[~is_reversed], substances).reindex(of_solids.index, fill_value=False)
        body.guesses += ["beyond the eutectic, the solid is taken to be component 2"] * bool(is_beyond.any())
        is_reversed |= is_beyond
    is_reversed = is_reversed.reindex(rows.index, fill_value=False)
    return rows.assign(
        component1=rows.component1.mask(is_reversed, rows.component2),
        component2=rows.component2.mask(is_reversed, rows.component1),
        x1=rows.x1.mask(is_reversed, 1 - rows.x1),
    )


def with_solute_first(body: TableBody, frame: pd.DataFrame, substances: Substances, has_a_solute: bool) -> None:
    """`has_a_solute` says that a title or an option named component 1 as the solute, and not by its number."""
    number = _solute_number(body, frame)
    has_solubility = frame.columns.isin(_SOLUBILITIES).any()
    has_bare_x = "x1" in body.columns and not _has_number(body, "x1") and substances.is_solid(frame.component1.iloc[0])
    has_second_solvent = "component3" in frame and "component3" not in body.columns and "cosolvent" not in frame
    if has_second_solvent and (has_solubility or has_bare_x):
        frame["cosolvent"] = frame.pop("component3")
    if has_solubility and not frame.columns.isin(["component3", "cosolvent"]).any() and not has_a_solute:
        is_reversed = _second_is_the_solid(body, frame, substances)
        first, second = frame.component1.copy(), frame.component2.copy()
        frame["component1"] = first.mask(is_reversed, second)
        frame["component2"] = second.mask(is_reversed, first)
    if "cosolvent" in frame and not frame.columns.isin([*SHARES_OF_EITHER_SOLVENT, "diffusion", "y1"]).any():
        if has_solubility or not any(map(substances.is_liquid, frame.component1.unique())):
            _in_two_solvents(body, frame, number, substances)
        return
    if (
        number is None
        and (has_a_solute or "component1" in body.columns)
        and _second_is_the_solutes(body, frame, substances)
    ):
        number = 2
        body.guesses.append(f"{body.columns[_fractions(frame)[0]].header!r} is taken for the solute's fraction")
    if number in (2, 3):
        exchanged = {"1": "2", str(number): "1"} | ({"2": "3"} if number == 3 else {})
        own = [role for role in body.columns if re.fullmatch("[xw][123]", role) and _has_number(body, role)]
        body.rename(frame, {role: role[0] + exchanged.get(role[1], role[1]) for role in own})


def with_labelled_fractions(body: TableBody, frame: pd.DataFrame) -> None:
    """A label such as "x1 = 0.2" gives the composition of its rows, if no column does."""
    for label in [role for role in frame if role.startswith(SHARE)]:
        role = label.removeprefix(SHARE)
        if role in frame or frame.columns.isin(_SOLUBILITIES).any() or ("component3" not in frame and "x1" in frame):
            raise DataError(f"{body.name}: a label gives {role!r}, beside a column of compositions. {HOW_TO_MIX}")
        frame[role] = frame.pop(label)
