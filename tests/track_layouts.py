"""Made-up tracks, and made-up tables that only look like them, typed in random layouts."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

from tests.layouts import SEAS

EPOCH = datetime(1970, 1, 1)
WORDS = [  # animal, date, year, month, day, time, latitude, longitude, temperature
    "id date year month day time lat lon sst",
    "animal_id datetime yr mo dy utc Latitude Longitude temperature",
    "Shark Date Year Month Day Time Lat Long Depth",
    "ptt timestamp year month day time decimal_lat decimal_lon temp",
    "individuo fecha año mes día hora latitud longitud tsm",
    "Tier Datum Jahr Monat Tag Zeit Breite Länge Wasser",
    "yksilö pvm vuosi kk pv klo leveys pituus lämpö",
    "who when year month day at y x warmth",
]
NAMES = [lambda at: f"SH-{at + 1:02}", lambda at: str(141259 + 7 * at), lambda at: str(at + 1)]
NAMES += [["Lydia", "Mary Lee", "Katharine", "Hilton", "Betsy"].__getitem__]
TIMED = ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y %H:%M", "%H:%M:%S %d-%b-%Y", "%m/%d/%Y %I:%M %p"]
TIMED += ["apart", "serial", "zone"]
DAILY = ["%Y-%m-%d", "%d.%m.%Y", "%d-%b-%Y", "%Y%m%d", "ymd", "dmy"]


class Fix(NamedTuple):
    fish: str
    time: datetime
    lon: float
    lat: float

    @property
    def day(self):
        return (self.time - EPOCH) / timedelta(1)


def swims(random, timed):
    """One fish or several, which are let go together, apart, or one after the other."""
    (lon, lat), name, fixes = random.choice(SEAS), random.choice(NAMES), []
    apart, later, noise = random.choice([0, 3]), random.choice([0, 10, 400]), random.choice([0.01, 0.1, 0.5])
    for at in range(random.choice([1, 1, 2, 3, 5])):
        x, y, every = lon + random.gauss(0, apart), lat + random.gauss(0, apart), random.choice([1, 1, 3])
        time = datetime(2016, 3, 1, 12) + timedelta(at * later)
        for _ in range(random.randint(25, 60)):
            east, north = x + random.gauss(0, noise), y + random.gauss(0, 2 * noise)
            fixes.append(Fix(name(at), time, round((east + 180) % 360 - 180, 3), round(north, 3)))
            wait = timedelta(minutes=random.randint(60, 2880 * every)) if timed else timedelta(every)
            time, step = time + wait, 0.3 * math.sqrt(wait / timedelta(1))
            x, y = x + random.gauss(0, step), y + random.gauss(0, step)
    return fixes


def _when(time, form, words):
    if form in ("ymd", "dmy"):
        parts = {"y": (words[2], time.year), "m": (words[3], time.month), "d": (words[4], time.day)}
        return [parts[part] for part in form]
    if form == "apart":
        return [(words[1], f"{time:%Y-%m-%d}"), (words[5], f"{time:%H:%M}")]
    if form == "serial":
        return [(words[1], f"{(time - datetime(1899, 12, 30)) / timedelta(1):.6f}")]
    return [(words[1], f"{time + timedelta(hours=10):%Y-%m-%dT%H:%M}+10:00" if form == "zone" else f"{time:{form}}")]


def _where(fix, form, words):
    if form == "letters":
        return [(words[6], f"{abs(fix.lat)}{'NS'[fix.lat < 0]}"), (words[7], f"{abs(fix.lon)}{'EW'[fix.lon < 0]}")]
    return [(words[7], round(fix.lon % 360, 3) if form == "east" else fix.lon), (words[6], fix.lat)]


def typed(fixes, timed, random, extras):
    """The text of a table. Each of the `extras` takes a fix and the words, and gives a heading and a value."""
    words, date = random.choice(WORDS).split(), random.choice(TIMED if timed else DAILY)
    angle, mark = random.choice(["signed", "signed", "east", "letters"]), random.choice(",,;\t")
    parts = [lambda fix: _when(fix.time, date, words), lambda fix: _where(fix, angle, words)]
    parts += [lambda fix, extra=extra: [extra(fix, words)] for extra in extras]
    random.shuffle(parts)
    order = random.choice([lambda fix: 0, lambda fix: fix.time, lambda fix: -fix.day, lambda fix: random.random()])
    rows = [[cell for part in parts for cell in part(fix)] for fix in sorted(fixes, key=order)]
    lines = [[heading for heading, _ in rows[0]], *([value for _, value in row] for row in rows)]
    return "\n".join(mark.join(map(str, line)) for line in lines) + "\n"


def track_table(random):
    fixes = swims(random, timed := random.random() < 0.5)
    extras = [
        lambda fix, words: (words[8], round(random.uniform(18, 29), 1)),
        lambda fix, words: ("lc", random.choice("3210AB")),
        lambda fix, words: ("sex", "FM"[ord(fix.fish[-1]) % 2]),
        lambda fix, words: ("sat", random.choice(["NK", "NN", "MA"])),
        lambda fix, words: ("mode", "resting" if fix.day // 9 % 2 else "moving"),
        lambda fix, words: ("species", "BSH"),
    ]
    extras = random.sample(extras, random.randint(0, 3))
    if fixes[0].fish != fixes[-1].fish or random.random() < 0.5:
        extras.append(lambda fix, words: (words[0], fix.fish))
    return fixes, typed(fixes, timed, random, extras)


def look_alike(random):
    """A logbook or a tagging cruise, whose vessel leaves a track, or events with some tags that are caught again."""
    fixes, kind = swims(random, timed := random.random() < 0.5), random.choice(["effort", "cruise", "events"])

    def column(headings, value):
        heading = random.choice(headings.split())
        return lambda fix, words: (heading, value(fix))

    vessel = [column("vessel id name boat barco alus", lambda fix: fix.fish)][: random.randint(0, 1)]
    if kind == "effort":
        effort = column("hooks effort days hours sets anzuelos koukut Haken n", lambda fix: random.randint(1, 30))
        return typed(fixes, timed, random, [effort, *vessel])
    numbers = {fix: f"{random.choice(['', 'A']) if not at else ''}{52001 + at}" for at, fix in enumerate(fixes)}
    if kind == "events":
        for fix in random.sample(fixes, len(fixes) // 3):
            for _ in range(random.choice([1, 1, 1, 2, 4])):
                tag, time = numbers[fix], fix.time + timedelta(random.randint(3, 200))
                fix = fix._replace(time=time, lat=round(fix.lat + random.gauss(0, 1), 3))
                numbers[fix] = tag
    tags = column("tag tag_no id fish_id marca merkki", numbers.get)
    length = [column("length FL talla", lambda fix: random.randint(35, 70))][: random.randint(0, 1)]
    return typed(list(numbers), timed, random, [tags, *length, *vessel])
