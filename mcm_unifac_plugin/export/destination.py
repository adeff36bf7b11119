"""Putting an export's files into a folder, or its main file alone, whole or not at all."""

from pathlib import Path

from mcm_unifac_plugin.errors import OutputError
from mcm_unifac_plugin.export import property_package
from mcm_unifac_plugin.export.notes import ERRORS, FIGURE, README, SIZES
from mcm_unifac_plugin.files.writing import check_replaceable, write_files, write_folder
from mcm_unifac_plugin.tables.folder import MANIFEST, PACKED_TABLE, files_to_replace

# Only some exports have these. One that is left from an earlier export would mislead.
_OPTIONAL = (ERRORS, FIGURE, *property_package.FILES)


def is_one_file(files: dict[str, bytes], out: Path) -> bool:
    """Whether `out` names the format's one file, and no folder."""
    main, *others = files
    suffix = Path(main).suffix
    is_whole = not any(Path(name).suffix == suffix and name not in (SIZES, *_OPTIONAL) for name in others)
    return MANIFEST not in files and is_whole and out.suffix.lower() == suffix and not out.is_dir()


def write_export(files: dict[str, bytes], out: Path, overwrite: bool) -> list[Path]:
    if MANIFEST in files:
        write_folder(out, files, [*files_to_replace(out, overwrite, [*files, *_OPTIONAL]), *_OPTIONAL], overwrite)
        return [out / name for name in sorted(files)]
    if is_one_file(files, out):
        paths, outdated = {out: next(iter(files.values()))}, []
    else:
        if (out / MANIFEST).exists():
            raise OutputError(f"{out} holds a table. Export into another folder.")
        paths = {out / name: content for name, content in files.items()}
        outdated = [out / name for name in (PACKED_TABLE, *_OPTIONAL) if name not in files and README in files]
    check_replaceable(paths, overwrite, outdated)
    write_files(paths, outdated, overwrite)
    return list(paths)
