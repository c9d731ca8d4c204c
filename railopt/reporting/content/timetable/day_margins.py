"""The margins of a day that was planned for delays: what they are, what they cost and what they buy."""

from collections.abc import Iterator

from railopt.model.scenario import Scenario
from railopt.reporting import formats as f
from railopt.reporting.document import Block, Heading, Paragraph, Table
from railopt.studies.day.margins import DayFigures, MarginsReport
from railopt.timetable.day.search.margins import NO_MARGINS
from railopt.words import minutes


def margin_blocks(report: MarginsReport | None) -> list[Block]:
    if report is None:
        return []
    if report.margins == NO_MARGINS:
        return [Heading("Margins"), Paragraph("No margins were found that make a better day.")]
    scenario, tight, own = report.day.day.scenario, report.tight_figures, report.own_figures
    rows = [
        (
            label,
            *(f.fixed(each, decimals) for each in (before, after)),
            f.fixed(after - before, decimals, signed=True),
        )
        for (label, before, decimals), (_, after, _) in zip(_rows(tight), _rows(own), strict=True)
    ]
    on_paper, expected = own.cost_on_paper - tight.cost_on_paper, own.expected_cost - tight.expected_cost
    worth = (
        f"Beside the day with no margins, it costs {_more_or_less(scenario, on_paper)} on paper, and "
        f"{_more_or_less(scenario, expected)} with delays."
    )
    return [
        Heading("Margins"),
        Paragraph(" ".join([*_aims(report), worth])),
        Table(("", "With no margins", "This day", "Change"), rows, "lr"),
    ]


def _more_or_less(scenario: Scenario, change: float) -> str:
    return f"{f.money(scenario, abs(change))} {'less' if change < 0 else 'more'}"


def _aims(report: MarginsReport) -> Iterator[str]:
    margins, names = report.margins, report.day.day.period_names
    between = f"{minutes(margins.between_s)} min" if margins.between_s else "none"
    yield (
        f"The day aims at {minutes(margins.turn_s)} min to spare at each turn, and {between} between trains. "
        "It has less where that is worth more."
    )
    shares = [f.percent(share, 1) for share in margins.supplements]
    if not any(margins.supplements):
        yield "Running times have no supplement."
    elif len(set(shares)) == 1:
        yield f"Running times have a supplement of {shares[0]}."
    else:
        by_period = [f"{share} in {name}" for share, name in zip(shares, names, strict=True)]
        yield f"Running times have a supplement of {f.listed(by_period)}."


def _rows(day: DayFigures) -> list[tuple[str, float, int]]:
    """Each has a label, a figure and its decimals."""
    return [
        ("On time (%)", 100 * day.on_time, 1),
        ("Mean delay (s)", day.mean_delay_s, 0),
        ("Least to spare at a turn (s)", day.least_spare_turn_s, 0),
        ("Median to spare at a turn (s)", day.median_spare_turn_s, 0),
        ("Least to spare between trains (s)", day.least_spare_between_s, 0),
        ("Trainsets", day.trainsets, 0),
        ("Total cost on paper", day.cost_on_paper, 0),
        ("Expected total cost", day.expected_cost, 0),
    ]
