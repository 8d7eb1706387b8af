"""Effort that a table gives more than once: by category of catch, in pasted rows, or in rows of totals."""

import re
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from tagsolver.arrays import Bools, Ints, first_rows, grouped, repeats, sum_by
from tagview.formats.io.errors import FileError, Noted, Notes, where
from tagview.formats.io.numerals import NUMBER, is_missing
from tagview.formats.records import Records
from tagview.formats.tables.fleets import Names
from tagview.formats.tables.row_filters import SPECIES, mixed_species
from tagview.formats.tables.settings import FLEET, WHEN, WHERE, ImportSettings, Repeats
from tagview.formats.tables.table import TextColumn, TextTable, plain_key

MOST_DISTANCES = 40  # between a block and its copy, that are tried

SAMPLE = 200  # distinct values that are looked at

# The values of categories of the catch: its unit, fate, sex, size and species.
CATEGORIES = tuple(
    map(
        re.compile,
        (
            r"kgs?|kilo\w*|mt|t|ton(ne|elada)?s?|lbs?|n[ro]?|nb|num(ber|ero)?s?|nombre|counts?|weight|wt|poids|peso",
            r"ret(ained|en\w+)?|dis(c|card\w*)?|d[dl]|land(ed|ings?)|kept|released?|(by)?catch|dead|(a)?live|descart\w+"
            r"|rejet\w*|rl|rd",
            r"males?|females?|machos?|hembras?|femelles?|m|f|u",
            r"small|medium|large|juveniles?|(sub)?adults?|(im)?mature|\w*\d+(cm|kg|lbs?)",
            "|".join(map(plain_key, (*SPECIES, *SPECIES.values()))).join("()") + r"(tuna)?|thunnus\w+|katsuwonus\w+",
        ),
    )
)
SCHOOLS = re.compile(r"fs|ls|fsc|[ad]?fad|fob|log(school)?|free(school)?|(un)?ass(oc\w*)?|una|obj|noa|del|uncl|unk")

SET = r"(set|haul|tow|skate|hachi|string|operation|lance|calee|cast|shot|station|event)"
FISHING = re.compile(
    r"\w*(vessel|boat|ship|mmsi|callsign|skipper|captain|buque|barco|navio|embarca|navire|bateau|fart[oøy]+[yg]|schiff|licen[cs]e|permit)\w*"
    r"|(hull|trip|logbook|cruise|viaje|marea|maree|gear|fleet|flag|fishery)\w*|imo(no|number)?"
    rf"|(fishing)?{SET}(id|no|nr|n|key|code|seq\w*|num\w*)?|(id|no|num\w*?){SET}"
)
CAUGHT = re.compile(
    r"(catch|species|fate)\w*(type|unit|code|cat\w*|class)|fate|disposition|sex|(size|length)(class|bin)|grade"
)
OF_EFFORT = re.compile(r"(set|effort|eff\d?)\w*type\w*")

TOTAL = re.compile(
    r"(all|(grand|sub)?[ _-]?tot(als?|ales?|aux)?|sum|combined|overall|tod[oa]s|tous|toutes)"
    r"([ _-]?(flags?|gears?|fleets?|countries|nations|species|types?|sets|vessels|combined))*:?",
    re.IGNORECASE,
)
MOST_LABELS = 2000  # a column with more is of numbers or remarks
ROUNDING = 0.02  # by which a total may differ from the sum of its parts

FEWEST_PASTED = 4  # times and places in a block; fewer may come again by chance
OWN_EFFORT = 0.25  # of the efforts: if no more stand under several species, each species has its own
NEARLY_ALL = 0.9
FEWEST_AMOUNTS = 4  # different efforts that must all be repeated, for that to be no chance
ODD_SHARE = 0.01  # of the rows: so few in doubt do not stop an import
ASK = (
    "Give --repeats once to count them once, or --repeats separate if they are different fishing. In the window that "
    'is "Repeated rows", and in a study file it is `repeats`'
)


class LabelKind(Enum):
    FISHING = auto()  # tells one vessel or set from another
    CAUGHT = auto()  # a category of the catch
    CLOCK = auto()  # dates or times of day
    NUMBERS = auto()
    CODES = auto()  # or names, such as V1, B or Santa Ana, which may stand for anything
    WORDS = auto()


class SetsInDoubt(FileError):
    """Rows that a category of the catch would make one record may be different sets or vessels."""


def once_each(
    table: TextTable, settings: ImportSettings, records: Records, units: Names
) -> Noted[tuple[Records, Bools]]:
    """The effort without its repeats, and which rows are kept. A kept row gets the catch of its other categories."""
    kept = np.ones(len(records), dtype=np.bool_)
    if settings.repeats is Repeats.EVERY_ROW or not len(records):
        return Noted((records, kept))
    occasion = _occasions(table, settings, records, units)
    if occasion.max() + 1 == len(records):
        return Noted((records, kept), tuple(mixed_species(table, settings)))
    row = grouped(*(table.column(heading).codes for heading in table.headings))[1]
    pasted = pasted_rows(row, occasion, FEWEST_PASTED)
    notes = list(table.such_rows(pasted, "from here a block of earlier rows comes again, and was counted once"))
    if pasted.any():
        kept = ~pasted
        table, records, occasion, row = table.take(kept), records.take(kept), grouped(occasion[kept])[1], row[kept]
    rows = _Rows(table, settings, records, occasion, bool((units == "SETS").all()))
    rows.learn()
    rows.settle_sets(settings.repeats)
    first, record = grouped(rows.records_of(settings.repeats))
    notes += rows.notes
    single = np.isin(np.arange(len(records)), first)
    if not (caught := rows.headed(LabelKind.CAUGHT)) or single.all():
        notes += mixed_species(table, settings)
    if not single.all():
        each = f"a row for each {', '.join(caught)}" if caught else "several rows"
        notes.append(
            f"{table.path}: the same effort stands on {each}, and was counted once. That leaves "
            f"{np.nansum(records.amount[single]):,.0f} of the {np.nansum(records.amount):,.0f} that the rows add up to."
        )
    kept[kept] = single
    catch = sum_by(record, records.catch * (_ranks(row) == 0), len(first))[record]
    records = replace(records, catch=np.where(np.bincount(record)[record] > 1, catch, records.catch))
    return Noted((records.take(single), kept), tuple(notes))


def _occasions(table: TextTable, settings: ImportSettings, records: Records, units: Names) -> Ints:
    """The same number for rows that agree in when, where and who. Times of day count, and so do unplaced areas."""
    written = [table.column(settings.columns[role]).codes for role in (*WHEN, *WHERE) if settings.has(role)]
    return grouped(records.month, records.months, records.width, records.fleet, units, *written)[1]


class _Rows:
    """Rows of effort, and what the columns that have no part in their time, place and fleet say of them."""

    def __init__(
        self, table: TextTable, settings: ImportSettings, records: Records, occasion: Ints, of_sets: bool
    ) -> None:
        self.table, self.records, self.occasion = table, records, occasion
        self.notes: list[str] = []  # on the rows that were in doubt
        self.counts = records.complete & (records.amount > 0)
        roles = {table.headings[table.index(heading)]: role for role, heading in settings.columns.items()}
        first = grouped(occasion)[0][occasion]
        self.codes = {
            heading: codes
            for heading in table.headings
            if roles.get(heading) != "amount" and ((codes := table.column(heading).codes) != codes[first]).any()
        }
        self.kinds = {heading: _kind_of(heading, table.column(heading), of_sets) for heading in self.codes}
        self.event = next((heading for heading, role in roles.items() if role == "event"), "")
        for heading in self.kinds:
            if roles.get(heading) == "species":
                self.kinds[heading] = LabelKind.CAUGHT
            elif heading == self.event and not (self._is_serial(heading) or plain_key(heading).startswith("strat")):
                self.kinds[heading] = LabelKind.FISHING
        self.totals, self.has_catch = total_marks(table, settings), settings.has("catch")

    def _is_serial(self, heading: str) -> bool:
        return len(self.table.column(heading).texts) == len(self.table)

    def headed(self, *kinds: LabelKind) -> list[str]:
        return [heading for heading, kind in self.kinds.items() if kind in kinds]

    def _of(self, *kinds: LabelKind) -> list[Ints]:
        return [self.codes[heading] for heading in self.headed(*kinds)]

    def _fishing(self) -> Ints:
        totals = [marked for heading, marked in self.totals.items() if self.kinds.get(heading) is not LabelKind.CAUGHT]
        return grouped(self.occasion, *self._of(LabelKind.FISHING), *totals)[1]

    def _shared(self, fishing: Ints, *labels: Ints) -> tuple[float, int]:
        """Where there are several labels: the share of the efforts that stand under several, and how many differ."""
        first, effort = grouped(fishing, self.records.amount)
        first = first[(self.counts & (_variety(fishing, *labels) > 1))[first]]
        shared = _variety(effort, *labels)[first] > 1
        return float(shared.mean()) if len(first) else 1.0, len(np.unique(self.records.amount[first[shared]]))

    def learn(self) -> None:
        """A column whose labels have efforts of their own parts fishing. One whose words never do parts the catch."""
        fishing, usual = self._fishing(), 1.0
        if caught := self.headed(LabelKind.CAUGHT):
            usual = self._shared(fishing, *self._of(LabelKind.CAUGHT))[0]
            if usual <= OWN_EFFORT:
                self.kinds |= dict.fromkeys(caught, LabelKind.FISHING)
                return
        for heading in self.headed(LabelKind.CODES, LabelKind.WORDS, LabelKind.NUMBERS):
            if self._shared(fishing, self.codes[heading])[0] <= usual / 2:
                self.kinds[heading] = LabelKind.FISHING
        fishing, numeric = self._fishing(), self.has_catch or any(map(self._holds_catch, self.kinds))
        for heading in self.headed(LabelKind.WORDS):
            share, amounts = self._shared(fishing, self.codes[heading])
            if numeric and share >= NEARLY_ALL and amounts >= FEWEST_AMOUNTS and not self._is_serial(heading):
                self.kinds[heading] = LabelKind.CAUGHT

    def _holds_catch(self, heading: str) -> bool:
        return self.kinds.get(heading) is LabelKind.NUMBERS and not self._is_label(heading)

    @cached_property
    def _most_rows_at_once(self) -> int:
        return int(np.bincount(self.occasion).max())

    def _is_label(self, heading: str) -> bool:
        """Numbers are labels if the same few come again on each occasion, as those of skates or size classes do."""
        if self.kinds[heading] is not LabelKind.NUMBERS:
            return not self._is_serial(heading) or len(self.table) <= self._most_rows_at_once
        texts = self.table.column(heading).given
        if len(texts) > self._most_rows_at_once or not all(map(str.isdecimal, texts)) or "0" in texts:
            return False
        return not self._is_serial(heading) or max(map(int, texts)) == len(texts)

    def _parted_by(self, heading: str, effort: Ints, joined: Bools) -> Bools:
        """The rows of `joined` that this column parts, if it behaves as the numbers of sets or names of vessels do."""
        codes, column = self.codes[heading], self.table.column(heading)
        category = grouped(*self._of(LabelKind.CAUGHT))[1]
        parted = joined & (_ranks(effort, codes) == 0)
        if not parted.any() or heading == self.event or (_variety(category, codes) == 1).all():
            return np.zeros_like(joined)  # the last is another name for the category
        if self.kinds[heading] is LabelKind.NUMBERS:
            if not all(map(str.isdecimal, column.texts)) or max(map(len, column.texts)) > 15:
                return np.zeros_like(joined)
            number, distinct = column.spread(list(map(int, column.texts)), np.int64), len(column.texts)
            if (number <= _variety(self.occasion, codes)).all() and number.min() == 1:
                return parted  # from 1 on each occasion
            if np.ptp(number) >= 2 * distinct or distinct < FEWEST_AMOUNTS or (_variety(codes, effort) > 1).any():
                return np.zeros_like(joined)  # a catch, for it does not run on through the table
        if self._is_serial(heading):  # which only numbers the rows, if most efforts have several
            return parted & (2 * (np.bincount(effort)[effort] == 1).sum() > len(effort))
        return parted & (self.kinds[heading] is LabelKind.NUMBERS or parted.sum() >= NEARLY_ALL * joined.sum())

    def settle_sets(self, answer: Repeats) -> None:
        """Two sets with equal efforts and different species look like one, but for a column that numbers them."""
        if answer is Repeats.ONCE or not (caught := self._of(LabelKind.CAUGHT)):
            return
        for heading in self.headed(LabelKind.NUMBERS, LabelKind.CODES):
            effort = grouped(self._fishing(), self.records.amount)[1]
            joined = (_ranks(effort) > 0) & (_ranks(effort, *caught) == 0) & self.counts
            if not (parted := self._parted_by(heading, effort, joined)).any():
                continue
            line, count = int(self.table.lines[parted.argmax()]), int(parted.sum())
            fact = (
                f"this row has the time, place, fleet and effort of an earlier one with another "
                f"{self.headed(LabelKind.CAUGHT)[0]}, but {heading} may tell two sets or vessels apart. "
                f"Such rows: {count:,}"
            )
            if answer is Repeats.UNSTATED and not are_few(count, len(effort)):
                raise SetsInDoubt(self.table.path, line, f"{fact}. {ASK}")
            self.notes.append(f"{where(self.table.path, line)}: {fact}. Both count.")
            self.kinds[heading] = LabelKind.FISHING

    def records_of(self, answer: Repeats) -> Ints:
        """The same number for the rows that are one record."""
        fishing, amount, caught = self._fishing(), self.records.amount, self._of(LabelKind.CAUGHT)
        effort = grouped(fishing, amount)[1]
        turn = _ranks(effort, *caught)
        if answer is not Repeats.ONCE and (met := self._met_by_chance(effort, turn)).any():
            if answer is Repeats.UNSTATED:
                fact = (
                    "this row has the time, place, fleet and effort of an earlier one, and such rows differ in "
                    f"{', '.join(self.headed(LabelKind.CAUGHT))} only some of the time. Such rows: {met.sum():,}"
                )
                raise FileError(self.table.path, int(self.table.lines[met.argmax()]), f"{fact}. {ASK}")
            return np.arange(len(effort))
        if (again := (turn > 0) & self.counts).any():
            turn[self._repeating(fishing, effort, again, answer)] = 0
        return grouped(effort, turn)[1]

    def _met_by_chance(self, effort: Ints, turn: Ints) -> Bools:
        """Rows that a category would join, in a table where most rows stand alone and equal ones often share it.

        So it is in a logbook whose sets all have the same effort, and each name their main species.
        """
        joined = (_ranks(effort, turn) > 0) & self.counts
        alone = (np.bincount(effort)[effort] == 1) & self.counts
        chance = 2 * alone.sum() > self.counts.sum() and 4 * ((turn > 0) & self.counts).sum() >= joined.sum()
        return joined & (chance and not are_few(int(joined.sum()), len(effort)))

    def _repeating(self, fishing: Ints, effort: Ints, again: Bools, answer: Repeats) -> Bools:
        """Of equal efforts that no category of the catch tells apart, those that are one record all the same."""
        caught, none = self._of(LabelKind.CAUGHT), np.zeros(len(effort), dtype=np.bool_)
        first, alike = grouped(effort, *caught)

        def differ(headings: list[str]) -> Bools:
            rows = np.logical_or.reduce([none, *(self.codes[h] != self.codes[h][first][alike] for h in headings)])
            return np.isin(effort, effort[rows])

        def spread(rows: Bools) -> Bools:
            return np.isin(effort, effort[rows & again])

        if answer is Repeats.ONCE:
            return ~differ(self.headed(LabelKind.CLOCK))
        if 2 * again.sum() <= (self.counts & (_ranks(fishing, *caught) > 0)).sum():
            return none  # most rows of one occasion differ in their effort, so these agree by chance
        others = self.headed(LabelKind.CODES, LabelKind.WORDS, LabelKind.NUMBERS)
        labels = [heading for heading in others if self._is_label(heading) and heading != self.event]
        apart = differ([*self.headed(LabelKind.CLOCK), *{self.event} & {*self.codes}])
        labelled, measured = differ(labels), differ([h for h in others if h not in labels and not self._is_serial(h)])
        measured |= differ([h for h in others if self._holds_catch(h) and not self._counts_rows(h)])
        one = spread(~apart & ~labelled & self.table.column(self.event).filled) if self.event else none
        varied = len(np.unique(self.records.amount[again])) >= FEWEST_AMOUNTS
        usual = varied and 2 * (spread(again) & self.counts).sum() > self.counts.sum()
        doubted = again & ~apart & ~one & (labelled | ~measured | usual)  # another catch is otherwise another set
        if not doubted.any():
            return one
        row, count = int(doubted.argmax()), int(doubted.sum())
        line, copies = int(self.table.lines[row]), doubted & ~differ(others)
        named = [h for h in others if self.codes[h][row] != self.codes[h][first[alike[row]]]]
        fact = f"this row has the time, place, fleet and effort of line {self.table.lines[first[alike[row]]]}"
        fact += f", and differs only in {', '.join(named[:4])}" if named else ", and nothing tells them apart"
        if answer is Repeats.SEPARATE:
            self.notes.append(f"{where(self.table.path, line)}: {fact}. Both count. Such rows: {count:,}.")
            return one
        if not are_few(count, len(self.table)):
            raise FileError(self.table.path, line, f"{fact}. Such rows: {count:,}. {ASK}")
        verdict = "It was left out" if copies[row] else "Both count"
        self.notes.append(f"{where(self.table.path, line)}: {fact}. {verdict}. Such rows: {count:,}.")
        return one | spread(copies)

    def _counts_rows(self, heading: str) -> bool:
        texts = self.table.column(heading).texts
        return len(texts) == len(self.table) > 2 and all(map(str.isdecimal, texts)) and sorted(texts, key=int) == texts


def _kind_of(heading: str, column: TextColumn, of_sets: bool) -> LabelKind:
    """`of_sets` is whether the effort is a number of sets, of which each type of school has its own."""
    key, texts = plain_key(heading), column.given[:SAMPLE]
    words = [plain_key(text) for text in texts]
    if FISHING.fullmatch(key):
        return LabelKind.FISHING
    if texts and all(NUMBER.fullmatch(text.replace(",", "")) for text in texts):
        return LabelKind.CAUGHT if CAUGHT.fullmatch(key) else LabelKind.NUMBERS
    if _mostly(re.compile(r".*\d:\d\d.*|\d+[-/]\d+[-/]\d+"), texts):
        return LabelKind.CLOCK
    if any(_mostly(pattern, words) for pattern in CATEGORIES) or CAUGHT.fullmatch(key):
        return LabelKind.CAUGHT
    if _mostly(SCHOOLS, words):
        return LabelKind.CODES if of_sets or OF_EFFORT.fullmatch(key) else LabelKind.CAUGHT
    names = 2 * sum(text.istitle() or (text.isupper() and len(text) > 3) for text in texts) > len(texts)
    return LabelKind.CODES if names or _mostly(re.compile(r"\w?|\w*\d\w*"), words) else LabelKind.WORDS


def _mostly(pattern: re.Pattern[str], texts: list[str]) -> bool:
    return 2 * sum(pattern.fullmatch(text) is not None for text in texts) > len(texts)


def _variety(group: Ints, *columns: np.ndarray) -> Ints:
    """For each row, how many different values its group has in these columns."""
    return np.bincount(group[grouped(group, *columns)[0]])[group]


def _ranks(*columns: np.ndarray) -> Ints:
    """0 for the first of the rows that are equal in these columns, 1 for the second, and so on."""
    _, group = grouped(*columns)
    ranks = np.empty(len(group), dtype=np.int64)
    ranks[np.argsort(group, kind="stable")] = repeats(np.bincount(group))[1]
    return ranks


def summing_rows(
    table: TextTable, settings: ImportSettings, records: Records, units: np.ndarray | None = None
) -> Noted[Bools]:
    """The rows that are marked as totals, and that the other rows of their place and period mostly add up to."""
    summing = np.zeros(len(table), dtype=np.bool_)
    if not (marks := total_marks(table, settings)):
        return Noted(summing)
    notes: Notes = ()
    fleet = {table.headings[table.index(settings.columns[role])] for role in FLEET if settings.has(role)}
    same = (records.month, records.months, records.lon, records.lat, records.width, *([] if units is None else [units]))
    parts, amount = ~np.logical_or.reduce(list(marks.values())), np.nan_to_num(records.amount)
    firsts, kind = grouped(*marks.values())
    for first in np.sort(firsts[~parts[firsts]]).tolist():
        own, headings = kind == kind[first], [heading for heading, marked in marks.items() if marked[first]]
        strata, stratum = grouped(*same, *(table.column(heading).codes for heading in fleet.difference(headings)))
        total, added = (sum_by(stratum[rows], amount[rows], len(strata)) for rows in (own, parts))
        both = (total > 0) & (added > 0)
        agreed = both.any() and 2 * np.isclose(total, added, ROUNDING)[both].sum() >= both.sum()
        sums = own & (added > 0)[stratum] & agreed
        summing |= sums
        label = " and ".join(f"{heading} is {table.row(first)[table.index(heading)]}" for heading in headings)
        kept = own & ~sums & (amount > 0) & ((both.any() and not agreed) or bool(fleet.intersection(headings)))
        for rows, verdict in (
            (sums, "add up the other rows, and were left out so that nothing counts twice"),
            (kept, f"were kept. If they include the other rows, those count twice: choose the rows by {headings[0]}"),
        ):
            notes += table.such_rows(rows, f"rows whose {label} {verdict}")
    return Noted(summing, notes)


def total_marks(table: TextTable, settings: ImportSettings) -> dict[str, Bools]:
    """For each column that has a word for a total beside other labels, the rows with that word."""
    marks, unit = {}, table.find(settings.columns.get("unit", "\0"))
    for at, (heading, cells) in enumerate(zip(table.headings, table.cells, strict=True)):
        if at != unit and len(cells.texts) <= MOST_LABELS and any(map(TOTAL.fullmatch, cells.texts)):
            marked = cells.where(lambda text: TOTAL.fullmatch(text) is not None)
            if marked.any() and not (marked | cells.where(is_missing)).all():
                marks[heading] = marked
    return marks


def pasted_rows(row: Ints, occasion: Ints, fewest: int) -> Bools:
    """The later copies of blocks that take in at least `fewest` occasions.

    Equal rows have the same number in `row`, and rows of one time and place have the same in `occasion`.
    """
    pasted = np.zeros(len(row), dtype=np.bool_)
    if not len(row):
        return pasted
    distance = np.arange(len(row)) - first_rows(row, int(row.max()) + 1)[row]
    distances, counts = np.unique(distance[(distance >= fewest) & (np.diff(row, prepend=-1) != 0)], return_counts=True)
    likeliest = np.argsort(-counts, kind="stable")[:MOST_DISTANCES]
    for step in distances[likeliest].tolist():
        equal = row[step:] == row[:-step]
        rows, block = np.flatnonzero(equal) + step, (~equal).cumsum()[equal]
        long = np.bincount(block)[block] >= fewest
        if long.any() and not pasted[rows[long]].all():
            rows, block = rows[long], block[long]
            pasted[rows[np.bincount(block[grouped(block, occasion[rows])[0]])[block] >= fewest]] = True
    return pasted


def are_few(odd: int, rows: int) -> bool:
    return odd <= max(ODD_SHARE * rows, 1)
