"""Small invented feeds. Stations are letters, 2.5 km of track apart along a meridian, and 2 minutes apart."""

import csv
import io
import tomllib
import zipfile
from pathlib import Path

from railopt import load_scenario
from tests.builders import run

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def time(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def stop(id, name=None, place=None, **more):
    place = ord(id[0]) - ord("A") if place is None else place
    return {"stop_id": id, "stop_name": name or id, "stop_lat": 50 + 0.02 * place, "stop_lon": 8, **more}


def weekly(service="wk", days="1111100"):
    return {
        "service_id": service,
        **dict(zip(WEEK, days, strict=True)),
        "start_date": 20260105,
        "end_date": 20260630,
    }


class Tables(dict):
    def __init__(self, **services):
        """Each keyword is a stopping pattern, with its trains an hour each way from 06:00 to 11:00."""
        agency = {
            "agency_name": "Vale Rail",
            "agency_url": "https://example.org",
            "agency_timezone": "Europe/Berlin",
        }
        super().__init__(agency=[agency], calendar=[weekly()], routes=[], stops=[], trips=[], stop_times=[])
        self.route("r", "Red")
        for number, (stops, trains) in enumerate(services.items()):
            self.service(stops, trains, late_s=20 * number, direction_id=0)
            self.service(stops[::-1], trains, late_s=20 * number, direction_id=1)

    def route(self, id, short_name, route_type=1, **more):
        self["routes"].append(
            {"route_id": id, "route_short_name": short_name, "route_type": route_type, **more}
        )

    def service(self, stops, trains, hours=(6, 11), late_s=0, **trip):
        for n in range((hours[1] - hours[0]) * trains):
            self.trip(stops, hours[0] * 3600 + n * 3600 // trains + late_s, **trip)

    def trip(self, stops, start, run_s=120, dwell_s=30, **trip):
        id = f"t{len(self['trips'])}"
        self["trips"].append({"route_id": "r", "service_id": "wk", "trip_id": id, **trip})
        self["stops"] += [stop(each) for each in sorted(set(stops) - {s["stop_id"] for s in self["stops"]})]
        metres = 0
        for n, each in enumerate(stops):
            metres += n and 2500 * abs(ord(each[0]) - ord(stops[n - 1][0]))
            arrival = start + n * (run_s + dwell_s)
            times = {"arrival_time": time(arrival), "departure_time": time(arrival + dwell_s)}
            self["stop_times"].append(
                {"trip_id": id, **times, "stop_id": each, "stop_sequence": n, "shape_dist_traveled": metres}
            )
        return id

    def change(self, table, column, to):
        for row in self[table]:
            row[column] = to(row)
        return self

    def files(self, **dialect):
        for name, rows in self.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)), **dialect)
            writer.writeheader()
            writer.writerows(rows)
            yield f"{name}.txt", text.getvalue().encode()

    def save(self, path="feed.zip"):
        return zipped(self.files(), path)


def zipped(files, path="feed.zip"):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files:
            archive.writestr(name, content)
    return Path(path)


class Imported:
    """What ``init --gtfs`` makes of a feed, in the working directory."""

    def __init__(self, feed, *arguments, routes=("r",)):
        feed = feed.save() if isinstance(feed, Tables) else feed
        self.file = Path(f"line{len(list(Path().glob('line*')))}/scenario.toml")
        chosen = [word for route in routes for word in ("--route", route)]
        done = run("init", self.file.parent, "--gtfs", feed, *chosen, *arguments)
        assert done.exit_code == 0, done.stderr
        self.said, self.warned = done.stdout, done.stderr
        self.document = tomllib.loads(self.file.read_text("utf-8"))
        self.lists = [
            self.document["stations"],
            *(each["stations"] for each in self.document.get("branches", [])),
        ]
        self.track = ["".join(row["name"] for row in rows) for rows in self.lists]
        routes, today = self.document["routes"], self.document["plans"]["today"]
        self.today = {ends["from"] + ends["to"]: today[name]["standard"] for name, ends in routes.items()}
        if "--demand" not in arguments:
            self.scenario = load_scenario(self.file)

    def column(self, key):
        return [row[key] for rows in self.lists for row in rows if key in row]


def refusal(feed, *arguments, routes=("r",)):
    feed = feed.save() if isinstance(feed, Tables) else feed
    done = run(
        "init", "line", "--gtfs", feed, *(w for route in routes for w in ("--route", route)), *arguments
    )
    assert done.exit_code == 2, done.output
    assert not Path("line").exists()
    return done.stderr
