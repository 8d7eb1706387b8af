"""Peaceman-Rachford steps, and their adjoint, on eight grid lines at once. Second order in time.

One step solves (r + X) P = (r - Y) N and then (r + Y) N' = (r - X) P. Since (r - X) P = 2r P - (r + X) P, each
right-hand side is 2r times the last solution less the last right-hand side. So a half step is one tridiagonal solve and
one subtraction (`sweep`), and an operator is applied explicitly only once a month. The adjoint has the same form.

The grid's size is an argument, so no grid causes a compile.
"""

from typing import NamedTuple

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.frames import Removals
from tagsolver.kernels.jit import kernel, part, pasted
from tagsolver.kernels.lanes import (
    WIDTH,
    flush_denormals,
    load,
    load_some,
    new_tile,
    restore_denormals,
    splat,
    store,
    store_some,
    transpose,
)
from tagsolver.kernels.planes import WHOLE, Share, clamp, copy_plane, pack, padded, span, turn, turned, unpack, unpack_x
from tagsolver.kernels.sweeps import (
    ACCUMULATE,
    DISCARD,
    EXPOSURE,
    FIELD,
    RECORD,
    SPARE,
    X_FACTORS,
    X_OPERATOR,
    Y_FACTORS,
    Y_OPERATOR,
    Direction,
    Factors,
    Stepping,
    add_fishing,
    directions,
    factorise,
    sweep,
)

OPERATOR_PLANES, WORK_PLANES = 9, 7
SWEEPS = 2  # in a step
SHARE_CELLS = 32_768  # about as many as stay in the cache from one job on them to the next


def trace_planes(steps: int) -> int:
    """The room that `retreat` needs."""
    return 4 * steps + 3


class Released(NamedTuple):
    starts: Ints  # leg k has the rows from `starts[k]` to `starts[k + 1]`
    cells: Ints  # of the mesh
    tags: Floats


class Schedule(NamedTuple):
    """Leg k has `operators[stages[k]]`, and the rows of `fished` from `starts[k]` to `stops[k]`. See `Legs`."""

    operators: Floats
    stages: Ints
    steps: Ints
    fresh: Bools
    joins: Ints
    starts: Ints
    stops: Ints
    fished: Removals
    spots: Ints  # the mesh's cell for each row of `fished`
    non_negative: bool  # whether to `clamp` what each leg gives


class Backward(NamedTuple):
    """The state of a run's adjoint. The first three are [leg, row, column] on the mesh."""

    frames: Floats
    by_frames: Floats  # the gradient with respect to them, other than through later legs
    by_totals: Floats  # the gradient with respect to Z, which the adjoint sets
    by_tags: Floats  # one field: the gradient with respect to the tags, as far back as the adjoint has come
    trace: Floats  # room for `trace_planes`
    y_places: Ints  # of each cell in the Y layout


@kernel
def factorise_y(operators: Floats, r: float, rows: int) -> None:
    factorise(operators, Y_OPERATOR, operators, Y_OPERATOR + 1, Factors(operators, Y_FACTORS, rows), r, WHOLE)


@part
def factorise_x(operators: Floats, fished: Removals, stepping: Stepping, along: Direction, share: Share) -> None:
    """The diagonal waits in the plane of its pivots."""
    add_fishing(operators, fished, stepping, X_FACTORS + 1, along.factors.length, share)
    factorise(operators, X_OPERATOR, stepping.work, X_FACTORS + 1, along.factors, stepping.r, share)


@part
def start_field(fields: Floats, index: int, operators: Floats, work: Floats, r: float, share: Share) -> None:
    """Make the field (r - Y) times `fields[index]`, which is [row, column], and turn it."""
    _, rows, columns = fields.shape
    size, length, tile, (first, stop) = work.shape[1], padded(rows), new_tile(), span(share, columns)
    for column in range(first, stop, WIDTH):
        start, lanes = index * rows * columns + column, columns - column
        before, here = splat(0.0), load_some(fields, start, lanes)
        for bottom in range(0, length, WIDTH):
            for k in range(WIDTH):
                row, at = bottom + k + 1, Y_OPERATOR * size + column * length + (bottom + k) * WIDTH
                after = load_some(fields, start + row * columns, lanes if row < rows else 0)
                own = (splat(r) - load(operators, at + size)) * here
                store(tile, k * WIDTH, own - load(operators, at) * before - load(operators, at + 2 * size) * after)
                before, here = here, after
            transpose(tile, 0, work, FIELD * size + column * length + bottom * WIDTH)


@part
def finish_transposed(operators: Floats, work: Floats, r: float, field: Floats, added: Floats, index: int) -> None:
    """Set `field[0]` to the transpose of r - Y times the field of `work`, plus `added[index]` if there is one."""
    _, rows, columns = field.shape
    size, length = work.shape[1], padded(rows)
    for column in range(0, columns, WIDTH):
        start, lanes = FIELD * size + column * length, columns - column
        before, here = splat(0.0), load(work, start)
        for row in range(rows):
            at, cell = Y_OPERATOR * size + column * length + row * WIDTH, row * columns + column
            after = load(work, start + (row + 1) * WIDTH) if row + 1 < rows else splat(0.0)
            own = (splat(r) - load(operators, at + size)) * here
            moved = own - load(operators, at + 2 * size - WIDTH) * before - load(operators, at + WIDTH) * after
            more = load_some(added, index * rows * columns + cell, lanes if index < len(added) else 0)
            store_some(field, cell, moved + more, lanes)
            before, here = here, after


@pasted
def take_pass(
    source: Floats,
    target: Floats,
    exposure: Floats,
    field: int,
    operators: Floats,
    fished: Removals,
    stepping: Stepping,
    number: int,
    share: Share,
) -> None:
    """A share of one pass of `advance`. Pass 0 starts a field, and each of the others is a sweep, X first.

    The shares of a pass do not depend on each other.
    """
    work, r, steps = stepping.work, stepping.r, stepping.steps
    rows, columns = padded(source.shape[1]), padded(source.shape[2])
    along_x, along_y = directions(operators, stepping, rows, columns)
    if number == 0:
        if field == 0:
            factorise_x(operators, fished, stepping, along_x, share)
        start_field(source, field, operators, work, r, share)
        return
    last = number == SWEEPS * steps
    along, mode, plane = along_y, RECORD if last else DISCARD, SPARE
    if number % 2:
        along, mode, plane = along_x, DISCARD if len(exposure) == 0 else ACCUMULATE if number > 1 else RECORD, EXPOSURE
    sweep(along, False, work, mode, work, plane, share)
    if last:
        unpack(work, SPARE, target, field, 0.5 / r, share)
        if len(exposure):
            unpack_x(work, EXPOSURE, exposure, field, 1 / (r * r), share)


@kernel
def advance(
    source: Floats, target: Floats, exposure: Floats, operators: Floats, fished: Removals, stepping: Stepping
) -> None:
    """Step from each field of `source` into `target`, both [field, row, column]. They may be one array.

    Unless `exposure` is empty it gets the integral of each field over those steps, in tag-months.
    """
    denormals, last = flush_denormals(), SWEEPS * stepping.steps
    for field in range(len(source)):
        for number in range(last + 1):
            shares = 1 if 0 < number < last else stepping.work.shape[1] // SHARE_CELLS + 1
            for share in range(shares):
                take_pass(source, target, exposure, field, operators, fished, stepping, number, Share(share, shares))
    restore_denormals(denormals)


@kernel
def advance_transposed(field: Floats, operators: Floats, fished: Removals, stepping: Stepping) -> None:
    """Multiply one field, [1, row, column], by the transpose of what `advance` multiplies by."""
    work, r, steps = stepping.work, stepping.r, stepping.steps
    denormals = flush_denormals()
    rows, columns = padded(field.shape[1]), padded(field.shape[2])
    along_x, along_y = directions(operators, stepping, rows, columns)
    factorise_x(operators, fished, stepping, along_x, WHOLE)
    pack(field, 0, work, FIELD, 0.5 / r)
    for step in range(steps):
        sweep(along_y, True, work, DISCARD if step else RECORD, work, SPARE, WHOLE)
        if step == 0:
            turn(work, SPARE, work, FIELD)
        sweep(along_x, True, work, DISCARD, work, SPARE, WHOLE)
    finish_transposed(operators, work, r, field, field, 1)
    restore_denormals(denormals)


@part
def leg_of(schedule: Schedule, k: int, stepping: Stepping) -> tuple[Floats, Removals, Stepping]:
    rows, (cells, rates) = slice(schedule.starts[k], schedule.stops[k]), schedule.fished
    own = Stepping(stepping.work, stepping.places, stepping.wet, stepping.watched, stepping.r, schedule.steps[k])
    return schedule.operators[schedule.stages[k]], Removals(cells[rows], rates[rows]), own


@part
def add_field(source: Floats, index: int, target: Floats, target_index: int) -> None:
    size = source.shape[1] * source.shape[2]
    for cell in range(0, size, WIDTH):
        at, lanes = target_index * size + cell, size - cell
        store_some(target, at, load_some(target, at, lanes) + load_some(source, index * size + cell, lanes), lanes)


@part
def clear_field(fields: Floats, index: int) -> None:
    size = fields.shape[1] * fields.shape[2]
    for cell in range(0, size, WIDTH):
        store_some(fields, index * size + cell, splat(0.0), size - cell)


@part
def begin_leg(frames: Floats, spent: Floats, released: Released, schedule: Schedule, k: int, watched: Bools) -> None:
    """Add the tags that enter or join at leg k to its frame, and watch only the tiles that it fishes."""
    _, rows, columns = frames.shape
    if schedule.fresh[k]:
        clear_field(frames, k)
    if schedule.joins[k] >= 0:
        add_field(frames, schedule.joins[k], frames, k)
    for row in range(released.starts[k], released.starts[k + 1]):
        frames[k, released.cells[row] // columns, released.cells[row] % columns] += released.tags[row]
    if len(spent):
        for tile in range(len(watched)):
            watched[tile] = False
        for at in range(schedule.starts[k], schedule.stops[k]):
            row, column = divmod(schedule.spots[at], columns)
            watched[(column // WIDTH * padded(rows) + row) // WIDTH] = True


@part
def end_leg(frames: Floats, spent: Floats, exposed: Floats, schedule: Schedule, k: int) -> None:
    """Add to the leg's rows of `exposed` the exposure in their cells, or else the tags."""
    if schedule.non_negative:
        clamp(frames[k + 1 : k + 2])
        clamp(spent)
    field = spent[0] if len(spent) else frames[k]
    for row in range(schedule.starts[k], schedule.stops[k]):
        exposed[row] += field.flat[schedule.spots[row]]


@kernel
def advance_legs(
    frames: Floats, spent: Floats, exposed: Floats, released: Released, schedule: Schedule, stepping: Stepping
) -> None:
    """A whole run, in one call. `spent` is room for a leg's exposure, or is empty. It spoils `watched`."""
    for k in range(len(frames)):
        operators, fished, own = leg_of(schedule, k, stepping)
        begin_leg(frames, spent, released, schedule, k, stepping.watched)
        later = frames[k + 1 : k + 2] if k + 1 < len(frames) else spent  # the exposure is written last
        if own.steps:
            if len(later):
                advance(frames[k : k + 1], later, spent, operators, fished, own)
            end_leg(frames, spent, exposed, schedule, k)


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
    back: Backward, leg: int, seeds: Floats, gradient: Floats, operators: Floats, fished: Removals, stepping: Stepping
) -> None:
    """The adjoint of `advance` for one leg, whose steps it first takes again from its frame.

    `seeds` is the gradient with respect to the exposure in the first cells of `fished`, and may be empty.
    The gradient with respect to the six planes of X and Y is added to `gradient`.
    """
    frames, by_frames, by_totals, adjoint, trace, y_places = back
    work, r, steps = stepping.work, stepping.r, stepping.steps
    denormals = flush_denormals()
    rows, columns = padded(frames.shape[1]), padded(frames.shape[2])
    x_states, y_states, x_weights, y_weights = 1, steps + 1, 2 * steps + 2, 3 * steps + 2
    along_x, along_y = directions(operators, stepping, rows, columns)
    factorise_x(operators, fished, stepping, along_x, WHOLE)
    pack(frames, leg, trace, y_states, 2 * r)
    start_field(frames, leg, operators, work, r, WHOLE)
    for step in range(steps):
        sweep(along_x, False, work, RECORD, trace, x_states + step, WHOLE)
        sweep(along_y, False, work, RECORD, trace, y_states + step + 1, WHOLE)

    pack(adjoint, 0, work, FIELD, 0.5 / r)
    for step in range(steps - 1, -1, -1):
        sweep(along_y, True, work, RECORD, trace, y_weights + step + 1, WHOLE)
        if step == steps - 1:
            turn(trace, y_weights + steps, work, FIELD)
        for k in range(len(seeds)):
            work[FIELD, turned(y_places[fished.cells[k]])] += seeds[k] / (r * r)
        sweep(along_x, True, work, RECORD, trace, x_weights + step, WHOLE)
        for k in range(len(seeds)):
            work[FIELD, y_places[fished.cells[k]]] += seeds[k] / (r * r)
    copy_plane(work, FIELD, trace, y_weights)
    finish_transposed(operators, work, r, adjoint, by_frames, leg)

    correlate(trace, y_states, y_weights, steps + 1, gradient, Y_OPERATOR, -0.5 / r)
    correlate(trace, x_states, x_weights, steps, gradient, X_OPERATOR, -0.5 / r)
    unpack_x(trace, 0, by_totals, leg, 1.0, WHOLE)
    restore_denormals(denormals)


@part
def undo_begin_leg(back: Backward, by_released: Released, schedule: Schedule, k: int) -> None:
    """The adjoint of `begin_leg`, and of a leg that takes no steps."""
    if not schedule.steps[k]:
        clear_field(back.by_totals, k)
        clear_field(back.by_tags, 0)
        add_field(back.by_frames, k, back.by_tags, 0)
    if schedule.joins[k] >= 0:
        add_field(back.by_tags, 0, back.by_frames, schedule.joins[k])
    by_tags = back.by_tags[0]
    for row in range(by_released.starts[k], by_released.starts[k + 1]):
        by_released.tags[row] = by_tags.flat[by_released.cells[row]]


@kernel
def retreat_legs(
    back: Backward, seeds: Floats, gradients: Floats, by_released: Released, schedule: Schedule, stepping: Stepping
) -> None:
    """The adjoint of `advance_legs`. `seeds` is empty, or has the rows of the schedule's fishing."""
    for k in range(len(back.frames) - 1, -1, -1):
        (operators, fished, own), rows = leg_of(schedule, k, stepping), slice(schedule.starts[k], schedule.stops[k])
        if own.steps:
            retreat(back, k, seeds[rows], gradients[schedule.stages[k]], operators, fished, own)
        undo_begin_leg(back, by_released, schedule, k)
