import os
import subprocess
import sys

from tests.builders import ROOT
from tests.inputs.gtfs.feeds import Tables


def test_the_wheel_works_outside_the_checkout(tmp_path):
    def python(*arguments):
        env = os.environ | {
            "PYTHONPATH": str(tmp_path / "site"),
            "RAILOPT_CACHE_DIR": str(tmp_path / "cache"),
        }
        done = subprocess.run(
            [sys.executable, *map(str, arguments)], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    python(
        "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target", "site", ROOT
    )
    assert python("-c", "import railopt; print(railopt.__file__)").startswith(str(tmp_path))
    assert (tmp_path / "site/railopt/py.typed").exists()
    python("site/bin/railopt", "init", "demo")
    hourly = "--set=rules.load_limit=train", "--no-timetable"  # one solver to compile, and not two
    assert "proved optimal" in python("site/bin/railopt", "optimize", "demo/scenario.toml", *hourly)
    for shape in ("short-turn", "y"):
        python("site/bin/railopt", "init", shape, "--shape", shape)
    Tables(ABC=4).save(tmp_path / "feed.zip")
    assert "3 stations" in python("site/bin/railopt", "init", "line", "--gtfs", "feed.zip", "--route", "Red")
