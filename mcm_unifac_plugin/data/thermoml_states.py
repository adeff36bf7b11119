"""Equilibrium states whose parts a ThermoML document reports in separate blocks."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

Record: TypeAlias = dict[Any, float]
"""Values by "T", "P", the name of a binary's fraction such as "x1", or a ternary's `Quantity`."""

# An azeotrope's T or P is interpolated in a curve that has points this near in x, and whose P or T is this close.
_NEAR_IN_X, _SAME_CONDITION = 0.15, {"T": 2e-4, "P": 2e-3}


def joined_states(records: list[Record], by: Sequence[tuple[Hashable, ...]]) -> list[Record]:
    """Merge each record into the first earlier one that it completes and agrees with in one set of `by`."""
    states: list[Record] = []
    waiting: dict[tuple[object, ...], dict[frozenset[Hashable], deque[Record]]] = defaultdict(
        lambda: defaultdict(deque)
    )
    for record in records:
        keys = [(*names, *(record[name] for name in names)) for names in by if record.keys() >= set(names)]
        for shape, queue in (entry for key in keys for entry in waiting[key].items() if record.keys() - entry[0]):
            # Those of another shape were completed under another key.
            while queue and queue[0].keys() != shape:
                queue.popleft()
            if queue and all(queue[0].get(name, value) == value for name, value in record.items()):
                state = queue.popleft()
                state.update(record)
                break
        else:
            state = record
            states.append(state)
        # It may be completed further.
        for key in keys:
            waiting[key][frozenset(state)].append(state)
    return states


def joined_single_points(records: list[Record], needed: set[str]) -> list[Record]:
    """Azeotropes or consolute points. The blocks of a pair's only such point need not share any variable."""
    states = joined_states(records, [("T",), ("P",), ("x1",)])
    parts = [state for state in states if not state.keys() >= needed]
    whole = {name: value for part in parts for name, value in part.items()}
    if len(parts) < 2 or sum(map(len, parts)) > len(whole):
        return states
    return [*(state for state in states if state.keys() >= needed), whole]


def completed_by_curve(azeotrope: Record, bubble_points: Sequence[Record]) -> Record:
    """An azeotrope that lacks T or P takes it from the same paper's isobar or isotherm, which is flat there."""
    if "x1" not in azeotrope or ("T" in azeotrope) == ("P" in azeotrope):
        return azeotrope
    given, wanted = ("T", "P") if "T" in azeotrope else ("P", "T")
    near = {
        state["x1"] - azeotrope["x1"]: state[wanted]
        for state in bubble_points
        if abs(state[given] - azeotrope[given]) <= _SAME_CONDITION[given] * azeotrope[given]
        and abs(state["x1"] - azeotrope["x1"]) <= _NEAR_IN_X
    }
    if 0.0 in near:
        return azeotrope | {wanted: near[0.0]}
    if len(near) < 3 or not min(near) < 0 < max(near):
        return azeotrope
    return azeotrope | {wanted: float(np.polyfit(list(near), list(near.values()), 2)[-1])}
