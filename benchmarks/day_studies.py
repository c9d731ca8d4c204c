"""A comparison of models beside one day's search, and C city's day."""

import tempfile

from benchmarks.measure import ROOT, railopt, table


def run(quick: bool = False) -> str:
    depots, c_city = (ROOT / "scenarios" / f"{name}.toml" for name in ("depots", "c_city_day"))
    commands = {
        "timetable depots.toml": ("timetable", depots),
        "compare depots.toml --models": ("compare", depots, "--models"),
        "timetable c_city_day.toml": ("timetable", c_city),
    }
    effort = f"--set=search.effort={0.1 if quick else 1}"
    with tempfile.TemporaryDirectory() as out:
        railopt("timetable", depots, "--set=search.effort=0.1", "--out", out, repeats=1)  # to compile
        seconds = [railopt(*each, effort, "--out", out, repeats=1).seconds for each in commands.values()]
    rows = [
        [name, f"{own:.0f}", f"x{own / seconds[0]:.1f}"] for name, own in zip(commands, seconds, strict=True)
    ]
    return table(("Command", "Seconds", "Beside the first"), rows)
