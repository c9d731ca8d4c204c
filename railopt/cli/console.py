"""What every command does around its work: messages, failures, exit statuses and the final output."""

import io
import json
import logging
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from railopt import progress
from railopt.deadline import Deadline
from railopt.errors import InputError, NoFeasiblePlanError, OutputError, Problem, RailoptError
from railopt.version import FORMAT

if TYPE_CHECKING:
    from railopt.model.scenario import Scenario
    from railopt.reporting.output import Output

log = logging.getLogger("railopt")


class _Prefixed(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        return prefix + record.getMessage()


class _Timestamped(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        stamp = f"{self.formatTime(record, '%Y-%m-%dT%H:%M:%S%z')} {record.levelname} "
        return "\n".join(stamp + line for line in record.getMessage().strip().splitlines())


@contextmanager
def running(
    as_json: bool = False, debug: bool = False, quiet: bool = False, log_file: Path | None = None
) -> Iterator[None]:
    """Run a command's body. A failure leaves as one clear message and its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    os.environ.pop("MPLBACKEND", None)  # charts need none, and a notebook's may not be installed here
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that clean-ups run
    progress.show("bars" if not quiet and sys.stderr is not None and sys.stderr.isatty() else "lines")
    screen = logging.StreamHandler()
    screen.setFormatter(_Prefixed())
    screen.setLevel(logging.DEBUG if debug else logging.ERROR if quiet else logging.INFO)
    log.setLevel(logging.DEBUG)
    log.addHandler(screen)
    try:
        if log_file:
            log.addHandler(_LogFile(log_file))
        yield
    except typer.Exit:
        raise
    except KeyboardInterrupt:
        log.error("interrupted. Earlier output is intact.")
        raise typer.Exit(130) from None
    except BrokenPipeError:  # as in `railopt ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(1) from None
    except Exception as error:
        failure = error if isinstance(error, RailoptError) else _unexpected(error)
        if debug or failure is not error:
            log.debug(traceback.format_exc())
        log.error("%s", failure)
        if as_json:
            print_json(failure_data(failure))
        raise typer.Exit(failure.exit_status) from None
    finally:
        progress.show(None)
        for handler in list(log.handlers):
            log.removeHandler(handler)
            with suppress(OSError):
                handler.close()


class _LogFile(logging.FileHandler):
    """If it cannot be opened, the run stops before it starts. If it fails later, the run goes on."""

    def __init__(self, path: Path) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            super().__init__(path, encoding="utf-8", errors="backslashreplace")
        except OSError as error:
            raise OutputError(
                f"{path}: cannot write the log ({error.strerror}). Choose another --log-file."
            ) from error
        self.path, self.failed = path, False
        self.setFormatter(_Timestamped())

    def handleError(self, record: logging.LogRecord) -> None:
        if not self.failed:
            self.failed, error = True, sys.exception()
            log.error(  # as an error, so that --quiet shows it
                "%s: cannot write the log (%s). The run goes on without it. Free some space, or choose "
                "another --log-file.",
                self.path,
                getattr(error, "strerror", error),
            )


def _unexpected(error: Exception) -> RailoptError:
    if isinstance(error, OSError):
        return RailoptError(f"{error.filename or 'input or output'}: {error.strerror or error}.")
    if isinstance(error, MemoryError):
        return RailoptError("there is not enough memory for this scenario.")
    return RailoptError(
        f"unexpected {type(error).__name__}: {error}. Run again with --debug for the traceback."
    )


def failure_data(error: RailoptError) -> dict[str, Any]:
    data: dict[str, Any] = {"format": FORMAT, "error": str(error), "exit_status": error.exit_status}
    if isinstance(error, InputError):
        data |= {"valid": False, "problems": [asdict(problem) for problem in error.problems]}
    if isinstance(error, NoFeasiblePlanError):
        data |= {"feasible": False, "reasons": list(error.reasons)}
    return data


def print_json(data: dict[str, Any]) -> None:
    unicode = (sys.stdout.encoding or "").lower() == "utf-8"
    print(json.dumps(data, indent=2, ensure_ascii=not unicode, allow_nan=False), flush=True)


def load(
    path: Path,
    settings: list[str] | None,
    period: str | None,
    only_one: bool = False,
    hashed: bool = True,
    hours: str | None = None,
) -> "list[Scenario]":
    from railopt.inputs.scenario.load import load_periods
    from railopt.inputs.scenario.toml import parse_settings

    overrides = parse_settings(settings or [])
    return load_periods(path, overrides, period, only_one=only_one, hashed=hashed, hours=hours)


def one_hour(periods: "list[Scenario]") -> "Scenario":
    """For a command that studies one hour's plans."""
    from railopt.inputs.scenario.load import needs_one_period
    from railopt.timetable.hour.keys import with_hour_warnings

    if periods[1:]:
        names = [each.period.name for each in periods if each.period]
        raise InputError(needs_one_period(periods[0].source.file, names))
    return with_hour_warnings(periods[0])


def day_output(
    scenarios: "list[Scenario]",
    window: str | None,
    explain: bool,
    deadline: Deadline,
    charts: bool,
    gtfs: bool = False,
) -> "Output":
    """Plans the whole day at once."""
    from railopt.reporting.content.timetable.planned import planned_output
    from railopt.reporting.render.gtfs import check_exportable
    from railopt.studies.day.planned import plan_whole_day

    if gtfs:
        check_exportable(scenarios[0])
    return planned_output(plan_whole_day(scenarios, window, explain, deadline), charts, gtfs)


def refuse_time_limit(scenario: Path, deadline: Deadline) -> None:
    """For a run that plans hours."""
    if deadline.seconds is not None:
        cure = "Remove it. An hour's search is shortened with search.iterations, or with --no-prove."
        raise InputError(
            Problem(str(scenario), "--time-limit", "it needs a day that is planned at once", cure)
        )


def formation_names(scenario: "Scenario", given: str | None) -> list[str] | None:
    if given is None:
        return None
    whole = any(formation.name == given for formation in scenario.formations)  # a name may hold a comma
    return [given] if whole else [name.strip() for name in given.split(",")]


def default_out(scenario: Path, command: str) -> Path:
    name = scenario.resolve().name if scenario.is_dir() else scenario.stem
    return Path("reports", name if name.strip(".") else "scenario", command)


def check_out(scenario: Path, command: str, out: Path | None) -> None:
    """Before a search, whose result would be lost."""
    from railopt.reporting.storage.folder import check_writable

    check_writable(out or default_out(scenario, command))


def deliver(
    output: "Output", scenario: Path, command: str, out: Path | None, as_json: bool, no_charts: bool
) -> None:
    """Write the output folder, print the result, and exit with 3 if anything in it is infeasible."""
    from railopt.reporting.render.terminal import to_text
    from railopt.reporting.storage.folder import publish

    folder = out or default_out(scenario, command)
    publish(folder, output.files(charts=not no_charts), scenario, shared=out is None)
    if as_json:
        print_json(output.data)
    else:
        print(f"{to_text(output.summary)}\n\nReport: {folder / 'report.html'}", flush=True)
    for warning in output.warnings:
        log.warning("%s", warning)
    for failure in output.failures:
        log.error("%s", failure)
    if output.failures:
        raise typer.Exit(NoFeasiblePlanError.exit_status)
