"""Peaceman-Rachford steps, and their adjoint, on eight grid lines at once. Second order in time.

One step solves (r + X) P = (r - Y) N and then (r + Y) N' = (r - X) P. Since (r - X) P = 2r P - (r + X) P, each
right-hand side is 2r times the last solution less the last right-hand side. So a half step is one tridiagonal solve and
one subtraction (`sweep`), and an operator is applied explicitly only once a month. The adjoint has the same form.

Fields are padded to whole tiles of 8 by 8 and stored as strips of eight lines, [strip][position][line]. The Y layout
has strips of columns and the X layout strips of rows. Every sweep reads one layout and writes the other. Such fields
are the planes of a two-dimensional array. The grid's size is an argument, so no grid causes a compile.
"""

from typing import NamedTuple

from tagsolver.arrays import Floats, Ints
from tagsolver.frames import Removals
from tagsolver.kernels.jit import kernel, part
from tagsolver.kernels.lanes import WIDTH, flush_denormals, load, restore_denormals, splat, store, transpose

# The planes of `operators`, in threes: lower, diagonal and upper; or multipliers, pivots and uppers.
X_OPERATOR, Y_OPERATOR, Y_FACTORS, OPERATOR_PLANES = 0, 3, 6, 9
# The planes of `work`. X_FACTORS takes three and LINES two.
X_FACTORS, IN_X, IN_Y, SPARE, EXPOSURE, LINES, WORK_PLANES = 0, 3, 4, 5, 6, 7, 9
# What a sweep does with 2r times its solution.
DISCARD, RECORD, ACCUMULATE = 0, 1, 2
SWEEPS = 2  # in a step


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
    source: int  # planes of `work`
    target: int
    length: int


@part
def padded(cells: int) -> int:
    return (cells + WIDTH - 1) // WIDTH * WIDTH


@part
def copy_plane(source: Floats, plane: int, target: Floats, target_plane: int, scale: float) -> None:
    size = source.shape[1]
    for at in range(0, size, WIDTH):
        store(target, target_plane * size + at, load(source, plane * size + at) * splat(scale))


@part
def swap_layout(source: Floats, plane: int, work: Floats, target_plane: int, length: int) -> None:
    """Copy a plane whose lines have `length` positions into the other layout."""
    size = work.shape[1]
    lines = size // length
    for line in range(0, lines, WIDTH):
        for position in range(0, length, WIDTH):
            at, out = line * length + position * WIDTH, position * lines + line * WIDTH
            transpose(source, plane * size + at, work, target_plane * size + out)


@part
def pack(fields: Floats, index: int, target: Floats, plane: int, scale: float) -> None:
    """Copy `fields[index]`, which is [row, column], into the Y layout. Padding gets zeros."""
    _, rows, columns = fields.shape
    length, size = padded(rows), target.shape[1]
    for column in range(0, columns, WIDTH):
        start = column * length
        for row in range(length):
            at = start + row * WIDTH
            if row < rows and column + WIDTH <= columns:
                store(target, plane * size + at, load(fields, (index * rows + row) * columns + column) * splat(scale))
            else:
                store(target, plane * size + at, splat(0.0))
                for lane in range(columns - column if row < rows else 0):
                    target[plane, at + lane] = fields[index, row, column + lane] * scale


@part
def unpack(work: Floats, plane: int, fields: Floats, index: int, scale: float) -> None:
    _, rows, columns = fields.shape
    length, size = padded(rows), work.shape[1]
    for column in range(0, columns, WIDTH):
        for row in range(rows):
            at = column * length + row * WIDTH
            if column + WIDTH <= columns:
                store(fields, (index * rows + row) * columns + column, load(work, plane * size + at) * splat(scale))
            else:
                for lane in range(columns - column):
                    fields[index, row, column + lane] = work[plane, at + lane] * scale


@kernel
def factorise(
    operators: Floats, first: int, diagonals: Floats, diagonal: int, factors: Floats, out: int, r: float, length: int
) -> None:
    """The Thomas factors of r + A: the multipliers, 2r over the pivots, and the upper diagonal over the pivots.

    A few strips advance together, so that their divisions overlap.
    """
    size, strip = operators.shape[1], length * WIDTH
    lower, upper = first * size, (first + 2) * size
    multipliers, pivots, uppers = out * size, (out + 1) * size, (out + 2) * size
    for group in range(0, size, 6 * strip):
        stop = group + 6 * strip if group + 6 * strip < size else size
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


def factorise_y(operators: Floats, r: float, rows: int) -> None:
    factorise(operators, Y_OPERATOR, operators, Y_OPERATOR + 1, operators, Y_FACTORS, r, rows)


@part
def factorise_month(operators: Floats, work: Floats, fished: Removals, places: Ints, r: float, columns: int) -> None:
    """Factorise r + X with the month's fishing."""
    copy_plane(operators, X_OPERATOR + 1, work, SPARE, 1.0)
    for k in range(len(fished.cells)):
        for small in range(places.shape[1]):
            work[SPARE, places[fished.cells[k], small]] += fished.rates[k]
    factorise(operators, X_OPERATOR, work, SPARE, work, X_FACTORS, r, columns)


@part
def explicit_y(operators: Floats, work: Floats, r: float, length: int, transposed: bool) -> None:
    """Replace plane IN_Y by (r - Y) times it, or by the transpose of that times it."""
    size, strip = work.shape[1], length * WIDTH
    lower, diagonal, upper, field = Y_OPERATOR * size, (Y_OPERATOR + 1) * size, (Y_OPERATOR + 2) * size, IN_Y * size
    if transposed:
        lower, upper = upper - WIDTH, lower + WIDTH
    for start in range(0, size, strip):
        before, here = splat(0.0), load(work, field + start)
        for at in range(start, start + strip, WIDTH):
            after = load(work, field + at + WIDTH) if at + WIDTH < start + strip else splat(0.0)
            own = (splat(r) - load(operators, diagonal + at)) * here
            store(work, field + at, own - load(operators, lower + at) * before - load(operators, upper + at) * after)
            before, here = here, after


@part
def sweep(along: Lines, transposed: bool, work: Floats, mode: int, kept: Floats, kept_plane: int) -> None:
    """Solve (r + A) x = b along every line of plane `source`, and put 2r x - b in `target`, in the other layout.

    Elimination and back-substitution are each a chain of dependent operations. To overlap two chains, one loop
    substitutes in this strip while it eliminates in the next.
    """
    factors, first, source, target, length = along
    size, strip = work.shape[1], length * WIDTH
    lines = size // length
    multipliers, pivots, uppers = first * size, (first + 1) * size, (first + 2) * size
    if transposed:  # the same pivots, with the other two factors exchanged and shifted by one place
        multipliers, uppers = uppers - WIDTH, multipliers + WIDTH
    b, keep, line, next_line = source * size, kept_plane * size, LINES * size, (LINES + 1) * size
    y = splat(0.0)
    for at in range(0, strip, WIDTH):
        y = load(work, b + at) - load(factors, multipliers + at) * y
        store(work, line + at, y)
    for first_line in range(0, lines, WIDTH):
        start = first_line * length
        following = start + strip if start + strip < size else start
        x = y = splat(0.0)
        for done in range(0, length, WIDTH):
            position = length - WIDTH - done
            for k in range(WIDTH):
                ahead = (done + k) * WIDTH
                y = load(work, b + following + ahead) - load(factors, multipliers + following + ahead) * y
                store(work, next_line + ahead, y)
                back = (position + WIDTH - 1 - k) * WIDTH
                at = start + back
                x = load(work, line + back) * load(factors, pivots + at) - load(factors, uppers + at) * x
                store(work, line + back, x - load(work, b + at))
                if mode != DISCARD:
                    store(kept, keep + at, x if mode == RECORD else x + load(kept, keep + at))
            transpose(work, line + position * WIDTH, work, target * size + position * lines + first_line * WIDTH)
        line, next_line = next_line, line


@part
def directions(operators: Floats, work: Floats, rows: int, columns: int) -> tuple[Lines, Lines]:
    return Lines(work, X_FACTORS, IN_X, IN_Y, columns), Lines(operators, Y_FACTORS, IN_Y, IN_X, rows)


@kernel
def advance(
    source: Floats, target: Floats, exposure: Floats, operators: Floats, fished: Removals, stepping: Stepping
) -> None:
    """Step from each field of `source` into `target`, both [field, row, column]. They may be one array.

    Unless `exposure` is empty it gets the integral of each field over those steps, in tag-months.
    """
    work, places, r, steps = stepping
    denormals = flush_denormals()
    rows, columns = padded(source.shape[1]), padded(source.shape[2])
    along_x, along_y = directions(operators, work, rows, columns)
    factorise_month(operators, work, fished, places, r, columns)
    for field in range(len(source)):
        pack(source, field, work, IN_Y, 1.0)
        explicit_y(operators, work, r, rows, False)
        swap_layout(work, IN_Y, work, IN_X, rows)
        for step in range(steps):
            mode = DISCARD if len(exposure) == 0 else ACCUMULATE if step else RECORD
            sweep(along_x, False, work, mode, work, EXPOSURE)
            mode = RECORD if step == steps - 1 else DISCARD
            sweep(along_y, False, work, mode, work, SPARE)
        unpack(work, SPARE, target, field, 0.5 / r)
        if len(exposure):
            swap_layout(work, EXPOSURE, work, SPARE, columns)
            unpack(work, SPARE, exposure, field, 1 / (r * r))
    restore_denormals(denormals)


@kernel
def advance_transposed(field: Floats, operators: Floats, fished: Removals, stepping: Stepping) -> None:
    """Multiply one field, [1, row, column], by the transpose of what `advance` multiplies by."""
    work, places, r, steps = stepping
    denormals = flush_denormals()
    rows, columns = padded(field.shape[1]), padded(field.shape[2])
    along_x, along_y = directions(operators, work, rows, columns)
    factorise_month(operators, work, fished, places, r, columns)
    pack(field, 0, work, IN_Y, 0.5 / r)
    for step in range(steps):
        sweep(along_y, True, work, DISCARD if step else RECORD, work, SPARE)
        if step == 0:
            swap_layout(work, SPARE, work, IN_X, rows)
        sweep(along_x, True, work, DISCARD, work, SPARE)
    explicit_y(operators, work, r, rows, True)
    unpack(work, IN_Y, field, 0, 1.0)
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
    stepping.work[SPARE] = 0.0
    unpack(stepping.work, SPARE, frames, 0, 1.0)
    for k in range(len(frames)):
        for row in range(released.starts[k], released.starts[k + 1]):
            frames[k, released.cells[row] // columns, released.cells[row] % columns] += released.tags[row]
        (operators, fished), exposure = month_of(schedule, k), exposures[k : k + 1]
        later = frames[k + 1 : k + 2] if k + 1 < len(frames) else exposure  # the exposure is written last
        if len(later):
            advance(frames[k : k + 1], later, exposure, operators, fished, stepping)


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
    work, places, r, steps = stepping
    denormals = flush_denormals()
    rows, columns = padded(frames.shape[1]), padded(frames.shape[2])
    x_states, y_states, x_weights, y_weights = 1, steps + 1, 2 * steps + 2, 3 * steps + 2
    along_x, along_y = directions(operators, work, rows, columns)
    factorise_month(operators, work, fished, places, r, columns)
    pack(frames, month, work, IN_Y, 1.0)
    copy_plane(work, IN_Y, trace, y_states, 2 * r)
    explicit_y(operators, work, r, rows, False)
    swap_layout(work, IN_Y, work, IN_X, rows)
    for step in range(steps):
        sweep(along_x, False, work, RECORD, trace, x_states + step)
        sweep(along_y, False, work, RECORD, trace, y_states + step + 1)

    pack(adjoint, 0, work, IN_Y, 0.5 / r)
    for step in range(steps - 1, -1, -1):
        sweep(along_y, True, work, RECORD, trace, y_weights + step + 1)
        if step == steps - 1:
            swap_layout(trace, y_weights + steps, work, IN_X, rows)
        for k in range(len(seeds)):
            work[IN_X, places[fished.cells[k], 0]] += seeds[k] / (r * r)
        sweep(along_x, True, work, RECORD, trace, x_weights + step)
        for k in range(len(seeds)):
            work[IN_Y, y_places[fished.cells[k]]] += seeds[k] / (r * r)
    copy_plane(work, IN_Y, trace, y_weights, 1.0)
    explicit_y(operators, work, r, rows, True)
    unpack(work, IN_Y, adjoint, 0, 1.0)

    correlate(trace, y_states, y_weights, steps + 1, gradient, Y_OPERATOR, -0.5 / r)
    correlate(trace, x_states, x_weights, steps, gradient, X_OPERATOR, -0.5 / r)
    swap_layout(trace, 0, work, SPARE, columns)
    restore_denormals(denormals)
    unpack(work, SPARE, by_totals, month, 1.0)
    for row in range(frames.shape[1]):
        for column in range(frames.shape[2]):
            adjoint[0, row, column] += by_frames[month, row, column]


@kernel
def retreat_months(back: Backward, seeds: Floats, gradients: Floats, schedule: Schedule, stepping: Stepping) -> None:
    """The adjoint of `advance_months`. `seeds` is empty, or has the rows of the schedule's fishing."""
    for k in range(len(back.frames) - 1, -1, -1):
        (operators, fished), own = month_of(schedule, k), seeds[schedule.starts[k] : schedule.starts[k + 1]]
        retreat(back, k, own, gradients[schedule.stages[k]], operators, fished, stepping)
