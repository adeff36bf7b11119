"""The folds of the scores in docs/accuracy.md. Their tables are kept in a folder, since one takes minutes to train."""

import zlib
from pathlib import Path

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.transfers import LOG_P, WATER
from mcm_unifac_plugin.evaluation.splits import held_back_pairs
from mcm_unifac_plugin.evaluation.studies import score_folds

DEFAULT = "mcm-uniquac-assoc"


def held_back(data, split):
    """Five folds of pairs, or the first of eight folds of components that leaves water in the training."""
    if split == "system":
        return held_back_pairs(data, split, 5, DORTMUND)
    water = [entry.cas for entry in data.components].index(WATER)
    is_aqueous = (data.all_pairs == water).any(axis=1)
    return [next(held for held in held_back_pairs(data, split, 8, DORTMUND) if not held[is_aqueous].all())]


def held_back_log_p(data):
    """A tenth of the solutes that have a log P and no measured pair. Those that were watched in tuning are left out."""
    transfers = data.transfers
    measured = {data.components[place].key for place in set(data.all_pairs.ravel())}
    keys = {transfers.components[place].key for place in transfers.rows.i[transfers.having(LOG_P)]} - measured
    return {key for key in keys if zlib.crc32(key.encode()) % 10 == 3}


def training_part(data, split, held):
    rest = data.without_pairs(lambda pairs: held[data.pair_rows(pairs)], "held back")
    if split == "system":
        return rest
    return rest.with_transfers(rest.transfers.without_components(held_back_log_p(data)), "held back")


def fold_table(model, data, split, number, held, kept):
    """A refined table's teacher is the default model of the same fold."""
    folder = Path(kept, model, f"{split}-{number}")
    if not folder.exists():
        teacher = fold_table(DEFAULT, data, split, number, held, kept) if model.endswith("-refined") else None
        mcm.train(model, training_part(data, split, held), folder, teacher=teacher, check=False)
    return mcm.load_table(folder)


def scored_folds(model, data, split, kept):
    folds = held_back(data, split)
    tables = [fold_table(model, data, split, number, held, kept) for number, held in enumerate(folds)]
    return score_folds(model, tables, data, folds)
