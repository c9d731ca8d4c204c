"""The ``init`` command."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from railopt.cli import options as o
from railopt.cli.console import running
from railopt.errors import InputError, Problem

STARTER = ("od.csv", "scenario.toml")


def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write it; made if need be.")],
    debug: o.Debug = False,
) -> None:
    """Write a commented scenario that runs as it is."""
    with running(debug=debug):
        from railopt.reporting.storage.folder import add_files

        if taken := [
            folder / name for name in STARTER if (folder / name).exists() or (folder / name).is_symlink()
        ]:
            cure = "Move it, or choose another folder."
            raise InputError(*(Problem(str(path), "", "this is already there", cure) for path in taken))
        add_files(
            folder,
            [(name, (files("railopt.cli") / "starter" / "corridor" / name).read_bytes()) for name in STARTER],
        )
        scenario = folder / "scenario.toml"
        print(
            f"Wrote {scenario} and its demand, {folder / 'od.csv'}. Next:\n  railopt optimize "
            f"{shlex.quote(str(scenario))}"
        )
