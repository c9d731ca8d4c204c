"""A tree of track laid out down a page, so that every route runs from top to bottom.

The main line keeps to the left. A branch stands beside it, just above the station where it joins or just
below the one where it parts, and so on for the branches of a branch.
"""

from dataclasses import dataclass, field

from railopt.model.network import Network


@dataclass
class TrackDrawing:
    stations: list[int] = field(default_factory=list)
    """From the top of the page down."""
    sections: list[int] = field(default_factory=list)
    """Likewise."""
    chains: list[list[int]] = field(default_factory=list)
    """The sections of each unbroken run of track. A branch includes the section that links it."""
    lanes: list[int] = field(default_factory=list)
    """By chain, its column from the left. Nothing passes to the right of a station, so its name can."""
    homes: dict[int, int] = field(default_factory=dict)
    """By station, the chain that it stands on."""


def lay_out(network: Network) -> TrackDrawing:
    layout, sections = TrackDrawing(), network.sections
    taken = set(network.tracks[0])

    def branch(section: int, joins: bool) -> list[int]:
        """All of a branch, from the section that links it."""
        track = next(each for each in network.tracks if section in each)
        chain = list(range(track.start, section + 1) if joins else range(section, track.stop))
        taken.update(chain)
        return chain

    def place(chain: list[int], lane: int, link: int | None) -> None:
        index = len(layout.chains)
        layout.chains.append(chain)
        layout.lanes.append(lane)
        for arriving in (None, *chain):
            station = sections[chain[0]].start if arriving is None else sections[arriving].end
            if arriving is not None:
                layout.sections.append(arriving)
            if station == link:
                continue
            others = [each for each in network.touching[station] if each not in taken]
            joining = [branch(each, True) for each in others if sections[each].end == station]
            parting = [branch(each, False) for each in others if sections[each].start == station]
            for rank, each in enumerate(joining):
                place(each, lane + 1 + rank, station)
            layout.stations.append(station)
            layout.homes[station] = index
            for rank, each in enumerate(parting):
                place(each, lane + len(parting) - rank, station)

    place(list(network.tracks[0]), 0, None)
    return layout


def strips(network: Network) -> list[list[int]]:
    """The sections in page order, cut wherever one does not begin at the end of the last."""
    found: list[list[int]] = []
    for section in lay_out(network).sections:
        if found and network.sections[found[-1][-1]].end == network.sections[section].start:
            found[-1].append(section)
        else:
            found.append([section])
    return found


def landmarks(network: Network) -> set[int]:
    """The stations where tracks fork or lines meet."""
    sections = network.sections
    return {
        station
        for station, touching in enumerate(network.touching)
        if len({sections[each].start == station for each in touching}) < len(touching)
        or len({sections[each].line for each in touching}) > 1
    }
