"""Steps that keep density non-negative however long they are, and their adjoint. The calls are those of `adi`.

A step is four sweeps, along Y, X, X and Y, each for half of it: h = 1/r. A sweep with the operator A finds z from
(g + A) z = g N, and then N' = N - h A z, which is N + h g (z - N). Each cell has its own g. With g = 2/h this is
Crank and Nicolson's rule, and the step is second order. Where a cell would then give away more than it has, its g falls
smoothly towards 1/h, which is the implicit rule. Tags are conserved for any g, and a field with A N = 0 stays as it is.
"""

from typing import Any, NamedTuple

from tagsolver.arrays import Floats, Ints
from tagsolver.frames import Removals
from tagsolver.kernels import sweeps
from tagsolver.kernels.adi import Backward, Released, Schedule, add_field, begin_leg, end_leg, leg_of, undo_begin_leg
from tagsolver.kernels.jit import inlined, kernel, part
from tagsolver.kernels.lanes import (
    WIDTH,
    flush_denormals,
    less,
    load,
    new_tile,
    restore_denormals,
    splat,
    store,
    transpose,
)
from tagsolver.kernels.planes import WHOLE, clear, pack, padded, unpack, unpack_x
from tagsolver.kernels.sweeps import (
    ACCUMULATE,
    DISCARD,
    EXPOSURE,
    FIELD,
    LINES,
    RECORD,
    X_OPERATOR,
    Y_FACTORS,
    Y_OPERATOR,
    Direction,
    Factors,
    Stepping,
    add_fishing,
    factorise,
    in_tiles,
    slot,
)

Y_SHIFTS, OPERATOR_PLANES = 9, 10  # after those of `sweeps`: g
X_DIAGONAL, X_SHIFTS, SEEDS, WORK_PLANES = 7, 8, 9, 10
SWEEPS = 4  # in a step


def trace_planes(steps: int) -> int:
    """The room that `retreat` needs."""
    return 2 * SWEEPS * steps + 2


class Shifted(NamedTuple):
    """The direction of a sweep."""

    lines: Direction
    shifts: int  # the plane of its factors that holds g
    r: float


class Recording(NamedTuple):
    """What a sweep does with z."""

    mode: int
    planes: Floats
    plane: int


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
def factorise_shifted(
    operators: Floats, first: int, diagonals: Floats, diagonal: int, into: Factors, shifts: int, r: float
) -> None:
    """g = 2r (1 + q) / (1 + 2q), and the factors of g + A, whose pivots' plane first holds that diagonal."""
    factors, pivots, size = into.planes, into.first + 1, operators.shape[1]
    for at in range(0, size, WIDTH):
        own = load(diagonals, diagonal * size + at)
        shift = splat(r) + splat(r) / (splat(1.0) + splat(2.0) * stiffness(own, r)[0])
        store(factors, shifts * size + at, shift)
        store(factors, pivots * size + at, own + shift - splat(0.5))
    factorise(operators, first, factors, pivots, into, 0.5, WHOLE)


@kernel
def factorise_y(operators: Floats, r: float, rows: int) -> None:
    factorise_shifted(
        operators, Y_OPERATOR, operators, Y_OPERATOR + 1, Factors(operators, Y_FACTORS, rows), Y_SHIFTS, r
    )


@part
def directions(
    operators: Floats, fished: Removals, stepping: Stepping, rows: int, columns: int
) -> tuple[Shifted, Shifted]:
    """Along X, which is factorised here with the month's fishing, and along Y."""
    work, r = stepping.work, stepping.r
    x_lines, y_lines = sweeps.directions(operators, stepping, padded(rows), padded(columns))
    add_fishing(operators, fished, stepping, X_DIAGONAL, x_lines.factors.length, WHOLE)
    factorise_shifted(operators, X_OPERATOR, work, X_DIAGONAL, x_lines.factors, X_SHIFTS, r)
    return Shifted(x_lines, X_SHIFTS, r), Shifted(y_lines, Y_SHIFTS, r)


@inlined
def sweep(along: Shifted, work: Floats, kept: Recording, turns: bool, transposed: bool, seeded: bool) -> None:
    """Replace the field by N', with each tile transposed if the sweep `turns`. `seeded` adds SEEDS to g N.

    As in `sweeps.sweep`, one loop substitutes in this strip while it eliminates in the next.
    """
    (factors, first, length), line_stride, position_stride, wet, watched = along.lines
    size, h, tile = work.shape[1], splat(1 / along.r), new_tile()
    lines, b, shifts, seeds = size // length, FIELD * size, along.shifts * size, SEEDS * size
    multipliers, pivots, uppers = first * size, (first + 1) * size, (first + 2) * size
    if transposed:
        multipliers, uppers = uppers - WIDTH, multipliers + WIDTH
    mode, planes, solution = kept.mode, kept.planes, kept.plane * size
    for first_line in range(-WIDTH, lines, WIDTH):
        z = y = splat(0.0)
        for done in range(0, length, WIDTH):
            eliminated, position = LINES * size + slot(first_line, done, length), length - WIDTH - done
            here = b + first_line * line_stride + position * position_stride
            coming = b + (first_line + WIDTH) * line_stride + done * position_stride
            if first_line < 0 or not in_tiles(wet, here - b):
                z = splat(0.0)
            else:
                keeps = mode == RECORD or (mode == ACCUMULATE and in_tiles(watched, here - b))
                for k in range(WIDTH):
                    back = (WIDTH - 1 - k) * WIDTH
                    at = first_line * length + position * WIDTH + back
                    scaled = load(work, eliminated + back) * load(factors, pivots + at)
                    z, before = less(scaled, load(factors, uppers + at), z), load(work, here + back)
                    store(tile, back, before + h * load(factors, shifts + at) * (z - before))
                    if keeps:
                        store(planes, solution + at, z if mode == RECORD else z + load(planes, solution + at))
                if turns:
                    transpose(tile, 0, work, here)
                else:
                    for k in range(WIDTH):
                        store(work, here + k * WIDTH, load(tile, k * WIDTH))
            if first_line + WIDTH >= lines or not in_tiles(wet, coming - b):
                y = splat(0.0)
            else:
                for k in range(WIDTH):
                    at = (first_line + WIDTH) * length + (done + k) * WIDTH
                    given = load(work, coming + k * WIDTH) * load(factors, shifts + at)
                    y = less(given + load(work, seeds + at) if seeded else given, load(factors, multipliers + at), y)
                    store(work, eliminated + k * WIDTH, y)


@part
def forward(along: Shifted, work: Floats, kept: Recording, turns: bool) -> None:
    sweep(along, work, kept, turns, False, False)


@part
def backward(along: Shifted, work: Floats, kept: Recording, turns: bool, seeded: bool) -> None:
    sweep(along, work, kept, turns, True, seeded)


@kernel
def advance(
    source: Floats, target: Floats, exposure: Floats, operators: Floats, fished: Removals, stepping: Stepping
) -> None:
    work, denormals = stepping.work, flush_denormals()
    along_x, along_y = directions(operators, fished, stepping, source.shape[1], source.shape[2])
    unkept, exposed = Recording(DISCARD, work, 0), Recording(ACCUMULATE if len(exposure) else DISCARD, work, EXPOSURE)
    for field in range(len(source)):
        pack(source, field, work, FIELD, 1.0)
        clear(work, EXPOSURE)
        for _ in range(stepping.steps):
            forward(along_y, work, unkept, True)
            forward(along_x, work, exposed, False)
            forward(along_x, work, exposed, True)
            forward(along_y, work, unkept, False)
        unpack(work, FIELD, target, field, 1.0, WHOLE)
        if len(exposure):
            unpack_x(work, EXPOSURE, exposure, field, 1 / stepping.r, WHOLE)
    restore_denormals(denormals)


@kernel
def advance_transposed(field: Floats, operators: Floats, fished: Removals, stepping: Stepping) -> None:
    work, denormals = stepping.work, flush_denormals()
    along_x, along_y = directions(operators, fished, stepping, field.shape[1], field.shape[2])
    pack(field, 0, work, FIELD, 1.0)
    for turn in range(SWEEPS * stepping.steps):
        backward(
            along_x if turn % SWEEPS in (1, 2) else along_y, work, Recording(DISCARD, work, 0), turn % 2 == 0, False
        )
    unpack(work, FIELD, field, 0, 1.0, WHOLE)
    restore_denormals(denormals)


@kernel
def advance_legs(
    frames: Floats, spent: Floats, exposed: Floats, released: Released, schedule: Schedule, stepping: Stepping
) -> None:
    for k in range(len(frames)):
        operators, fished, own = leg_of(schedule, k, stepping)
        begin_leg(frames, spent, released, schedule, k, stepping.watched)
        later = frames[k + 1 : k + 2] if k + 1 < len(frames) else spent  # the exposure is written last
        if own.steps:
            if len(later):
                advance(frames[k : k + 1], later, spent, operators, fished, own)
            end_leg(frames, spent, exposed, schedule, k)


@part
def gather(
    trace: Floats, first: int, count: int, operators: Floats, own: int, along: Shifted, gradient: Floats
) -> None:
    """Add to the gradient of the operator in the planes from `own` that of `count` sweeps.

    Their solutions z start at plane `first` of `trace`, and their weights w follow. The diagonal also sets g, whose
    gradient is the product of what the two sweeps changed: A z / g, and (w A less the seeds) / g. Plane 0 of `trace`
    gets what was added to the diagonal. See `adi.correlate` for the ends of lines.
    """
    size, planes, scale = trace.shape[1], along.lines.factors.planes, splat(-1 / along.r)
    lowers, diagonals, uppers = own * size, (own + 1) * size, (own + 2) * size
    for at in range(0, size, WIDTH):
        lower, upper = load(operators, lowers + at), load(operators, uppers + at)
        from_before = load(operators, uppers + at - WIDTH) if at else splat(0.0)
        from_after = load(operators, lowers + at + WIDTH) if at + WIDTH < size else splat(0.0)
        diagonal, seeds = load(operators, diagonals + at), splat(0.0)
        if own == X_OPERATOR:
            diagonal, seeds = load(planes, X_DIAGONAL * size + at), load(planes, SEEDS * size + at)
        by_lower = by_diagonal = by_upper = products = splat(0.0)
        for k in range(count):
            z, w = (first + k) * size + at, (first + count + k) * size + at
            before, here, after, weight = load(trace, z - WIDTH), load(trace, z), load(trace, z + WIDTH), load(trace, w)
            by_lower, by_diagonal = by_lower + weight * before, by_diagonal + weight * here
            by_upper = by_upper + weight * after
            back = from_before * load(trace, w - WIDTH) + diagonal * weight + from_after * load(trace, w + WIDTH)
            products = products + (lower * before + diagonal * here + upper * after) * (back - seeds)
        q, slope = stiffness(diagonal, along.r)
        spread = (splat(1.0) + splat(2.0) * q) * load(planes, along.shifts * size + at)
        by_diagonal = by_diagonal * scale + products * splat(2.0) * slope / (spread * spread)
        store(trace, at, by_diagonal)
        store(gradient, lowers + at, load(gradient, lowers + at) + by_lower * scale)
        store(gradient, diagonals + at, load(gradient, diagonals + at) + by_diagonal)
        store(gradient, uppers + at, load(gradient, uppers + at) + by_upper * scale)


@part
def place_seeds(work: Floats, seeds: Floats, cells: Ints, places: Ints) -> None:
    clear(work, SEEDS)
    for k in range(len(seeds)):
        work[SEEDS, places[cells[k], 0]] += seeds[k]


@kernel
def retreat(
    back: Backward, leg: int, seeds: Floats, gradient: Floats, operators: Floats, fished: Removals, stepping: Stepping
) -> None:
    frames, by_frames, by_totals, adjoint, trace, _ = back
    work, places, steps = stepping.work, stepping.places, stepping.steps
    denormals, count = flush_denormals(), 2 * steps
    along_x, along_y = directions(operators, fished, stepping, frames.shape[1], frames.shape[2])
    of_x, of_y = 1, 1 + 2 * count  # each has its solutions, and then its weights
    pack(frames, leg, work, FIELD, 1.0)
    for turn in range(2 * count):
        along, first = (along_x, of_x) if turn % SWEEPS in (1, 2) else (along_y, of_y)
        forward(along, work, Recording(RECORD, trace, first + turn // 2), turn % 2 == 0)

    pack(adjoint, 0, work, FIELD, 1.0)
    place_seeds(work, seeds, fished.cells, places)
    for turn in range(2 * count - 1, -1, -1):
        across = turn % SWEEPS in (1, 2)
        along, first = (along_x, of_x) if across else (along_y, of_y)
        backward(along, work, Recording(RECORD, trace, first + count + turn // 2), turn % 2 == 1, across)
    unpack(work, FIELD, adjoint, 0, 1.0, WHOLE)

    gather(trace, of_y, count, operators, Y_OPERATOR, along_y, gradient)
    gather(trace, of_x, count, operators, X_OPERATOR, along_x, gradient)
    unpack_x(trace, 0, by_totals, leg, 1.0, WHOLE)
    restore_denormals(denormals)
    add_field(by_frames, leg, adjoint, 0)


@kernel
def retreat_legs(
    back: Backward, seeds: Floats, gradients: Floats, by_released: Released, schedule: Schedule, stepping: Stepping
) -> None:
    for k in range(len(back.frames) - 1, -1, -1):
        (operators, fished, own), rows = leg_of(schedule, k, stepping), slice(schedule.starts[k], schedule.stops[k])
        if own.steps:
            retreat(back, k, seeds[rows], gradients[schedule.stages[k]], operators, fished, own)
        undo_begin_leg(back, by_released, schedule, k)
