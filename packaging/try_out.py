"""Try an installed or standalone tagview with every command, on made-up data.

python3 packaging/try_out.py dist/tagview/tagview [COMMAND ...]

The names of commands, if any are given, choose which trials to make.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TRIALS = """
models/story.toml --screenshot window.png
import format-3/events.csv -o no-effort.toml
fit no-effort.toml
import format-3/effort.csv --per-degree 100 --into no-effort.toml -o tables.toml
fit tables.toml
import tutorial-data/tags.csv.gz cases/xlsx-notes-sheet-first/effort.xlsx -o workbook.toml
import format-3/made-up-tracks.csv -o tracks.toml
fit tracks.toml
track format-3/tracks-fitted.toml -o days.csv
track format-3/tracks-fitted.toml -o clouds.nc
movie format-3/tracks-fitted.toml --size 320x180 -o tracks.mp4
movie format-3/fitted.toml --look cinema --projection globe --last 2016-03 --size 320x180 -o globe.gif
movie models/story.toml -o figure.pdf
movie models/habitat.toml --layers density,contours,countries,relief,flow --projection globe -o chart.png
movie models/fads.toml --view movement,calendar --width-mm 120 -o figure.tif
movie models/network.toml --view residuals,what-if --overlay cases/overlay-formats/zones.gpkg -o figure.svg
movie models/uniform.toml --look chart --overlay mercator.geojson --projection equal-area --size 320x180 -o frames
fit models/uniform.toml --starts 1 --workers 2 --cross-validate --profile -o uniform
fit models/habitat.toml --starts 1 -o habitat
fit models/fitted/Reef.par --evaluate
fit models/conditional.toml --compare
regrid models/fads.toml --cell-size 30 -o finer.toml
makemap --corner 115E 20S --cells 40 20 --cell-size 60 -o mask.prn
prep models/conditional.toml -o prepared
run models/smooth.toml --covariate depth=models/warmth.nc --accuracy --tables tables -o run.nc
walk models/network.toml --fish 1000 -o walk.nc
design models/uniform.toml --replicates 2 --workers 2 -o design
interact models/story.toml --population
halflife models/conditional.toml --map half-life.png
flows models/uniform.toml --months 3 --map flows.png
mixing format-3/fitted.toml --map mixing.png -o mixing
export format-3/fitted.toml --to ss3 -o ss3
zones example:hawaii --zones cases/overlay-formats/zones.kml -o kml.eez
transfer example:cross-seamount --fit --shared M --no-deviations
"""
MERCATOR = '{"type": "LineString", "crs": "EPSG:3832", "coordinates": [[2.3e6, 1e5], [2.7e6, 4e5]]}'


def failures(program: str, chosen: list[str], folder: Path) -> int:
    for data in ("tests/data/format-2/models", "tests/data/format-3", "tests/data/cases", "docs/tutorial-data"):
        shutil.copytree(ROOT / data, folder / Path(data).name)
    (folder / "mercator.geojson").write_text(MERCATOR, encoding="utf-8")
    count = 0
    for trial in TRIALS.strip().splitlines():
        words = shlex.split(trial)
        if chosen and words[0] not in chosen:
            continue
        done = subprocess.run([program, *words], cwd=folder, capture_output=True, text=True, errors="replace")
        failed = done.returncode != 0 or bool(re.search(r"Traceback|\wWarning: ", done.stderr))
        print(f"FAILED {trial}\n{done.stderr}" if failed else f"ok     {trial}", flush=True)
        count += failed
    return count


if __name__ == "__main__":
    if len(sys.argv) < 2 or not (found := shutil.which(sys.argv[1])):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(failures(str(Path(found).absolute()), sys.argv[2:], Path(scratch)) > 0)
