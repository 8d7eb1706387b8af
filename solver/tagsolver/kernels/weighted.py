"""Steps that keep density non-negative however long they are, and their adjoint. The calls are those of `adi`.

A step is four sweeps, along Y, X, X and Y, each for half of it: h = 1/r. A sweep with the operator A finds z from
(g + A) z = g N, and then N' = N - h A z, which is N + h g (z - N). Each cell has its own g. With g = 2/h this is
Crank and Nicolson's rule, and the step is second order. Where a cell would then give away more than it has, its g falls
smoothly towards 1/h, which is the implicit rule. Tags are conserved for any g, and a field with A N = 0 stays as it is.
"""

from typing import Any, NamedTuple

from tagsolver.arrays import Floats, Ints
from tagsolver.frames import Removals
from tagsolver.kernels.adi import (
    ACCUMULATE,
    DISCARD,
    EXPOSURE,
    IN_X,
    IN_Y,
    LINES,
    RECORD,
    SPARE,
    X_FACTORS,
    X_OPERATOR,
    Y_FACTORS,
    Y_OPERATOR,
    Backward,
    Released,
    Schedule,
    Stepping,
    copy_plane,
    correlate,
    factorise,
    month_of,
    pack,
    padded,
    swap_layout,
    unpack,
)
from tagsolver.kernels.jit import inlined, kernel, part
from tagsolver.kernels.lanes import WIDTH, flush_denormals, load, restore_denormals, splat, store, transpose

Y_SHIFTS, OPERATOR_PLANES = 9, 10  # after those of `adi`: g
X_SHIFTS, X_DIAGONAL, SEEDS, WORK_PLANES = 9, 10, 11, 12
SWEEPS = 4  # in a step
BACKWARD = 3  # a mode of `sweep`


def trace_planes(steps: int) -> int:
    """The room that `retreat` needs."""
    return 3 * SWEEPS * steps + 2


class Lines(NamedTuple):
    """The direction of a sweep."""

    factors: Floats
    first: int  # the first of the three planes of factors
    shifts: int
    source: int  # planes of `work`
    target: int
    length: int
    r: float


class Kept(NamedTuple):
    """What a sweep does with z and z - N. BACKWARD records the one, and multiplies what is there by the other."""

    mode: int
    planes: Floats
    solution: int
    change: int


@inlined
def stiffness(diagonal: Any, r: float) -> tuple[Any, Any]:
    """q = t⁸ / (1 + t + ... + t⁷) and its slope, where t is 1 at the largest diagonal that g = 2/h allows."""
    one, t = splat(1.0), diagonal * splat(0.5 / r)
    t2 = t * t
    t4 = t2 * t2
    series = (one + t) * (one + t2) * (one + t4)
    slope = (one + t2 + splat(2.0) * t * (one + t)) * (one + t4) + splat(4.0) * t * t2 * (one + t) * (one + t2)
    over = t4 * t2 * t / series
    return over * t, over * (splat(8.0) - t * slope / series) * splat(0.5 / r)


@part
def factorise_shifted(operators: Floats, first: int, diagonals: Floats, diagonal: int, along: Lines) -> None:
    """g = 2r (1 + q) / (1 + 2q), and the factors of g + A, whose pivots' plane first holds that diagonal."""
    factors, size = along.factors, operators.shape[1]
    for at in range(0, size, WIDTH):
        own = load(diagonals, diagonal * size + at)
        shift = splat(along.r) + splat(along.r) / (splat(1.0) + splat(2.0) * stiffness(own, along.r)[0])
        store(factors, along.shifts * size + at, shift)
        store(factors, (along.first + 1) * size + at, own + shift - splat(0.5))
    factorise(operators, first, factors, along.first + 1, factors, along.first, 0.5, along.length)


@kernel
def factorise_y(operators: Floats, r: float, rows: int) -> None:
    along = Lines(operators, Y_FACTORS, Y_SHIFTS, IN_Y, IN_X, rows, r)
    factorise_shifted(operators, Y_OPERATOR, operators, Y_OPERATOR + 1, along)


@part
def directions(operators: Floats, fished: Removals, stepping: Stepping, rows: int, columns: int) -> tuple[Lines, Lines]:
    """Along X, which is factorised here with the month's fishing, and along Y."""
    work, places, r, _ = stepping
    along_x = Lines(work, X_FACTORS, X_SHIFTS, IN_X, IN_Y, padded(columns), r)
    copy_plane(operators, X_OPERATOR + 1, work, X_DIAGONAL, 1.0)
    for k in range(len(fished.cells)):
        for small in range(places.shape[1]):
            work[X_DIAGONAL, places[fished.cells[k], small]] += fished.rates[k]
    factorise_shifted(operators, X_OPERATOR, work, X_DIAGONAL, along_x)
    return along_x, Lines(operators, Y_FACTORS, Y_SHIFTS, IN_Y, IN_X, padded(rows), r)


@inlined
def sweep(along: Lines, work: Floats, kept: Kept, turns: bool, transposed: bool, seeded: bool) -> None:
    """Replace plane `source` by N', or if the sweep `turns`, put that in `target`. `seeded` adds SEEDS to g N.

    As in `adi.sweep`, one loop substitutes in this strip while it eliminates in the next.
    """
    factors, first, shift_plane, source, target, length, r = along
    size, strip, h = work.shape[1], length * WIDTH, splat(1 / r)
    lines, b, shifts, seeds = size // length, source * size, shift_plane * size, SEEDS * size
    multipliers, pivots, uppers = first * size, (first + 1) * size, (first + 2) * size
    if transposed:
        multipliers, uppers = uppers - WIDTH, multipliers + WIDTH
    mode, planes, solution, change = kept.mode, kept.planes, kept.solution * size, kept.change * size
    line, next_line, y = LINES * size, (LINES + 1) * size, splat(0.0)
    for at in range(0, strip, WIDTH):
        given = load(work, b + at) * load(factors, shifts + at)
        y = (given + load(work, seeds + at) if seeded else given) - load(factors, multipliers + at) * y
        store(work, line + at, y)
    for first_line in range(0, lines, WIDTH):
        start = first_line * length
        following = start + strip if start + strip < size else start
        z = y = splat(0.0)
        for done in range(0, length, WIDTH):
            position = length - WIDTH - done
            for k in range(WIDTH):
                ahead = (done + k) * WIDTH
                at = following + ahead
                given = load(work, b + at) * load(factors, shifts + at)
                y = (given + load(work, seeds + at) if seeded else given) - load(factors, multipliers + at) * y
                store(work, next_line + ahead, y)
                back = (position + WIDTH - 1 - k) * WIDTH
                at = start + back
                z = load(work, line + back) * load(factors, pivots + at) - load(factors, uppers + at) * z
                before = load(work, b + at)
                gain = z - before
                store(work, line + back if turns else b + at, before + h * load(factors, shifts + at) * gain)
                if mode == ACCUMULATE:
                    store(planes, solution + at, z + load(planes, solution + at))
                elif mode != DISCARD:
                    store(planes, solution + at, z)
                    store(planes, change + at, gain if mode == RECORD else gain * load(planes, change + at))
            if turns:
                transpose(work, line + position * WIDTH, work, target * size + position * lines + first_line * WIDTH)
        line, next_line = next_line, line


@part
def forward(along: Lines, work: Floats, kept: Kept, turns: bool) -> None:
    sweep(along, work, kept, turns, False, False)


@part
def backward(along: Lines, work: Floats, kept: Kept, turns: bool, seeded: bool) -> None:
    sweep(along, work, kept, turns, True, seeded)


@kernel
def advance(
    source: Floats, target: Floats, exposure: Floats, operators: Floats, fished: Removals, stepping: Stepping
) -> None:
    work, denormals = stepping.work, flush_denormals()
    along_x, along_y = directions(operators, fished, stepping, source.shape[1], source.shape[2])
    unkept, exposed = Kept(DISCARD, work, 0, 0), Kept(ACCUMULATE if len(exposure) else DISCARD, work, EXPOSURE, 0)
    for field in range(len(source)):
        pack(source, field, work, IN_Y, 1.0)
        clear(work, EXPOSURE)
        for _ in range(stepping.steps):
            forward(along_y, work, unkept, True)
            forward(along_x, work, exposed, False)
            forward(along_x, work, exposed, True)
            forward(along_y, work, unkept, False)
        unpack(work, IN_Y, target, field, 1.0)
        if len(exposure):
            swap_layout(work, EXPOSURE, work, SPARE, along_x.length)
            unpack(work, SPARE, exposure, field, 1 / stepping.r)
    restore_denormals(denormals)


@part
def clear(planes: Floats, plane: int) -> None:
    for at in range(0, planes.shape[1], WIDTH):
        store(planes, plane * planes.shape[1] + at, splat(0.0))


@kernel
def advance_transposed(field: Floats, operators: Floats, fished: Removals, stepping: Stepping) -> None:
    work, denormals = stepping.work, flush_denormals()
    along_x, along_y = directions(operators, fished, stepping, field.shape[1], field.shape[2])
    pack(field, 0, work, IN_Y, 1.0)
    for turn in range(SWEEPS * stepping.steps):
        backward(along_x if turn % SWEEPS in (1, 2) else along_y, work, Kept(DISCARD, work, 0, 0), turn % 2 == 0, False)
    unpack(work, IN_Y, field, 0, 1.0)
    restore_denormals(denormals)


@kernel
def advance_months(
    frames: Floats, exposures: Floats, released: Released, schedule: Schedule, stepping: Stepping
) -> None:
    columns = frames.shape[2]
    clear(stepping.work, SPARE)
    unpack(stepping.work, SPARE, frames, 0, 1.0)
    for k in range(len(frames)):
        for row in range(released.starts[k], released.starts[k + 1]):
            frames[k, released.cells[row] // columns, released.cells[row] % columns] += released.tags[row]
        (operators, fished), exposure = month_of(schedule, k), exposures[k : k + 1]
        later = frames[k + 1 : k + 2] if k + 1 < len(frames) else exposure  # the exposure is written last
        if len(later):
            advance(frames[k : k + 1], later, exposure, operators, fished, stepping)


@part
def gather(
    trace: Floats, first: int, count: int, diagonals: Floats, diagonal: int, gradient: Floats, out: int, r: float
) -> None:
    """Add to an operator's gradient that of `count` sweeps, whose solutions, weights and products start at `first`.

    Plane 0 of `trace` gets what was added to the diagonal, which also sets g.
    """
    size = trace.shape[1]
    correlate(trace, first, first + count, count, gradient, out, -1 / r)
    for at in range(0, size, WIDTH):
        products = splat(0.0)
        for k in range(count):
            products = products + load(trace, (first + 2 * count + k) * size + at)
        q, slope = stiffness(load(diagonals, diagonal * size + at), r)
        spread = splat(1.0) + splat(2.0) * q
        by_diagonal = products * splat(2.0) * slope / (spread * spread)
        store(trace, at, load(trace, at) + by_diagonal)
        store(gradient, (out + 1) * size + at, load(gradient, (out + 1) * size + at) + by_diagonal)


@part
def place_seeds(work: Floats, seeds: Floats, cells: Ints, places: Ints) -> None:
    clear(work, SEEDS)
    for k in range(len(seeds)):
        work[SEEDS, places[cells[k], 0]] += seeds[k]


@kernel
def retreat(
    back: Backward, month: int, seeds: Floats, gradient: Floats, operators: Floats, fished: Removals, stepping: Stepping
) -> None:
    frames, by_frames, by_totals, adjoint, trace, _ = back
    work, places, r, steps = stepping
    denormals, count = flush_denormals(), 2 * steps
    along_x, along_y = directions(operators, fished, stepping, frames.shape[1], frames.shape[2])
    of_x, of_y = 1, 1 + 3 * count  # each has its solutions, then its weights, then its changes
    pack(frames, month, work, IN_Y, 1.0)
    for turn in range(2 * count):
        along, first = (along_x, of_x) if turn % SWEEPS in (1, 2) else (along_y, of_y)
        own = first + turn // 2
        forward(along, work, Kept(RECORD, trace, own, own + 2 * count), turn % 2 == 0)

    pack(adjoint, 0, work, IN_Y, 1.0)
    place_seeds(work, seeds, fished.cells, places)
    for turn in range(2 * count - 1, -1, -1):
        across = turn % SWEEPS in (1, 2)
        along, first = (along_x, of_x) if across else (along_y, of_y)
        own = first + turn // 2
        backward(along, work, Kept(BACKWARD, trace, own + count, own + 2 * count), turn % 2 == 1, across)
    unpack(work, IN_Y, adjoint, 0, 1.0)

    gather(trace, of_y, count, operators, Y_OPERATOR + 1, gradient, Y_OPERATOR, r)
    gather(trace, of_x, count, work, X_DIAGONAL, gradient, X_OPERATOR, r)
    swap_layout(trace, 0, work, SPARE, along_x.length)
    restore_denormals(denormals)
    unpack(work, SPARE, by_totals, month, 1.0)
    for row in range(frames.shape[1]):
        for column in range(frames.shape[2]):
            adjoint[0, row, column] += by_frames[month, row, column]


@kernel
def retreat_months(back: Backward, seeds: Floats, gradients: Floats, schedule: Schedule, stepping: Stepping) -> None:
    for k in range(len(back.frames) - 1, -1, -1):
        (operators, fished), own = month_of(schedule, k), seeds[schedule.starts[k] : schedule.starts[k + 1]]
        retreat(back, k, own, gradients[schedule.stages[k]], operators, fished, stepping)
