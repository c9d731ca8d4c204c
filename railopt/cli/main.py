"""The ``railopt`` command."""

import gc
import os
import signal
import sys
from contextlib import suppress
from typing import Annotated

import typer

from railopt.cli.init import init
from railopt.cli.planning import compare, evaluate, optimize, tradeoffs
from railopt.cli.replay import replay
from railopt.cli.report import report
from railopt.cli.timetable import timetable
from railopt.cli.validate import validate
from railopt.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # plain help and errors, which suit a pipe or a mail from cron
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (init, validate, evaluate, optimize, timetable, replay, compare, tradeoffs, report):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"railopt {__version__}")
        raise typer.Exit


@app.callback()
def railopt(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Plan and timetable the trains of a metro or a suburban railway.

    Exit status: 0 done, 1 an unexpected or I/O failure, 2 bad usage or input, 3 infeasible.
    """


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only spin: the matrices are tiny
    # Most of a short run is importing, and collecting garbage during that, or at exit, frees nothing.
    gc.set_threshold(100_000, 2, 2)
    try:
        app(prog_name="railopt", windows_expand_args=False)  # a quoted glob is for demand.file
    except SystemExit as leaving:
        if leaving.code in (128 + signal.SIGINT, 128 + signal.SIGTERM):
            _leave_at_once(int(leaving.code))
        raise
    finally:
        gc.freeze()


def _leave_at_once(status: int) -> None:
    """The clean-ups have run. Python's own exit would wait for threads that are in compiled code."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(status)
