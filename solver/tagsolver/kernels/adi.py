"""Peaceman-Rachford steps, and their adjoint, on eight grid lines at once. Second order in time.

One step solves (r + X) P = (r - Y) N and then (r + Y) N' = (r - X) P. Since (r - X) P = 2r P - (r + X) P, each
right-hand side is 2r times the last solution less the last right-hand side. So a half step is one tridiagonal solve and
one subtraction (`sweep`), and an operator is applied explicitly only once a month. The adjoint has the same form.

The layouts are those of `planes`. A sweep along Y leaves the field turned, and one along X turns it back, so that it
stays in one plane, which spares the cache. The grid's size is an argument, so no grid causes a compile.
"""

from typing import NamedTuple

from tagsolver.arrays import Floats, Ints
from tagsolver.frames import Removals
from tagsolver.kernels.jit import inlined, kernel, part, pasted
from tagsolver.kernels.lanes import WIDTH, flush_denormals, load, new_tile, restore_denormals, splat, store, transpose
from tagsolver.kernels.planes import (
    WHOLE,
    Share,
    clamp,
    clear,
    copy_plane,
    pack,
    padded,
    span,
    to_y_layout,
    turn,
    turned,
    unpack,
)

# The planes of `operators`, in threes: lower, diagonal and upper; or multipliers, pivots and uppers.
X_OPERATOR, Y_OPERATOR, Y_FACTORS, OPERATOR_PLANES = 0, 3, 6, 9
# The planes of `work`. X_FACTORS takes three and LINES two.
X_FACTORS, FIELD, SPARE, EXPOSURE, LINES, X_DIAGONAL, WORK_PLANES = 0, 3, 4, 5, 6, 8, 9
# What a sweep does with 2r times its solution.
DISCARD, RECORD, ACCUMULATE = 0, 1, 2
SWEEPS = 2  # in a step
SHARE_CELLS = 32_768  # about as many as stay in the cache from one job on them to the next


def trace_planes(steps: int) -> int:
    """The room that `retreat` needs."""
    return 4 * steps + 3


class Stepping(NamedTuple):
    work: Floats
    places: Ints  # in the X layout, as [cell of the model, its cells on the mesh]
    r: float  # twice the steps in a whole month
    steps: int  # to take


class Released(NamedTuple):
    starts: Ints  # month k has the rows from `starts[k]` to `starts[k + 1]`
    cells: Ints
    tags: Floats


class Schedule(NamedTuple):
    """Month k has `operators[stages[k]]`, and the rows of `fished` from `starts[k]` to `starts[k + 1]`."""

    operators: Floats
    stages: Ints
    starts: Ints
    fished: Removals
    non_negative: bool  # whether to `clamp` what each month gives


class Backward(NamedTuple):
    """The state of a run's adjoint. The first three are [month, row, column]."""

    frames: Floats
    by_frames: Floats  # the gradient with respect to them, other than through later months
    by_totals: Floats  # the gradient with respect to Z, which the adjoint sets
    by_tags: Floats  # one field: the gradient with respect to the tags, as far back as the adjoint has come
    trace: Floats  # room for `trace_planes`
    y_places: Ints  # of each cell in the Y layout


class Lines(NamedTuple):
    """The direction of a sweep."""

    factors: Floats
    first: int  # the first of the three planes of factors
    length: int
    line_stride: int  # the tile of the field that starts at a line and a position lies at these multiples of them
    position_stride: int


@part
def factorise(
    operators: Floats, first: int, diagonals: Floats, diagonal: int, along: Lines, r: float, share: Share
) -> None:
    """The Thomas factors of r + A: the multipliers, 2r over the pivots, and the upper diagonal over the pivots.

    A few strips advance together, so that their divisions overlap.
    """
    factors, out, length, _, _ = along
    size, strip = operators.shape[1], length * WIDTH
    first_line, stop_line = span(share, size // length)
    end = stop_line * length
    lower, upper = first * size, (first + 2) * size
    multipliers, pivots, uppers = out * size, (out + 1) * size, (out + 2) * size
    for group in range(first_line * length, end, 6 * strip):
        stop = group + 6 * strip if group + 6 * strip < end else end
        for position in range(0, strip, WIDTH):
            at = group + position
            while at < stop:
                pivot, multiplier = splat(r) + load(diagonals, diagonal * size + at), splat(0.0)
                if position:
                    below = load(operators, lower + at)
                    pivot = pivot - below * load(factors, uppers + at - WIDTH)
                    multiplier = below * load(factors, pivots + at - WIDTH) * splat(0.5 / r)
                inverse = splat(1.0) / pivot
                store(factors, multipliers + at, multiplier)
                store(factors, pivots + at, splat(2 * r) * inverse)
                store(factors, uppers + at, load(operators, upper + at) * inverse)
                at += strip


@kernel
def factorise_y(operators: Floats, r: float, rows: int) -> None:
    along_y = Lines(operators, Y_FACTORS, rows, rows, WIDTH)
    factorise(operators, Y_OPERATOR, operators, Y_OPERATOR + 1, along_y, r, WHOLE)


@part
def add_fishing(operators: Floats, fished: Removals, stepping: Stepping) -> None:
    """Put the diagonal of X, with the month's fishing, in plane X_DIAGONAL."""
    work, places, _, _ = stepping
    copy_plane(operators, X_OPERATOR + 1, work, X_DIAGONAL, 1.0)
    for k in range(len(fished.cells)):
        for small in range(places.shape[1]):
            work[X_DIAGONAL, places[fished.cells[k], small]] += fished.rates[k]


@part
def explicit_y(operators: Floats, work: Floats, r: float, length: int, transposed: bool, share: Share) -> None:
    """Replace the field by (r - Y) times it, or by the transpose of that times it."""
    size, strip = work.shape[1], length * WIDTH
    first, stop = span(share, size // length)
    lower, diagonal, upper, field = Y_OPERATOR * size, (Y_OPERATOR + 1) * size, (Y_OPERATOR + 2) * size, FIELD * size
    if transposed:
        lower, upper = upper - WIDTH, lower + WIDTH
    for start in range(first * length, stop * length, strip):
        before, here = splat(0.0), load(work, field + start)
        for at in range(start, start + strip, WIDTH):
            after = load(work, field + at + WIDTH) if at + WIDTH < start + strip else splat(0.0)
            own = (splat(r) - load(operators, diagonal + at)) * here
            store(work, field + at, own - load(operators, lower + at) * before - load(operators, upper + at) * after)
            before, here = here, after


@part
def sweep(along: Lines, transposed: bool, work: Floats, mode: int, kept: Floats, kept_plane: int, share: Share) -> None:
    """Solve (r + A) x = b along lines of the field, and replace b by 2r x - b, with each tile transposed.

    Elimination and back-substitution are each a chain of dependent operations. To overlap two chains, one loop
    substitutes in this strip while it eliminates in the next.
    """
    factors, first, length, line_stride, position_stride = along
    size, tile = work.shape[1], new_tile()
    begin, end = span(share, size // length)
    multipliers, pivots, uppers = first * size, (first + 1) * size, (first + 2) * size
    if transposed:  # the same pivots, with the other two factors exchanged and shifted by one place
        multipliers, uppers = uppers - WIDTH, multipliers + WIDTH
    b, keep = FIELD * size, kept_plane * size
    line, next_line = LINES * size + begin * length, (LINES + 1) * size + begin * length
    for first_line in range(begin - WIDTH, end, WIDTH):
        line, next_line = next_line, line
        x = y = splat(0.0)
        for done in range(0, length, WIDTH):
            position = length - WIDTH - done
            if first_line + WIDTH < end:
                coming = b + (first_line + WIDTH) * line_stride + done * position_stride
                at = (first_line + WIDTH) * length + done * WIDTH
                for k in range(WIDTH):
                    y = load(work, coming + k * WIDTH) - load(factors, multipliers + at + k * WIDTH) * y
                    store(work, next_line + (done + k) * WIDTH, y)
            if first_line < begin:
                continue
            here = b + first_line * line_stride + position * position_stride
            start, eliminated = first_line * length + position * WIDTH, line + position * WIDTH
            for k in range(WIDTH):
                back = (WIDTH - 1 - k) * WIDTH
                at = start + back
                x = load(work, eliminated + back) * load(factors, pivots + at) - load(factors, uppers + at) * x
                store(tile, back, x - load(work, here + back))
                if mode != DISCARD:
                    store(kept, keep + at, x if mode == RECORD else x + load(kept, keep + at))
            transpose(tile, 0, work, here)


@inlined
def directions(operators: Floats, work: Floats, rows: int, columns: int) -> tuple[Lines, Lines]:
    return Lines(work, X_FACTORS, columns, WIDTH, rows), Lines(operators, Y_FACTORS, rows, rows, WIDTH)


@pasted
def take_turn(
    source: Floats,
    target: Floats,
    exposure: Floats,
    field: int,
    operators: Floats,
    stepping: Stepping,
    number: int,
    share: Share,
) -> None:
    """A share of one turn of `advance`. Turn 0 starts a field, and each of the others is a sweep, X first.

    The shares of a turn do not depend on each other.
    """
    work, _, r, steps = stepping
    rows, columns = padded(source.shape[1]), padded(source.shape[2])
    along_x, along_y = directions(operators, work, rows, columns)
    if number == 0:
        if field == 0:
            factorise(operators, X_OPERATOR, work, X_DIAGONAL, along_x, r, share)
        pack(source, field, work, FIELD, 1.0, share)
        explicit_y(operators, work, r, rows, False, share)
        turn(work, FIELD, work, FIELD, rows, share)
        return
    last = number == SWEEPS * steps
    along, mode, plane = along_y, RECORD if last else DISCARD, SPARE
    if number % 2:
        along, mode, plane = along_x, DISCARD if len(exposure) == 0 else ACCUMULATE if number > 1 else RECORD, EXPOSURE
    sweep(along, False, work, mode, work, plane, share)
    if last:
        unpack(work, SPARE, target, field, 0.5 / r, share)
        if len(exposure):
            to_y_layout(work, EXPOSURE, work, SPARE, columns, share)
            unpack(work, SPARE, exposure, field, 1 / (r * r), share)


@kernel
def advance(
    source: Floats, target: Floats, exposure: Floats, operators: Floats, fished: Removals, stepping: Stepping
) -> None:
    """Step from each field of `source` into `target`, both [field, row, column]. They may be one array.

    Unless `exposure` is empty it gets the integral of each field over those steps, in tag-months.
    """
    denormals, last = flush_denormals(), SWEEPS * stepping.steps
    add_fishing(operators, fished, stepping)
    for field in range(len(source)):
        for number in range(last + 1):
            shares = 1 if 0 < number < last else stepping.work.shape[1] // SHARE_CELLS + 1
            for share in range(shares):
                take_turn(source, target, exposure, field, operators, stepping, number, Share(share, shares))
    restore_denormals(denormals)


@kernel
def advance_transposed(field: Floats, operators: Floats, fished: Removals, stepping: Stepping) -> None:
    """Multiply one field, [1, row, column], by the transpose of what `advance` multiplies by."""
    work, _, r, steps = stepping
    denormals = flush_denormals()
    rows, columns = padded(field.shape[1]), padded(field.shape[2])
    along_x, along_y = directions(operators, work, rows, columns)
    add_fishing(operators, fished, stepping)
    factorise(operators, X_OPERATOR, work, X_DIAGONAL, along_x, r, WHOLE)
    pack(field, 0, work, FIELD, 0.5 / r, WHOLE)
    for step in range(steps):
        sweep(along_y, True, work, DISCARD if step else RECORD, work, SPARE, WHOLE)
        if step == 0:
            turn(work, SPARE, work, FIELD, rows, WHOLE)
        sweep(along_x, True, work, DISCARD, work, SPARE, WHOLE)
    explicit_y(operators, work, r, rows, True, WHOLE)
    unpack(work, FIELD, field, 0, 1.0, WHOLE)
    restore_denormals(denormals)


@part
def month_of(schedule: Schedule, k: int) -> tuple[Floats, Removals]:
    rows, (cells, rates) = slice(schedule.starts[k], schedule.starts[k + 1]), schedule.fished
    return schedule.operators[schedule.stages[k]], Removals(cells[rows], rates[rows])


@kernel
def advance_months(
    frames: Floats, exposures: Floats, released: Released, schedule: Schedule, stepping: Stepping
) -> None:
    """A whole run, in one call."""
    columns = frames.shape[2]
    clear(stepping.work, SPARE)
    unpack(stepping.work, SPARE, frames, 0, 1.0, WHOLE)
    for k in range(len(frames)):
        for row in range(released.starts[k], released.starts[k + 1]):
            frames[k, released.cells[row] // columns, released.cells[row] % columns] += released.tags[row]
        (operators, fished), exposure = month_of(schedule, k), exposures[k : k + 1]
        later = frames[k + 1 : k + 2] if k + 1 < len(frames) else exposure  # the exposure is written last
        if len(later):
            advance(frames[k : k + 1], later, exposure, operators, fished, stepping)
        if schedule.non_negative:
            clamp(later)
            clamp(exposure)


@part
def correlate(trace: Floats, states: int, weights: int, count: int, gradient: Floats, first: int, scale: float) -> None:
    """Add to an operator's gradient the products of `count` weights with the states before, at and after them.

    Beyond the end of a line this reads its neighbour in memory, which spoils only entries that no operator has.
    Plane 0 of `trace` gets what was added to the diagonal.
    """
    size = trace.shape[1]
    for at in range(0, size, WIDTH):
        before = here = after = splat(0.0)
        for k in range(count):
            state, weight = (states + k) * size + at, load(trace, (weights + k) * size + at)
            before = before + weight * load(trace, state - WIDTH)
            here = here + weight * load(trace, state)
            after = after + weight * load(trace, state + WIDTH)
        out = first * size + at
        store(gradient, out, load(gradient, out) + before * splat(scale))
        store(gradient, out + size, load(gradient, out + size) + here * splat(scale))
        store(gradient, out + 2 * size, load(gradient, out + 2 * size) + after * splat(scale))
        store(trace, at, here * splat(scale))


@kernel
def retreat(
    back: Backward, month: int, seeds: Floats, gradient: Floats, operators: Floats, fished: Removals, stepping: Stepping
) -> None:
    """The adjoint of `advance` for one month, whose steps it first takes again from its frame.

    `seeds` is the gradient with respect to the exposure in the first cells of `fished`, and may be empty.
    The gradient with respect to the six planes of X and Y is added to `gradient`.
    """
    frames, by_frames, by_totals, adjoint, trace, y_places = back
    work, _, r, steps = stepping
    denormals = flush_denormals()
    rows, columns = padded(frames.shape[1]), padded(frames.shape[2])
    x_states, y_states, x_weights, y_weights = 1, steps + 1, 2 * steps + 2, 3 * steps + 2
    along_x, along_y = directions(operators, work, rows, columns)
    add_fishing(operators, fished, stepping)
    factorise(operators, X_OPERATOR, work, X_DIAGONAL, along_x, r, WHOLE)
    pack(frames, month, work, FIELD, 1.0, WHOLE)
    copy_plane(work, FIELD, trace, y_states, 2 * r)
    explicit_y(operators, work, r, rows, False, WHOLE)
    turn(work, FIELD, work, FIELD, rows, WHOLE)
    for step in range(steps):
        sweep(along_x, False, work, RECORD, trace, x_states + step, WHOLE)
        sweep(along_y, False, work, RECORD, trace, y_states + step + 1, WHOLE)

    pack(adjoint, 0, work, FIELD, 0.5 / r, WHOLE)
    for step in range(steps - 1, -1, -1):
        sweep(along_y, True, work, RECORD, trace, y_weights + step + 1, WHOLE)
        if step == steps - 1:
            turn(trace, y_weights + steps, work, FIELD, rows, WHOLE)
        for k in range(len(seeds)):
            work[FIELD, turned(y_places[fished.cells[k]])] += seeds[k] / (r * r)
        sweep(along_x, True, work, RECORD, trace, x_weights + step, WHOLE)
        for k in range(len(seeds)):
            work[FIELD, y_places[fished.cells[k]]] += seeds[k] / (r * r)
    copy_plane(work, FIELD, trace, y_weights, 1.0)
    explicit_y(operators, work, r, rows, True, WHOLE)
    unpack(work, FIELD, adjoint, 0, 1.0, WHOLE)

    correlate(trace, y_states, y_weights, steps + 1, gradient, Y_OPERATOR, -0.5 / r)
    correlate(trace, x_states, x_weights, steps, gradient, X_OPERATOR, -0.5 / r)
    to_y_layout(trace, 0, work, SPARE, columns, WHOLE)
    restore_denormals(denormals)
    unpack(work, SPARE, by_totals, month, 1.0, WHOLE)
    for row in range(frames.shape[1]):
        for column in range(frames.shape[2]):
            adjoint[0, row, column] += by_frames[month, row, column]


@kernel
def retreat_months(back: Backward, seeds: Floats, gradients: Floats, schedule: Schedule, stepping: Stepping) -> None:
    """The adjoint of `advance_months`. `seeds` is empty, or has the rows of the schedule's fishing."""
    for k in range(len(back.frames) - 1, -1, -1):
        (operators, fished), own = month_of(schedule, k), seeds[schedule.starts[k] : schedule.starts[k + 1]]
        retreat(back, k, own, gradients[schedule.stages[k]], operators, fished, stepping)
