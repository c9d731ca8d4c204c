"""The limits that plainly clash, in a planner's words."""

from railopt.model.clashes import Clash, find_clashes
from railopt.model.scenario import Scenario
from railopt.studies.limits.wording import section_and_way, section_name


def plain_clashes(scenario: Scenario) -> list[str]:
    """A proof of infeasibility for each clash that is seen without a search. There may be others."""
    return [_sentence(scenario, clash) for clash in find_clashes(scenario)]


def _sentence(scenario: Scenario, clash: Clash) -> str:
    line, gap = scenario.lines[clash.line], clash.needed - clash.most
    section = section_name(scenario.network, clash.section)
    match clash.kind:
        case "route":
            return _route(scenario, clash)
        case "mode":
            cure = 'Declare one, or set rules.mode = "any".'
            return f"Through mode needs a route that runs on two lines, and no route may. {cure}"
        case "too_many":
            carries = f"{section} must carry {clash.needed} trains an hour"
            if not line.counts_visitors:
                carries = (
                    f"The {line.name} line must carry {clash.needed - clash.count} trains an hour of its own "
                    f"and {clash.count} from the other line"
                )
            return f"{carries}, {gap} more than {line.key}.max_trains_per_hour = {clash.most}."
        case "too_few":
            routes = f"the routes over {section}" if line.counts_visitors else "the line's routes"
            return (
                f"{line.key}.min_trains_per_hour is {clash.needed}, but the rules of {routes} "
                f"allow only {clash.most} trains an hour, {gap} too few."
            )
        case "fleet":
            return (
                f"The {line.name} line's least service of {clash.count} trains an hour needs {clash.needed} "
                f"cars or more, {gap} more than {line.key}.cars_available = {clash.most}."
            )
    return _capacity(scenario, clash)


def _route(scenario: Scenario, clash: Clash) -> str:
    index = clash.route
    route = scenario.routes[index]
    asked_by = f"routes.{route.name}.min_trains_per_hour" if route.min_trains_per_hour else "through mode"
    if scenario.choices[index]:
        obstacle = f"its own limit, the lines' limits and the turnback headway allow at most {clash.most}"
        obstacle = obstacle if any(route.formations) else "no formation is allowed on it"
    elif scenario.rules.mode == "transfer" and (route.through or scenario.restricted("any").choices[index]):
        obstacle = "transfer mode runs no through trains"
    elif route.through:
        obstacle = (
            f"no station between the junction and the end of the {scenario.lines[1 - route.line].name} line "
            "can turn them. Mark one with turnback = true, "
            'or set rules.end_to_end = true or rules.mode = "any"'
        )
    else:
        obstacle = "it has nowhere to turn"
    least = f"{clash.needed} or more trains an hour"
    return f"The {route.label} route must run {least} ({asked_by}), but {obstacle}."


def _capacity(scenario: Scenario, clash: Clash) -> str:
    line, daily, when = scenario.lines[clash.line], scenario.demand.daily, ""
    limits = "with every available car (cars_available) that can reach it"
    if clash.kind == "trains_capacity":
        limits = f"at {line.key}.max_trains_per_hour = {line.max_trains_per_hour} and the routes' own limits"
    others = f" {clash.count} more of the line's sections fall short." if clash.count else ""
    if clash.day_and_hour and daily:
        day, hour = clash.day_and_hour
        when = f" on {daily.dates[day]}, {daily.hours[hour]}"
        others += (
            f" rules.days_within_limit asks for {scenario.days_required} of {len(daily.dates)} days, "
            "which cannot be had without that day or a busier one."
        )
    return (
        f"{section_and_way(scenario.network, clash.section, clash.direction)} needs capacity for "
        f"{clash.needed:,.0f} riders an hour{when}, but the {line.name} line can give at most "
        f"{clash.most:,.0f} {limits}: {clash.needed - clash.most:,.0f} short.{others}"
    )
