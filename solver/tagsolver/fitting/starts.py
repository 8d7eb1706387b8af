"""Several starts, and then a restart to the lowest, arranged so that a thread seldom waits."""

import math
from collections.abc import Callable
from contextlib import suppress

from tagsolver.errors import InputError
from tagsolver.fitting.search import Point, Search, Watch
from tagsolver.threads import in_threads


class Overtaken(Exception):
    """Another start has ended lower."""


def starts_and_restart(
    start: Callable[[int], Search],
    count: int,
    restart: Callable[[Search, Watch], Search | None],
    watch: Watch,
    threads: int,
) -> list[Search]:
    """Every start, followed by the lowest one's restart if it has one.

    A thread with no start left to take begins the restart of its own, if that is the lowest so far. `watch` hears of
    a restart's points only once it is sure to count, so nothing depends on the threads or their timing.
    """
    values: list[float | None] = [None] * count
    restarts: dict[int, Search | None] = {}
    untold: dict[int, list[Point]] = {number: [] for number in range(count)}

    def lowest() -> int:
        known = [math.inf if value is None else value for value in values]
        return known.index(min(known))

    def tell(number: int) -> None:
        while untold[number]:
            watch(untold[number].pop(0))

    def run(number: int) -> Search:
        def hear(point: Point) -> None:
            sure = None not in values
            if lowest() != number:
                raise Overtaken
            untold[number].append(point)
            if sure:
                tell(number)

        search = start(number)
        values[number] = search.best.value
        if 0 < values.count(None) < threads and lowest() == number:
            with suppress(Overtaken, InputError):  # if the restart is wanted after all, its error comes again below
                restarts[number] = restart(search, hear)
        return search

    ends, winner = in_threads(run, range(count), threads), lowest()
    if winner in restarts:
        tell(winner)
    last = restarts[winner] if winner in restarts else restart(ends[winner], watch)
    return [*ends, last] if last else ends
