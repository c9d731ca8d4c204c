"""Where a day's trains overtake and cross, and how long they are held for it."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import mean

from railopt.model.demand import DIRECTIONS
from railopt.model.network import Network
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.meetings import OVERTAKE, Meeting, meetings
from railopt.reporting.charts.timetable.trains import TrainRun
from railopt.reporting.document import Block, Heading, Paragraph, Table
from railopt.words import clock, minutes

OVERTAKES_SHOWN = 30
"""About a page. A service that has more repeats them."""


def meeting_blocks(network: Network, runs: Sequence[TrainRun]) -> list[Block]:
    """Nothing, where no train uses a loop."""
    found = meetings(runs)
    if not found:
        return []
    overtakes = [each for each in found if each.kind == OVERTAKE]
    title = " and ".join(sorted({f"{each.kind}s" for each in found}, reverse=True))
    blocks: list[Block] = [Heading(f.sentence(title)), _by_loop(network, found)]
    if any(each.first.point.hold_s <= 0 for each in overtakes):
        blocks.append(
            Paragraph("Where a train is overtaken with no hold, its times do not show how long it waits.")
        )
    if overtakes[OVERTAKES_SHOWN:]:
        blocks.append(
            Paragraph(f"These are the first {OVERTAKES_SHOWN} overtakes. The diagram marks them all.")
        )
    return [*blocks, _overtakes(network, overtakes[:OVERTAKES_SHOWN])]


def _by_loop(network: Network, found: Sequence[Meeting]) -> Table:
    groups = defaultdict(list)
    for meeting in found:
        groups[meeting.station, meeting.kind].append(meeting)
    rows = []
    for (station, kind), own in sorted(groups.items()):
        waiting = {each.first for each in own}
        holds_s = [max(visit.point.hold_s, 0) for visit in waiting]
        rows.append(
            (network.names[station], f.counted(len(own), kind), minutes(mean(holds_s)), minutes(max(holds_s)))
        )
    return Table(("Loop", "Has", "Mean hold (min)", "Longest hold (min)"), rows, "llr")


def _overtakes(network: Network, overtakes: Sequence[Meeting]) -> Table:
    rows = [
        (
            clock(each.time_s),
            network.names[each.station],
            DIRECTIONS[each.second.run.train.direction],
            _named(each.second.run),
            _named(each.first.run),
            minutes(max(each.first.point.hold_s, 0)),
        )
        for each in overtakes
    ]
    return Table(("Time", "Loop", "Going", "Train", "Overtakes", "Hold (min)"), rows, "lllllr")


def _named(run: TrainRun) -> str:
    return f"{run.train.id}, {run.route}" if run.has_route else run.train.id
