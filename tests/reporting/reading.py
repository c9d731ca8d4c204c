"""Runs a command into the folder ``o``, and reads what it wrote."""

import csv
from pathlib import Path

from tests.builders import run_json

EXACT = ("--algorithm", "exact")


def reported(*arguments, status=0):
    """The JSON, and the report's Markdown without its escapes."""
    data = run_json(*arguments, "--out", "o", status=status)
    return data, Path("o/report.md").read_text("utf-8").replace("\\", "")


def first_screen(report):
    return report.split("\n## ")[0]


def rows(name):
    with Path("o", name).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))
