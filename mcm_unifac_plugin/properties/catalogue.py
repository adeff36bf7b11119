"""Finding a property model by name or path."""

import os
from functools import cache
from pathlib import Path
from typing import TypeAlias

from mcm_unifac_plugin.errors import UnknownTableError
from mcm_unifac_plugin.files.whole_reads import read_whole
from mcm_unifac_plugin.properties.model import PropertyModel
from mcm_unifac_plugin.properties.process_model import ProcessModel
from mcm_unifac_plugin.properties.quantities import QUANTITIES
from mcm_unifac_plugin.tables.catalogue import shipped_folder
from mcm_unifac_plugin.tables.folder import MANIFEST, TableFolder

PropertyLike: TypeAlias = str | os.PathLike[str] | PropertyModel


def load_property(model: PropertyLike) -> PropertyModel:
    """The shipped model "gamma-inf", "henry" or "diffusion", or a folder of `train_property`. It needs no torch.

    Examples
    --------
    >>> round(load_property("gamma-inf").predict("ethanol", "water", T=298.15).value)
    4
    """
    if isinstance(model, PropertyModel):
        return model
    if isinstance(model, str) and model in QUANTITIES:
        return _shipped(model)
    unknown = f"There is no property model {model!r}. Give gamma-inf, henry, diffusion, or a trained model's folder."
    if not isinstance(model, str | os.PathLike):
        raise UnknownTableError(unknown)
    folder = Path(model).expanduser()

    def read() -> PropertyModel:
        if os.path.isfile(folder / MANIFEST):  # noqa: PTH113, since pathlib raises for too long a name
            return _read(folder)
        raise UnknownTableError(unknown)

    return read_whole(folder, read)


@cache
def _shipped(name: str) -> PropertyModel:
    return _read(shipped_folder() / "properties" / name)


def _kind(name: str) -> type[PropertyModel] | None:
    if name == ProcessModel.kind:
        return ProcessModel
    # These bring many imports with them, which a flash with dissolved gases does without.
    from mcm_unifac_plugin.properties.diffusion_model import DiffusionModel
    from mcm_unifac_plugin.properties.factor_model import FactorModel
    from mcm_unifac_plugin.properties.similarity import SimilarityModel

    return next((kind for kind in (DiffusionModel, FactorModel, SimilarityModel) if kind.kind == name), None)


def _read(path: Path) -> PropertyModel:
    folder = TableFolder(path)
    with folder.reading():
        if (kind := _kind(folder.manifest["kind"])) is None:
            raise folder.damaged(MANIFEST, "it is no property model. Parameter tables are opened by load_table")
        return kind.read(folder)
