"""The files that ``demand.file`` names."""

import glob
import os
from pathlib import Path

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.demand.settings import DemandSettings

_LOCK_PREFIXES = ("~$", ".~lock", "._")
"""Of the files that Excel, LibreOffice and macOS keep beside a document."""


def demand_files(settings: DemandSettings, scenario_file: Path) -> list[Path]:
    """The files in order of name, each once, however many patterns or links lead to it."""
    matches = {pattern: _matches(pattern, scenario_file.parent) for pattern in settings.file}
    if unmatched := [pattern for pattern, paths in matches.items() if not paths]:
        raise InputError(*(_no_match(pattern, scenario_file) for pattern in unmatched))
    distinct: dict[str, Path] = {}
    for path in sorted(path for paths in matches.values() for path in paths):
        distinct.setdefault(os.path.realpath(path), path)
    return list(distinct.values())


def shown_name(path: Path, scenario_file: Path) -> str:
    """A file's name for a report, which should not show where this machine keeps it."""
    folder = scenario_file.parent
    inside = path.is_absolute() == folder.is_absolute() and path.is_relative_to(folder)
    return path.relative_to(folder).as_posix() if inside else path.name


def _matches(pattern: str, folder: Path) -> list[Path]:
    """A name that exists is taken as it is, even if it holds brackets or was typed on Windows."""
    for spelling in dict.fromkeys([pattern, pattern.replace("\\", "/")]):
        spelling = os.path.expanduser(spelling)  # noqa: PTH111 (Path.expanduser fails where there is no home)
        if _is_file(folder / spelling):
            return [folder / spelling]
        try:
            names = glob.glob(spelling, root_dir=folder, recursive=True)  # noqa: PTH207 (it may be absolute)
        except ValueError:
            return []
        paths = [folder / name for name in names if not Path(name).name.startswith(_LOCK_PREFIXES)]
        if paths := [path for path in paths if _is_file(path)]:
            return paths
    return []


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _no_match(pattern: str, scenario_file: Path) -> Problem:
    path = scenario_file.parent / pattern
    cause = f"no file matches {pattern!r}" if glob.has_magic(pattern) else f"there is no file {pattern!r}"
    cure = "Check the name; paths start from the scenario's folder."
    try:
        if path.is_dir():
            cause = f"{pattern!r} is a folder"
            cure = f'Name the files in it, as in "{pattern.rstrip("/")}/*.csv".'
        elif close := nearest(
            path.name, sorted(f.name for f in path.parent.iterdir() if f.suffix != ".toml")
        ):
            cure = f"Did you mean {close[0]!r}?"
    except PermissionError:
        cause, cure = f"{pattern!r} cannot be reached", "Check the permissions of its folders."
    except (OSError, ValueError):
        pass  # its folder is not there either
    return Problem(str(scenario_file), "demand.file", cause, cure)
