"""All that a command has to say, and the files that it becomes."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import tomli_w

from railopt.reporting.document import Chart, Document
from railopt.reporting.render.html import to_html
from railopt.reporting.render.markdown import to_markdown
from railopt.studies.result import Result
from railopt.version import FORMAT


@dataclass(frozen=True)
class Output:
    report: Document
    summary: Document
    """The short form, for the terminal."""
    data: dict[str, Any]
    """``result.json``, and what ``--json`` prints."""
    sheets: Mapping[str, bytes] = field(default_factory=dict)
    """CSV and plan files, by name."""
    warnings: Sequence[str] = ()
    failures: Sequence[str] = ()
    """What is infeasible. Any makes the exit status 3."""
    parts: Mapping[str, "Output"] = field(default_factory=dict)
    """Reports within this one, by folder."""

    def files(
        self, charts: bool, stem: str = "report", data_file: str = "result.json"
    ) -> Iterator[tuple[str, bytes]]:
        blocks = [block for block in self.report.blocks if charts or not isinstance(block, Chart)]
        report, drawings = replace(self.report, blocks=blocks), {}
        for block in blocks:
            if isinstance(block, Chart):
                drawings[block.name] = block.draw()
                yield block.file, _encoded(drawings[block.name])
        yield f"{stem}.md", _encoded(to_markdown(report))
        yield f"{stem}.html", _encoded(to_html(report, drawings))
        yield from self.sheets.items()
        for folder, part in self.parts.items():
            yield from ((f"{folder}/{name}", content) for name, content in part.files(charts))
        yield data_file, _encoded(json.dumps(self.data, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def plan_file(result: Result) -> bytes:
    note = "Trains an hour by route and formation. Score it with: railopt evaluate SCENARIO --plan THIS_FILE"
    return _encoded(f"# {note}\n" + tomli_w.dumps({"format": FORMAT, **result.plan}))


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")
