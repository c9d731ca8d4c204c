"""Finds the scenarios that a run was pointed at, and gives each a folder name of its own."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from railopt.errors import InputError
from railopt.inputs.scenario.schema import NetworkFile
from railopt.inputs.scenario.toml import read_toml
from railopt.reporting.storage.names import distinct, safe_name


def find_scenarios(given: Sequence[Path]) -> list[Path]:
    """Files as given, and the scenarios directly inside each folder; each once.

    A folder with none stands for itself, so that it fails in the index and is not passed over.
    """
    found: dict[Path, Path] = {}
    for path in given:
        for file in _inside(path) or [path]:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def _inside(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError:
        return []
    visible = (file for file in files if file.suffix.lower() == ".toml" and file.name[0] != ".")
    return [file for file in visible if not _is_plan(file)]


def _is_plan(file: Path) -> bool:
    """Plan files often lie beside their scenarios. Anything doubtful is taken for a scenario."""
    try:
        document = read_toml(file)
    except InputError:
        return False
    routes = {key: table for key, table in document.items() if key != "format"}
    scenario_keys = NetworkFile.model_fields.keys()
    plain = (
        key not in scenario_keys
        and isinstance(table, dict)
        and "max_load" not in table
        and all(isinstance(value, int | float | str) for value in table.values())
        for key, table in routes.items()
    )
    return bool(routes) and all(plain)


def folder_names(files: Sequence[Path]) -> list[str]:
    """Each file's stem; where two share one, with their folders' names in front."""
    stems = [safe_name(file.stem) for file in files]
    uses = Counter(stem.casefold() for stem in stems)
    return distinct(
        stem if uses[stem.casefold()] == 1 else f"{safe_name(file.resolve().parent.name)}-{stem}"
        for file, stem in zip(files, stems, strict=True)
    )
