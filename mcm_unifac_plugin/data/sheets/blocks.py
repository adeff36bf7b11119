"""Values that a table writes once for a block of rows."""

import numpy as np
import pandas as pd

BLANK, DITTO = "blank", "ditto"
"""The frame has a column of flags with each of these suffixes for every role that may be written once."""
WRITTEN_ONCE = ("component1", "component2", "component3", "system", "source", "T", "P")
# A column of numbers is written once only if this share of it is blank. Fewer blanks are missing measurements.
_LEAST_BLANK = 0.3


def _is_written_once(values: pd.Series, is_blank: pd.Series, block: pd.Series) -> bool:
    """A column that repeats a value in the next row leaves none out for being the same."""
    repeats = ~is_blank & ~is_blank.shift(fill_value=True) & (values == values.shift()) & (block == block.shift())
    return not is_blank.iloc[0] and not repeats.any() and (values.dtype == object or is_blank.mean() >= _LEAST_BLANK)


def _filled(frame: pd.DataFrame, role: str, wanted: pd.Series) -> pd.Series:
    """Each wanted row with the value of the last other row of its block."""
    origin = pd.Series(np.where(wanted, np.nan, np.arange(len(frame))), frame.index).groupby(frame.block).ffill()
    taken = frame[role].to_numpy()[origin.fillna(0).to_numpy(int)]
    return frame[role].mask(wanted & origin.notna(), pd.Series(taken, frame.index, dtype=frame[role].dtype))


def fill_down(frame: pd.DataFrame) -> dict[str, int]:
    """Replace ditto marks, and blanks under a value that is written once. Returns how many of the latter, by role.

    A ``block`` ends at a subtitle.
    """
    counts = {}
    for role in [name.removesuffix(DITTO) for name in frame if name.endswith(DITTO)]:
        frame[role] = _filled(frame, role, frame[role + DITTO])
    for role in WRITTEN_ONCE:
        is_blank = frame.get(role + BLANK)
        if is_blank is None or not is_blank.any() or not _is_written_once(frame[role], is_blank, frame.block):
            continue
        if role in ("component3", "source"):
            # Beside two named components, a blank means that there is none.
            is_blank = is_blank & frame.get(f"component1{BLANK}", role == "source")
        other = {"T": "P", "P": "T"}.get(role)
        if other in frame and "y1" in frame and "component3" not in frame:
            # A binary does not boil at one T and P over a range of compositions.
            is_blank = is_blank & frame[other].notna() & (frame[other] != frame[other].shift())
        if is_blank.any():
            frame[role] = _filled(frame, role, is_blank)
            counts[role] = int(is_blank.sum())
    return counts
