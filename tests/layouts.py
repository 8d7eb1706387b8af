"""One tagging programme, typed in the many ways that people type them. It shares no code with the importer."""

import csv
import io
from datetime import date, timedelta
from typing import NamedTuple

SEAS = [(165, -6), (-150, 12), (178, -24), (68, -8), (-38, 28), (-22, -12)]
WORDS = [  # each line has the words of the first, in another language or habit
    "release recapture date year month day latitude longitude min hem tag length reported",
    "rel rec date yr mo day lat lon min dir tag_no fl entered",
    "T R DATE YEAR MONTH DAY LAT LONG MIN H TAGNO LEN PAID",
    "out in when yy mm dd lat lng minutes side fish size filed",
    "marcado recaptura fecha año mes día latitud longitud minutos hemisferio marca talla aviso",
    "marquage reprise date année mois jour latitude longitude minutes hémisphère numéro taille déclaration",
    "Aussetzung Wiederfang Datum Jahr Monat Tag Breite Länge Minuten Richtung Marke Größe Meldung",
    "放流 再捕 日付 年 月 日 緯度 経度 分 半球 標識 体長 報告",
    "vapautus palautus pvm vuosi kk pv leveys pituus osa suunta merkki koko ilmoitus",
    "1 2 date year month day lat lon min hem id len 3",
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%Y-%m-%dT08:15:00Z", "06:12 %d %b %Y", "%Y%m%d"]
DATES += ["%B %d, %Y", "%d/%m/%y", "%y-%m-%d", "serial", "decimal", "ymd", "ymd", "dmy", "dmy", "mdy"]
ANGLES = ["signed", "signed", "signed", "east", "letter", "column", "minutes", "letter first", "marks", "together"]


class Event(NamedTuple):
    day: date
    lon: float
    lat: float


class Fish(NamedTuple):
    number: int
    release: Event
    recapture: Event | None


def programme(random):
    lon, lat = random.choice(SEAS)
    share, spread = random.choice([0.15, 0.3, 0.6, 1]), random.choice([0.5, 2])

    def near(day, days, lon, lat, spread):
        east, north = (round(middle + random.uniform(-spread, spread), 2) for middle in (lon, lat))
        return Event(day + timedelta(random.randint(*days)), round((east + 180) % 360 - 180, 2), north)

    sites = [near(date(2016, 1, 1), (0, 500), lon, lat, 3) for _ in range(random.choice([4, 12, 200]))]
    releases, first = sorted(random.choices(sites, k=80)), random.choice([1, 1001, 42001])
    return [
        Fish(first + at, out, near(out.day, (5, 400), out.lon, out.lat, spread) if random.random() < share else None)
        for at, out in enumerate(releases)
    ]


def _date(day, form):
    """As pairs of the index of a word and a value."""
    if form in ("ymd", "dmy", "mdy"):
        return [{"y": (3, day.year), "m": (4, day.month), "d": (5, day.day)}[part] for part in form]
    if form == "decimal":
        return [(2, f"{day.year + (day.timetuple().tm_yday - 0.5) / (365 + (day.year % 4 == 0)):.4f}")]
    return [(2, (day - date(1899, 12, 30)).days if form == "serial" else day.strftime(form))]


def _angle(value, word, form):
    letter, size = ("NS" if word == 6 else "EW")[value < 0], abs(value)
    degrees, minutes = int(size), f"{size % 1 * 60:04.1f}"
    values = {
        "signed": [(word, value)],
        "east": [(word, round(value % 360, 2) if word == 7 else value)],
        "letter": [(word, f"{size}{letter}")],
        "column": [(word, size), ((word, 9), letter)],
        "minutes": [(word, degrees), ((word, 8), minutes), ((word, 9), letter)],
        "letter first": [((word, 9), letter), (word, degrees), ((word, 8), minutes)],
        "marks": [(word, f"{degrees}°{minutes}'{letter}")],
        "together": [(word, f"{degrees:0{word - 4}}{minutes}{letter}")],
    }
    return values[form]


def typed(fish, random):
    """The text of a table of these fish."""
    words, dates, angles = random.choice(WORDS).split(), random.choice(DATES), random.choice(ANGLES)
    order = random.choice([(0, 1, 2), (0, 2, 1), (1, 2, 0), (2, 1, 0)])
    blank, label = random.choice(["", "", "NA", "0", "-999", "NULL"]), random.choice(["{}", "{}", "K{:05}"])
    joined = random.choice(["{0}_{1}", "{1}_{0}", "{1} ({0})"])
    extras = [word for word in (11, 12, "kg") if random.random() < 0.4]

    def cells(event, side):
        parts = _date(event.day, dates), _angle(event.lat, 6, angles), _angle(event.lon, 7, angles)

        def heading(word):
            name = "_".join(words[at] for at in (word if isinstance(word, tuple) else [word]))
            return name if side is None else joined.format(words[side], name)

        return [[(heading(word), value) for word, value in parts[at]] for at in order]

    def others(one, event):
        values = {11: (words[11], random.randint(35, 95)), "kg": ("kg", round(random.uniform(1, 19), 1))}
        later = (event or one.release).day + timedelta(random.randint(20, 90))
        values[12] = (f"{words[2]}_{words[12]}", later.isoformat() if event else blank)
        return [[values[word]] for word in extras]

    rows = []
    if random.random() < 0.3:
        kinds = random.choice([None, None, words[:2], ("R", "C"), (0, 1)])
        extras = [word for word in extras if word != 12]
        for one in fish:
            for at, event in enumerate(filter(None, one[1:])):
                kind = [[("type", kinds[at])]] if kinds else []
                rows.append([[(words[10], label.format(one.number))], *kind, *cells(event, None), *others(one, event)])
        if random.random() < 0.5:
            random.shuffle(rows)
    else:
        plan = random.choice(["in turn", "in turn", "recapture first", "by kind"])
        for one in fish:
            out, back = cells(one.release, 0), cells(one.recapture or one.release, 1)
            back = back if one.recapture else [[(name, blank) for name, _ in part] for part in back]
            both = {"in turn": out + back, "recapture first": back + out}.get(plan)
            both = both or [part for pair in zip(out, back, strict=True) for part in pair]
            rows.append([[(words[10], label.format(one.number))], *both, *others(one, one.recapture)])
    if random.random() < 0.15:
        places = random.sample(range(len(rows[0])), len(rows[0]))
        rows = [[row[at] for at in places] for row in rows]
    rows = [[cell for part in row for cell in part] for row in rows]
    meaningless = random.choice(["V{}", "X{}", "col_{}"]) if random.random() < 0.25 else ""
    headings = [meaningless.format(at) or name for at, (name, _) in enumerate(rows[0], 1)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headings, *([value for _, value in row] for row in rows)])
    return text.getvalue()
