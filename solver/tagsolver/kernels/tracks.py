"""One fish's chances from day to day, forward through its fixes and back, each day within a window of a lattice.

A day's movement is exp(Qt), for the rates Q at which fish cross the faces of cells. It is summed as a Poisson mixture
of the powers of P = 1 + Q/Λ, where Λ is the fastest rate of leaving a cell. That is exact for any length of day, and
never negative, so the likelihood is smooth. Fish that leave the window are lost.
"""

import math
from typing import NamedTuple

from tagsolver.arrays import Floats, Ints
from tagsolver.kernels.jit import inlined, kernel, part
from tagsolver.kernels.lanes import WIDTH, flush_denormals, load, restore_denormals, splat, store

# The planes of `Room.work`. The first four are the chances of a move east, west, north and south.
STAY, RESULT, SEEDS, ADJOINT, BY_MOVES, POWERS = 4, 5, 6, 7, 9, 13
MOST_JUMPS = 2000.0  # in a day; a faster fish is given no likelihood


class Days(NamedTuple):
    """A track on its lattice. A day's window must hold where the fish was the day before, too."""

    windows: Ints  # [day, 4]: the first row and column, and the number of each
    starts: Ints  # of each day's cells in `Room.chances`
    period: Ints
    length: Floats  # since the day before, in days
    rows: Ints  # for each row of the lattice, and one more at either end, the row of the rates' table
    columns: Ints  # likewise


class Seen(NamedTuple):
    """The likelihood of a day's fix in a cell is the chance that a normal error ends there, plus `wild`."""

    fixes: Floats  # [day, 4]: the row, the column and their standard deviations, which are 0 on a day with no fix
    wild: Floats


class Room(NamedTuple):
    chances: Floats  # of each day's cells, before its fix; `smooth` leaves those given the whole track
    totals: Floats  # the chance of each day's fix, given those before
    work: Floats
    lines: Floats  # [6, row or column]: for each axis, the fix's chance there, and its slopes by place and by spread


class Planes(NamedTuple):
    """A window in `Room.work`. Each row ends in an empty cell, and each plane has an empty margin on either side."""

    stride: int
    first: int
    last: int
    size: int


@inlined
def planes_of(days: Days, day: int) -> Planes:
    stride = days.windows[day, 3] + 1
    cells = (days.windows[day, 2] * stride + WIDTH - 1) // WIDTH * WIDTH
    margin = (stride + WIDTH - 1) // WIDTH * WIDTH
    return Planes(stride, margin, margin + cells, cells + 2 * margin)


def plane_size(rows: Ints, columns: Ints) -> int:
    """Room enough for a plane of any of these windows."""
    return int(((rows + 2) * (columns + 1)).max()) + 3 * WIDTH


@kernel
def powers_needed(jumps: float) -> int:
    """Those beyond have a weight of under 1e-9."""
    return int(jumps + 6.2 * math.sqrt(jumps) + 7)


@inlined
def weight(jumps: float, power: int) -> float:
    return math.exp(power * math.log(jumps) - jumps - math.lgamma(power + 1.0))


@part
def clear(work: Floats, planes: Planes, first: int, stop: int) -> None:
    for at in range(first * planes.size, stop * planes.size, WIDTH):
        store(work, at, splat(0.0))


@part
def exchange(rates: Floats, days: Days, day: int, work: Floats, plane: int, adding: float) -> None:
    """Copy the window's rates into four planes. With `adding`, add that many times the planes to the table instead.

    The table is [period, row, column, move], with the four moves within its cell, and then the four out of it.
    """
    planes, table = planes_of(days, day), rates[days.period[day]]
    for row in range(days.windows[day, 2]):
        i = days.windows[day, 0] + row + 1
        own, at = table[days.rows[i]], plane * planes.size + planes.first + row * planes.stride
        north, south = 2 + 4 * (days.rows[i + 1] != days.rows[i]), 3 + 4 * (days.rows[i - 1] != days.rows[i])
        for column in range(days.windows[day, 3]):
            j = days.windows[day, 1] + column + 1
            cell = days.columns[j]
            east, west = 4 * (days.columns[j + 1] != cell), 1 + 4 * (days.columns[j - 1] != cell)
            for number, move in enumerate((east, west, north, south)):
                if adding:
                    own[cell, move] += adding * work[at + number * planes.size + column]
                else:
                    work[at + number * planes.size + column] = own[cell, move]


@part
def set_moves(rates: Floats, days: Days, day: int, work: Floats) -> float:
    """Fill the planes of P, and return Λ."""
    planes, fastest = planes_of(days, day), 1e-6
    size = planes.size
    clear(work, planes, 0, STAY + 1)
    exchange(rates, days, day, work, 0, 0.0)
    for at in range(planes.first, planes.last):
        fastest = max(fastest, work[at] + work[size + at] + work[2 * size + at] + work[3 * size + at])
    scale = splat(1 / (fastest * (1 + 1e-12)))
    for at in range(planes.first, planes.last, WIDTH):
        stay = splat(1.0)
        for move in range(STAY):
            chance = load(work, move * size + at) * scale
            store(work, move * size + at, chance)
            stay = stay - chance
        store(work, STAY * size + at, stay)
    for row in range(days.windows[day, 2]):
        work[STAY * size + planes.first + (row + 1) * planes.stride - 1] = 0
    return fastest * (1 + 1e-12)


@part
def set_lines(days: Days, seen: Seen, day: int, lines: Floats) -> None:
    for axis in range(2):
        place, spread = seen.fixes[day, axis] - days.windows[day, axis], seen.fixes[day, 2 + axis]
        tail = density = below = 0.0
        for face in range(days.windows[day, 2 + axis] + 1):
            if not spread:
                lines[3 * axis, face], lines[3 * axis + 1, face], lines[3 * axis + 2, face] = 1.0, 0.0, 0.0
                continue
            above = (face - place) / spread
            next_tail = 0.5 * math.erfc(abs(above) * math.sqrt(0.5))
            next_density = math.exp(-0.5 * above * above) / (math.sqrt(2 * math.pi) * spread)
            if face:
                lines[3 * axis, face - 1] = 1 - tail - next_tail if below * above < 0 else abs(tail - next_tail)
                lines[3 * axis + 1, face - 1] = density - next_density
                lines[3 * axis + 2, face - 1] = below * density - above * next_density
            tail, density, below = next_tail, next_density, above


@part
def begin_day(days: Days, seen: Seen, day: int, room: Room) -> None:
    """Put the chances of the day before, given its fix, into the first power."""
    planes, (top, left, rows, columns) = planes_of(days, day), days.windows[day - 1]
    up, across, scale = top - days.windows[day, 0], left - days.windows[day, 1], 1 / room.totals[day - 1]
    clear(room.work, planes, POWERS, POWERS + 1)
    for row in range(max(-up, 0), min(rows, days.windows[day, 2] - up)):
        source = days.starts[day - 1] + row * columns
        target = POWERS * planes.size + planes.first + (row + up) * planes.stride + across
        for column in range(max(-across, 0), min(columns, days.windows[day, 3] - across)):
            likelihood = room.lines[0, row] * room.lines[3, column] + seen.wild[day - 1]
            room.work[target + column] = room.chances[source + column] * likelihood * scale


@part
def move(work: Floats, planes: Planes, jumps: float, kept: bool) -> None:
    """Sum the weighted powers into RESULT. They are each `kept`, or else take two planes in turn."""
    stride, first, last, size = planes
    clear(work, planes, RESULT, RESULT + 1)
    for power in range(powers_needed(jumps)):
        share = splat(weight(jumps, power))
        old, new = (POWERS + (power if kept else power % 2)) * size, (POWERS + (power + 1 if kept else 1 - power % 2))
        for at in range(first, last, WIDTH):
            here = load(work, old + at)
            store(work, RESULT * size + at, load(work, RESULT * size + at) + share * here)
            along = load(work, at - 1) * load(work, old + at - 1) + load(work, size + at + 1) * load(work, old + at + 1)
            up = load(work, 2 * size + at - stride) * load(work, old + at - stride)
            down = load(work, 3 * size + at + stride) * load(work, old + at + stride)
            store(work, new * size + at, load(work, STAY * size + at) * here + along + (up + down))


@part
def move_back(work: Floats, planes: Planes, jumps: float) -> int:
    """Carry SEEDS back through the kept powers, and add the gradient of P to BY_MOVES. Returns the result's plane."""
    stride, first, last, size = planes
    old, new = ADJOINT * size, (ADJOINT + 1) * size
    clear(work, planes, ADJOINT, POWERS)
    for power in range(powers_needed(jumps) - 1, -1, -1):
        share = splat(weight(jumps, power))
        for at in range(first, last, WIDTH):
            here, chance = load(work, old + at), load(work, (POWERS + power) * size + at)
            total = share * load(work, SEEDS * size + at) + load(work, STAY * size + at) * here
            for number, step in enumerate((1, -1, stride, -stride)):
                there, by_move = load(work, old + at + step), (BY_MOVES + number) * size + at
                total = total + load(work, number * size + at) * there
                store(work, by_move, load(work, by_move) + chance * (there - here))
            store(work, new + at, total)
        old, new = new, old
    return old // size


@kernel
def follow(rates: Floats, days: Days, seen: Seen, room: Room) -> bool:
    """Fill `chances` and `totals`, from the first day's chances. Returns False if no way leads through the windows."""
    denormals, found = flush_denormals(), True
    for day in range(len(days.period)):
        planes, (_, _, rows, columns) = planes_of(days, day), days.windows[day]
        if day:
            begin_day(days, seen, day, room)
            jumps = set_moves(rates, days, day, room.work) * days.length[day]
            if not jumps < MOST_JUMPS:
                found = False
                break
            move(room.work, planes, jumps, False)
        set_lines(days, seen, day, room.lines)
        total = 0.0
        for row in range(rows):
            source, target = RESULT * planes.size + planes.first + row * planes.stride, days.starts[day] + row * columns
            for column in range(columns):
                if day:
                    room.chances[target + column] = room.work[source + column]
                total += room.chances[target + column] * (room.lines[0, row] * room.lines[3, column] + seen.wild[day])
        room.totals[day] = total
        if not total > 1e-280:
            found = False
            break
    restore_denormals(denormals)
    return found


@kernel
def smooth(
    rates: Floats, days: Days, seen: Seen, room: Room, later: Floats, by_rates: Floats, by_fixes: Floats
) -> None:
    """After `follow`, go back through the days, and add up the gradient of the logarithm of the track's chance.

    `later` has room for a window, and starts as ones: it is how well each cell explains the fixes that follow.
    `by_fixes` is [day, 5], and its last column is the chance that the fix was wild.
    """
    denormals, work, lines = flush_denormals(), room.work, room.lines
    set_lines(days, seen, len(days.period) - 1, lines)
    for day in range(len(days.period) - 1, -1, -1):
        planes, (top, left, rows, columns) = planes_of(days, day), days.windows[day]
        clear(work, planes, SEEDS, SEEDS + 1)
        for row in range(rows):
            at, seeds = days.starts[day] + row * columns, SEEDS * planes.size + planes.first + row * planes.stride
            whole = placed = by_place = by_spread = 0.0
            for column in range(columns):
                before = room.chances[at + column]
                ahead = later[row * columns + column] / room.totals[day] if before else 0.0
                work[seeds + column] = ahead * (lines[0, row] * lines[3, column] + seen.wild[day])
                room.chances[at + column] = before * work[seeds + column]
                both = before * ahead
                whole, placed = whole + both, placed + both * lines[3, column]
                by_place, by_spread = by_place + both * lines[4, column], by_spread + both * lines[5, column]
            by_fixes[day, 0] += placed * lines[1, row]
            by_fixes[day, 1] += by_place * lines[0, row]
            by_fixes[day, 2] += placed * lines[2, row]
            by_fixes[day, 3] += by_spread * lines[0, row]
            by_fixes[day, 4] += whole * seen.wild[day]
        if not day:
            break
        set_lines(days, seen, day - 1, lines)
        begin_day(days, seen, day, room)
        fastest = set_moves(rates, days, day, work)
        move(work, planes, fastest * days.length[day], True)
        result = move_back(work, planes, fastest * days.length[day]) * planes.size + planes.first
        exchange(by_rates, days, day, work, BY_MOVES, 1 / fastest)
        up, across, width = days.windows[day - 1, 0] - top, days.windows[day - 1, 1] - left, days.windows[day - 1, 3]
        for row in range(days.windows[day - 1, 2]):
            for column in range(width):
                inside = 0 <= row + up < rows and 0 <= column + across < columns
                later[row * width + column] = (
                    work[result + (row + up) * planes.stride + column + across] if inside else 0
                )
    restore_denormals(denormals)
