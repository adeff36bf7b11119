"""Ways to hold data back. A held-back system gives no point of any property to the training."""

import hashlib
from collections import Counter
from itertools import combinations

import numpy as np

from mcm_unifac_plugin.arrays import Ints, Mask
from mcm_unifac_plugin.components.groups import find_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import Scheme
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.errors import InputError, unknown_choice

SPLITS = ("system", "component", "group-pair")


def held_back_pairs(data: Dataset, split: str, folds: int, scheme: Scheme, seed: int = 0) -> list[Mask]:
    """For each fold, which of ``data.all_pairs`` are held back.

    "system" and "component" share all systems, or all components, out among the folds. "group-pair"
    draws one pair of main groups of `scheme` for each fold and holds back every system that needs it.
    """
    if split not in SPLITS:
        raise InputError(unknown_choice("split", split, SPLITS))
    random = np.random.default_rng(seed)
    pairs = data.all_pairs
    if split == "group-pair":
        needed, group_pairs = _group_pairs(data, scheme)
        check_folds(folds, 1, len(group_pairs), "group pairs that can be held back")
        chosen = random.permutation(len(group_pairs))[:folds]
        return [np.array([group_pairs[k] in own for own in needed]) for k in chosen]
    if split == "system":
        # The folds of the binaries' systems do not depend on what further rows the data have.
        fold_of = system_folds(len(pairs), folds, seed)
        if len(data.systems) >= folds:
            fold_of[data.pair_rows(data.systems)] = system_folds(len(data.systems), folds, seed)
        return [fold_of == fold for fold in range(folds)]
    present = np.unique(pairs)
    check_folds(folds, 3, len(present), "components")
    shuffled = random.permutation(present)
    return [np.asarray(np.isin(pairs, shuffled[fold::folds]).any(axis=1)) for fold in range(folds)]


def held_back_systems(data: Dataset, split: str, folds: int, scheme: Scheme, seed: int = 0) -> list[Mask]:
    """The same for ``data.systems``."""
    return [held[data.pair_rows(data.systems)] for held in held_back_pairs(data, split, folds, scheme, seed)]


def system_folds(count: int, folds: int, seed: int) -> Ints:
    """The fold of each of `count` systems."""
    check_folds(folds, 2, count, "systems")
    return np.random.default_rng(seed).permutation(count) % folds


def is_tuning_pair(first: Component, second: Component) -> bool:
    """Whether a system is in the fixed third on which this package's own hyperparameters were chosen."""
    return int.from_bytes(hashlib.sha256(" ".join(sorted((first.key, second.key))).encode()).digest()[:4]) % 3 == 0


def tuning_pairs(data: Dataset) -> Mask:
    return np.array([is_tuning_pair(data.components[i], data.components[j]) for i, j in data.all_pairs], dtype=bool)


def check_folds(folds: int, fewest: int, available: int, what: str) -> None:
    if not fewest <= folds <= available:
        raise InputError(f"This split takes {fewest} folds or more, up to the data's {available} {what}, not {folds}.")


def system_main_groups(data: Dataset, scheme: Scheme) -> list[list[int]]:
    """The main groups in each of ``data.all_pairs``; none if a component has no groups."""
    own = {}
    for index in np.unique(data.all_pairs).tolist():
        groups = find_groups(data.components[index], scheme)
        own[index] = set(scheme.areas(groups)) if groups else set()
    return [sorted(own[i] | own[j]) if own[i] and own[j] else [] for i, j in data.all_pairs.tolist()]


def _group_pairs(data: Dataset, scheme: Scheme) -> tuple[list[set[tuple[int, int]]], list[tuple[int, int]]]:
    main_groups = system_main_groups(data, scheme)
    needed = [set(combinations(own, 2)) for own in main_groups]
    by_pair = Counter(pair for own in needed for pair in own)
    by_group = Counter(number for own in main_groups for number in own)
    # Both groups must keep some data, or the fold would test an unseen group and not an unseen pair.
    return needed, sorted(pair for pair, count in by_pair.items() if count < min(by_group[m] for m in pair))
