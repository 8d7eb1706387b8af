"""Whether a table's rows are the fixes of tracks, and which column tells the animals apart."""

import re
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped
from tagsolver.errors import InputError
from tagview.formats.io.dates import DateOrder, parse_days, shown_order
from tagview.formats.tables.column_groups import are_labels, figures, plain_numbers
from tagview.formats.tables.headings import MEASURED, Side, headings_for, side_of, spaced
from tagview.formats.tables.pairing import MOST_EVENTS
from tagview.formats.tables.places import places
from tagview.formats.tables.row_filters import SPECIES
from tagview.formats.tables.settings import FLEET, WHEN, WHERE, Content, ImportSettings
from tagview.formats.tables.survey import Survey
from tagview.formats.tables.table import TextTable, plain_key
from tagview.formats.tables.tracks.clock import moments
from tagview.formats.tables.tracks.columns import SPREAD, error_columns, fix_date, fix_position
from tagview.formats.tables.tracks.fixes import fish_names

FEWEST_FIXES = 8  # to tell a track by its steps alone
LONGEST_WAIT = 20  # days between the usual fixes; the recaptures of a conventional tag are further apart
SURE, UNSURE = 3.0, 1.0  # standard errors
FASTEST = 6.0  # degrees a day, for the usual step of a fish, with the errors of positions from light
OWN_PLACES = 0.5  # of the fixes, at least; the fish of a release share one place

NUMBER = r"(id|no|nr|num(ber)?|code|name|ref|serial)"
ANIMALS = (  # best first
    rf"individuallocalidentifier|(animal|individual|indiv|ind|fish|shark|turtle|seal|whale|tuna|specimen){NUMBER}?",
    rf"(deploy(ment)?){NUMBER}|track{NUMBER}?",
    rf"taglocalidentifier|(ptt|argos|transmitter|psat){NUMBER}?|(platform|device)id(no)?|platformno",
)
LABELS = r"id|name|ref|ident(ifier)?|serial(no|number)?"  # may be those of vessels too
ELECTRONIC = re.compile(r"ptt(id|no)?|deployid|argos\w*|\w+localidentifier|mostlikelylat\w*")
OF_TRACKS = re.compile(r"\b(tracks?|argos|psat|gpe|archival|geolocations?|fixes)\b")
OF_VESSELS = re.compile(r"\b(vessel|boat|ship|mmsi|imo|cruise|haul|sets?|barco|buque|navire|bateau|logbook|vms|ais)\b")
OF_FISHING = re.compile(r"\b(effort|catch|catches|fishing|trips?)\b")
OF_ROWS = re.compile(r"^column|\b(row|index|unnamed|fix|obs|record|event|fid|objectid|seq|point|step)\b")
NO_ANIMALS = re.compile(
    r"\b(type|source|method|sensor|sat|satellite|state|behaviou?r|zone|eez|season|comments?|sexe?|stage)\b"
)
OF_SENSORS = re.compile(r"\b(light|z|chl|salinity|pressure|bathy\w*|moon|mes|msgs?|messages|[ghp]?dop|score|bearing)\b")
OF_BOUNDS = re.compile(rf"\b(lo|hi|low|high|lower|upper|min|max|ci|lcl|ucl|\d\d|{SPREAD})\b")
HARMLESS = (MEASURED, OF_ROWS, NO_ANIMALS, OF_SENSORS, OF_BOUNDS)


class TrackShape(NamedTuple):
    columns: dict[str, str]
    doubt: str = ""  # why the rows may be something else


class Steps:
    """The rows that have a day and a place, in order of animal and time."""

    def __init__(self, names: np.ndarray, day: Floats, places: Floats) -> None:
        rows = np.flatnonzero(np.isfinite(day + places.sum(axis=1)) & (names != ""))
        animal = np.unique(names[rows], return_inverse=True)[1]
        first = grouped(animal, day[rows], *places[rows].T)[0]  # a fix may stand on a row for each message
        first = first[np.lexsort((np.sin(1e4 * places[rows[first]].sum(axis=1)), day[rows[first]], animal[first]))]
        self.rows, self.animal = rows[first], animal[first]
        self.day, self.places = day[self.rows], places[self.rows]
        self.within: Bools = np.diff(self.animal) == 0

    def moves(self, lag: int = 1) -> Floats:
        """[step, east or north], in degrees, from each fix to a later one of its animal."""
        gaps = np.abs((self.places[lag:] - self.places[:-lag] + 180) % 360 - 180)
        return gaps[self.animal[lag:] == self.animal[:-lag]]

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*self.moves().T)

    @cached_property
    def waits(self) -> Floats:
        return np.diff(self.day)[self.within]

    @cached_property
    def times(self) -> Ints:
        """How many each animal has."""
        return np.bincount(self.animal[grouped(self.animal, self.day)[0]])

    @property
    def usual_fixes(self) -> float:
        """The number of times that the animal of a middling row has."""
        return float(np.median(self.times[self.animal])) if len(self.rows) else 0.0

    @property
    def own_places(self) -> bool:
        return len(grouped(self.animal, *self.places.T)[0]) >= OWN_PLACES * len(self.rows)

    @property
    def follow_on(self) -> bool:
        """Whether a fix lies much nearer to the one before than to others. Light gives a poor latitude."""
        near, far = self.moves(), self.moves(max(int(self.usual_fixes) // 3, 2))
        if not len(far):
            return False
        short, long = np.hypot(*near.T), np.hypot(*far.T)
        whole = np.median(short) < (0.75 if _longer(long, short) > SURE else 0.6) * np.median(long)
        return bool(whole or np.median(near[:, 0]) < 0.4 * np.median(far[:, 0]))

    @property
    def zigzags(self) -> bool:
        """Whether fixes lie far nearer to earlier ones than to the last, as those of several animals do."""
        if len(self.rows) < 2 * FEWEST_FIXES or len(self.times) > 1:
            return False
        back = np.array([np.hypot(*self.moves(lag).T)[4 - lag :] for lag in range(1, 5)])
        return bool(np.quantile(back[0], 0.7) > 6 * np.quantile(back.min(axis=0), 0.7) > 0)

    @property
    def regular(self) -> bool:
        """Whether the fixes come as a clock gives them."""
        usual = np.median(self.waits)
        return bool(usual > 0 and (np.abs(self.waits - usual) < 0.1 * usual).mean() >= 0.7)


class _Table:
    """A table as it would be read if it held tracks."""

    def __init__(self, table: TextTable, found: Survey, given: dict[str, str], order: DateOrder) -> None:
        self.table, self.found, self.given, self.order = table, found, given, order
        self.columns = fix_date(found) | fix_position(found)
        self.columns |= error_columns(found.sample, {*self.columns.values(), *given.values()})
        numbers = [date.headings[0] for date in found.dates if not date.named]  # a tag's may pass for a day's
        self.free = [h for h in (*found.others, *numbers) if h not in (*self.columns.values(), *given.values())]
        self._steps: dict[str, Steps] = {}
        self.stem = spaced(table.path.name.partition(".")[0])

    @property
    def placed(self) -> bool:
        return bool(len(self.table) and self.columns.keys() & WHEN and self.columns.keys() & WHERE)

    @cached_property
    def electronic(self) -> bool:
        """Whether it has columns that only the software of electronic tags writes."""
        headed = any(ELECTRONIC.fullmatch(plain_key(h)) and self.table.column(h).given for h in self.table.headings)
        return headed or bool(self.columns.keys() & {"quality", "major"})

    @cached_property
    def named(self) -> list[str]:
        """The columns that are headed as the animal or its tag, best first."""
        if "tag" in self.given:
            return list(filter(None, [self.given["tag"]]))
        return [*self._headed(*ANIMALS), *(h for h in headings_for(self.found.found, "tag") if self._names_most(h))]

    def _headed(self, *patterns: str) -> list[str]:
        return [h for form in patterns for h in self.free if re.fullmatch(form, plain_key(h)) and self._names_most(h)]

    def _names_most(self, heading: str) -> bool:
        return bool((fish_names(self.table.column(heading)) != "").mean() > 0.5)

    def repeats(self, heading: str, rows: int) -> bool:
        """Whether the value of a middling row stands on more than so many."""
        _, value, counts = np.unique(fish_names(self.table.column(heading)), return_inverse=True, return_counts=True)
        return bool(np.median(counts[value]) > rows)

    @cached_property
    def _day(self) -> Floats:
        """It serves only to put the rows in order, so a date that cannot be read is left for the reader to report."""
        shown = shown_order(figures(self.table, self.columns["date"])) if "date" in self.columns else self.order
        for order in dict.fromkeys((self.order, shown, DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST)):
            with suppress(InputError):
                return moments(self.table, ImportSettings(Content.TRACKS, self.columns, date_order=order)).value
        if "date" not in self.columns:
            return np.full(len(self.table), np.nan)
        column, days = self.table.column(self.columns["date"]), []
        for text in column.texts:
            try:
                ((month, day),) = parse_days([text], [0], self.table.path, shown)
            except InputError:
                month, day = 0, 0
            days.append(
                np.datetime64(month - 12 * 1970, "M").astype("datetime64[D]").astype(int) + day if day else np.nan
            )
        return column.spread(days, np.float64)

    @cached_property
    def _places(self) -> Floats:
        """NaN where they cannot be read."""
        with suppress(InputError):
            return np.column_stack(places(self.table, ImportSettings(Content.TRACKS, self.columns), "")[:2])
        return np.full((len(self.table), 2), np.nan)

    @property
    def unplaced(self) -> bool:
        """Whether its rows have days, but positions that cannot be read."""
        return bool(np.isfinite(self._day).any() and np.isnan(self._places).all())

    def steps(self, heading: str) -> Steps:
        if heading not in self._steps:
            names = fish_names(self.table.column(heading)) if heading else np.full(len(self.table), "all")
            self._steps[heading] = Steps(names, self._day, self._places)
        return self._steps[heading]

    @cached_property
    def _parted(self) -> tuple[str, list[str]]:
        """The column of the animals, or '', and any others whose values may be those of different animals too.

        It goes by its heading, unless the values of another column part the rows into better tracks.
        """
        if "tag" in self.given:
            return self.given["tag"], []
        headed = [h for h in (*self.named, *self._headed(LABELS)) if self.repeats(h, 1)]
        best, explained = next(iter(headed), ""), {reading.heading for reading in self.found.found}
        if not self.placed:
            return best, []
        spare = [h for h in self.free if h not in explained and not MEASURED.search(spaced(h))]
        spare = [h for h in spare if not NO_ANIMALS.search(spaced(h)) and self._names_most(h)]
        others = [h for h in dict.fromkeys((*headed[1:], *spare)) if h != best and self.repeats(h, MOST_EVENTS)]
        steps, doubtful = self.steps(best), list[str]()
        for heading in sorted(others, key=lambda own: len(self.table.column(own).texts)):
            if headed and not self.is_constant(headed[0], heading):
                continue
            own, like_names = self.steps(heading), not headed and self._like_names(heading)
            evidence = _apartness(own, steps)
            if evidence > SURE or (like_names and evidence > -SURE and len(own.times) >= len(steps.times)):
                best, steps, doubtful = heading, own, []
            elif evidence > UNSURE and not headed:
                doubtful.append(heading)
        return best, doubtful

    @property
    def animal(self) -> str:
        return self._parted[0]

    @property
    def doubts(self) -> list[str]:
        return [f"{h} may tell several animals apart. If it does, give it the role fish" for h in self._parted[1]]

    def _like_names(self, heading: str) -> bool:
        """As SH-01 and SH-02, or the numbers of transmitters."""
        texts = self.table.column(heading).given
        stems = {re.sub(r"\d+", "", text) for text in texts}
        return len(stems) == 1 and all(re.fullmatch(r"\d{5,}|[^\W\d][\w -]*\d\w*", text) for text in texts)

    def is_constant(self, heading: str, animal: str) -> bool:
        """Whether each animal has one value in a column."""
        column = self.table.column(heading)
        names = (fish_names(self.table.column(animal)) if animal else np.zeros(len(self.table)))[column.filled]
        return len(grouped(names, column.codes[column.filled])[0]) == len(np.unique(names))

    def counts_time(self, heading: str, steps: Steps) -> bool:
        """Whether a column rises in step with time, as days at liberty do."""
        column = self.table.column(heading)
        rises = np.diff(column.spread(plain_numbers(column.texts), np.float64)[steps.rows])[steps.within]
        return any((np.abs(rises / per_day - steps.waits) < 1).all() and rises.sum() > 0 for per_day in (1, 24))


def _apartness(finer: Steps, whole: Steps) -> float:
    """The evidence, in standard errors, that what was taken for one animal is several.

    If it is one, the steps from one of the supposed animals to another are like any others. If it is several, they
    are jumps, or have no time between them, or follow the end of a whole track.
    """
    animal = np.full(max(finer.rows.max(initial=0), whole.rows.max(initial=0)) + 1, -1)
    animal[finer.rows] = finer.animal
    changes = (np.diff(animal[whole.rows]) != 0)[whole.within]
    if len(finer.times) <= len(whole.times) or not changes.any():
        return 0.0
    if finer.usual_fixes <= MOST_EVENTS:
        return -np.inf
    clashes = [float((steps.waits == 0).mean()) for steps in (finer, whole)]
    jumps = (whole.lengths > 2 * np.quantile(finer.lengths, 0.9)) | (whole.waits > 2 * np.quantile(finer.waits, 0.9))
    shorter = finer.lengths.mean() <= 1.1 * whole.lengths.mean()
    if shorter and (clashes[1] > 0.2 > 10 * clashes[0] or jumps[changes].mean() > 0.5):
        return np.inf
    evidence = _longer(whole.lengths[changes], finer.lengths)
    return evidence if shorter else min(evidence, UNSURE)


def _longer(one: Floats, other: Floats) -> float:
    """By how many standard errors the first are the greater, in Mann and Whitney's test."""
    ordered = np.sort(other)
    wins = sum(np.searchsorted(ordered, one, side).sum() for side in ("left", "right")) / 2
    pairs = len(one) * len(other)
    return float((wins - pairs / 2) / np.sqrt(pairs * (len(one) + len(other) + 1) / 12))


def track_columns(table: TextTable, found: Survey, given: dict[str, str], order: DateOrder) -> dict[str, str]:
    """For a table that is known to hold tracks."""
    return _with_animal(_Table(table, found, given, order))


def animal_remarks(heading: str, found: Survey) -> list[str]:
    """If the headings do not show how the rows were parted into animals."""
    if not heading:
        return ["No column names the animal, so the rows were taken for the track of one fish."]
    if heading in headings_for(found.found, "tag") or re.fullmatch("|".join((*ANIMALS, LABELS)), plain_key(heading)):
        return []
    return [f"{heading} was taken to name the animals, by its values."]


def _with_animal(seen: _Table) -> dict[str, str]:
    return seen.columns | ({"tag": seen.animal} if seen.animal else {})


def track_shape(table: TextTable, found: Survey, given: dict[str, str], order: DateOrder) -> TrackShape | None:
    """None if the rows are not like tracks. A vessel leaves a track too, so any sign of fishing or tagging counts."""
    efforts = headings_for(found.found, "effort")
    if any(not re.search("day|hour|hrs|dias|jours|^e$", plain_key(h)) or "fish" in plain_key(h) for h in efforts):
        return None
    seen = _Table(table, found, given, order)
    if not seen.placed or given.keys() & {"amount", "event"} or _of_events(seen):
        return None
    if not all(seen.repeats(heading, 1 if seen.electronic else MOST_EVENTS) for heading in seen.named):
        return None
    vouched = seen.electronic or bool(seen.named)
    others = [
        own for own in found.positions if np.isfinite(own.values).any() and not OF_BOUNDS.search(spaced(str(own)))
    ]
    if not vouched and len(others) > 1:
        return None
    if not vouched and efforts and len(table.column(efforts[0]).given) <= MOST_EVENTS:
        return None
    steps = seen.steps(seen.animal)
    if not len(steps.rows):  # the reader will name the fault
        return TrackShape(_with_animal(seen)) if seen.electronic or (seen.named and seen.unplaced) else None
    if not (seen.named or all(seen.counts_time(heading, steps) for heading in efforts)):
        return None
    if not (_has_fixes(seen, steps) and (vouched or _like_a_track(seen, steps))):
        return None
    signs = _of_many_fish(seen, steps) + ([] if seen.electronic else _of_other_work(seen, steps))
    signs += [] if vouched or OF_TRACKS.search(seen.stem) else _unexplained(seen, steps)
    if signs and not vouched and not steps.follow_on:
        return None
    return TrackShape(_with_animal(seen), next(iter(signs + seen.doubts), ""))


def _has_fixes(seen: _Table, steps: Steps) -> bool:
    """Two are a release and a recapture, unless Argos has graded them."""
    if seen.electronic:
        return steps.usual_fixes > (1 if "quality" in seen.columns else 2)
    return steps.usual_fixes > MOST_EVENTS and steps.own_places


def _like_a_track(seen: _Table, steps: Steps) -> bool:
    """For a table whose headings name no animal."""
    if OF_TRACKS.search(seen.stem) or "lat_error" in seen.columns:
        return True
    signs = (steps.usual_fixes >= FEWEST_FIXES, steps.follow_on or steps.regular, bool(seen.animal))
    return sum(signs) >= 2


def _of_events(seen: _Table) -> bool:
    """Whether its headings, or the words on most of its rows, speak of releases and recaptures."""
    own = (seen.columns.get(role, "") for role in ("lat", "lon", "date", "year"))
    if any(side_of(re.sub(r"\btag\b", "", spaced(heading))) is not Side.PLAIN for heading in own):
        return True
    if not seen.named and headings_for(seen.found.found, "released", "returned", "cohort"):
        return True
    for column in map(seen.found.sample.column, seen.free):
        sides = [side_of(text) if len(text) > 2 else Side.PLAIN for text in column.texts[:9]]
        if len(column.texts) <= 8 and {Side.RELEASE, Side.RECAPTURE} <= set(sides) and not seen.electronic:
            return bool(column.spread([side is not Side.PLAIN for side in sides], np.bool_).mean() > 0.5)
    return False


def _of_many_fish(seen: _Table, steps: Steps) -> list[str]:
    """In words, whatever shows that the rows of a supposed animal are of different fish."""
    table, found = seen.table, seen.found.found
    own = [h for h in headings_for(found, "species", "length") if not seen.is_constant(h, seen.animal)]
    signs = [f"{heading} changes from row to row" for heading in own]
    signs += [f"{h} may be a catch" for h in seen.free if h.upper() in SPECIES and table.column(h).given]
    if not seen.animal and steps.zigzags:
        signs.append("they go to and fro between places, as if of several animals that no column tells apart")
    if seen.animal in headings_for(found, "count") and _apartness(steps, seen.steps("")) < -UNSURE:
        signs.append(f"{seen.animal} may be a number of fish")
    return signs


def _of_other_work(seen: _Table, steps: Steps) -> list[str]:
    """In words, whatever suggests conventional tags or fishing. What a named animal has on all its rows is its own."""
    signs = []
    if np.median(steps.waits) > LONGEST_WAIT or np.median(steps.times) <= MOST_EVENTS:
        signs.append("most animals have few positions, or weeks between them, as recaptured ones do")
    if (steps.waits == 0).mean() > 0.6 and not (seen.named and steps.follow_on):
        signs.append("many places have the same date")
    if np.median(steps.lengths / np.maximum(steps.waits, 1)) > FASTEST:
        signs.append("its positions lie too far apart for one fish")
    telling = headings_for(seen.found.found, "catch", "count", "released", "returned", *FLEET)
    telling += [h for h in seen.free if OF_VESSELS.search(spaced(h)) or OF_FISHING.search(spaced(h))]
    for heading in (heading for heading in telling if seen.table.column(heading).given):
        if not (seen.named and seen.is_constant(heading, seen.animal)):
            signs.append(f"it has the column {heading}")
    return signs


def _unexplained(seen: _Table, steps: Steps) -> list[str]:
    """In words, what may be tags, effort or catch under a name that is not known. A temperature varies little."""
    table, signs = seen.table, []
    sided = any(side_of(word) is not Side.PLAIN or word == "tags" for word in seen.stem.split() if len(word) > 3)
    if sided or OF_VESSELS.search(seen.stem) or OF_FISHING.search(seen.stem):
        signs.append("the file's name speaks of something else")
    for heading in seen.free:
        texts = table.column(heading).given
        if heading == seen.animal or not texts or any(own.search(spaced(heading)) for own in HARMLESS):
            continue
        values, labels = plain_numbers(texts), [text for text in texts if re.fullmatch(r"(?=.*\d)[\w#/ -]+", text)]
        if are_labels(table, heading) or (np.isnan(values).any() and 4 * len(labels) > len(table)):
            signs += [] if (values <= 1).any() else [f"{heading} may number the tags"]
        elif values.min() >= 0 and values.max() > 1 and not seen.counts_time(heading, steps):
            amount = not (values % 1).any() or values.std() > 0.25 * values.mean()
            if (values % 50 == 0).all() or (amount and not seen.is_constant(heading, seen.animal)):
                signs.append(f"{heading} may be effort, or a number of fish")
    return signs
