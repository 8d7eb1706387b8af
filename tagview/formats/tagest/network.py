"""The neural network of a `#v25n` parameter file: its block, its switches, and the files of its inputs.

The outputs u, v and D come from one, two or three networks. Each network has 30 switches:

    1, 2        If not 0, the file has no weights (1) or no biases (2). With the value 1, weights start at 0.1 and
                biases at 0. Any other value seeds random ones between -0.5 and 0.5.
    3           Hidden nodes apply nothing (0), atan(x)/π (1), x/20 (2) or the logistic function (3).
    5, 6        Estimate the weights, and the biases.
    11 to 14    The year, the cosine of the month, the column and the row are inputs.
    15 to 18    So are the grids .zdt (depth), .fad, .zdf (elevation) and .dst (distance from land).
    19          So are the grids .wsw and .wne.
    20, 22-26   So are the series .wsc, .frg, .sst, .usc, .vsc and .hab.
    21          So is the Southern Oscillation Index, from the grid .soi (1) or from ../../../data/soi.txt (2).

Those files are named after the study, and lie beside the parameter file or one folder up.

An output x is kept between the file's bounds by S(x) = low + (high - low) (1/2 + atan(slope (x - offset)) / π). Its
weights are estimated as the first weight and the steps between neighbours. These control flags apply:

    71 to 76    Estimate the slope and the offset of u, of v and of D.
    77          D is S(x) (0), S(x²) (1), S(x)² (2), or one D everywhere (3), which flag 21 then estimates.
    78, 79      Add flag 79 times 1e-9 times the sum of the squared weights of the first layer (1), or of all but the
                last (2).
    80          With 1, S(x) = x.
    81, 82      With 1, add flag 82 times 1e-9 times the sum of the squared steps down between an output's weights.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.domain import Covariate
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import iso_month, month_number
from tagsolver.domain.options import Bounds
from tagsolver.errors import InputError
from tagsolver.movement.network import (
    MAX_LAYERS,
    MAX_NODES,
    Activation,
    Decay,
    Diffusion,
    Input,
    InputSource,
    Net,
    Network,
    NetworkBounds,
    NetworkLayer,
    Scaling,
)
from tagview.formats.io.errors import FileError, Noted, blaming
from tagview.formats.io.numerals import format_number, parse_number, parse_whole
from tagview.formats.io.text import Text, read_noted_text
from tagview.formats.tagest.tokens import Tokens

INDEX_TABLE, INDEX_GRID = "soi", "soi-grid"  # the Southern Oscillation Index, from soi.txt or from ROOT.soi
# Each field but those two is named after the ending of its file.
FIELDS = {
    **{(switch, 1): name for switch, name in enumerate(("zdt", "fad", "zdf", "dst", "wsw", "wsc"), 15)},
    (21, 1): INDEX_GRID,
    (21, 2): INDEX_TABLE,
    **{(switch, 1): name for switch, name in enumerate(("frg", "sst", "usc", "vsc", "hab"), 22)},
}
# By switch and its value, in the order in which a network is given them.
INPUTS = {
    **{
        (switch, 1): Input(each)
        for switch, each in enumerate((InputSource.YEAR, InputSource.COSINE, InputSource.COLUMN, InputSource.ROW), 11)
    },
    **{key: Input(InputSource.FIELD, name) for key, name in FIELDS.items()},
}
SWITCH_OF = {each: key for key, each in INPUTS.items()}
INPUT_SWITCHES, INDEX_SWITCH = range(11, 27), 21

MARK = "#v25n"
FIRST_FLAG, DIFFUSION, DECAY, DECAY_WEIGHT, UNSQUEEZED, DESCENTS, DESCENT_WEIGHT = 71, *range(77, 83)
DIFFUSIONS = (Diffusion.PLAIN, Diffusion.OF_SQUARE, Diffusion.SQUARED, Diffusion.UNIFORM)
DECAYS = (Decay.NONE, Decay.FIRST, Decay.HIDDEN)
SWITCHES, NEW_WEIGHTS, NEW_BIASES, ACTIVATION, FIT_WEIGHTS, FIT_BIASES = 30, 1, 2, 3, 5, 6
ACTIVATIONS = (Activation.NONE, Activation.ARCTAN, Activation.TWENTIETH, Activation.LOGISTIC)
KNOWN_SWITCHES = {NEW_WEIGHTS, NEW_BIASES, ACTIVATION, FIT_WEIGHTS, FIT_BIASES, *INPUT_SWITCHES}
FIRST_WEIGHT = 0.1

SOUTH_WEST_MONSOON = range(4, 9)  # May to September, counting January as 0
SOI_HEADER = 5  # lines
SOI_YEARS = range(1951, 2007)
SOI_GRID_YEARS = range(1901, 2000)  # the years 1 to 99


def read_network(tokens: Tokens, flags: Sequence[int], lines: Sequence[int], bounds: Bounds) -> Network:
    """`lines` are those of the flags."""
    for flag, highest in ((DIFFUSION, len(DIFFUSIONS) - 1), (DECAY, len(DECAYS) - 1)):
        if flags[flag - 1] > highest:
            raise tokens.text.error(lines[flag - 1], f"flag {flag} must be from 0 to {highest}, not {flags[flag - 1]}")
    flag_of = {number: max(code, 0) for number, code in enumerate(flags, 1)}
    u, v, d = (
        Scaling(
            slope=tokens.number(f"the slope of {name}"),
            offset=tokens.number(f"the offset of {name}"),
            fit_slope=flag_of[FIRST_FLAG + 2 * output] > 0,
            fit_offset=flag_of[FIRST_FLAG + 2 * output + 1] > 0,
        )
        for output, name in enumerate("uvD")
    )
    uniform_d, limits = tokens.amount("the uniform D"), NetworkBounds()
    for name in vars(limits):
        limits = tokens.with_bounds(limits, name, f"the {name}")
    numbers = range(1, tokens.whole("the number of networks", 1, 3) + 1)
    line = tokens.line
    depths = [tokens.whole(f"the number of layers in network {number}", 2, MAX_LAYERS) for number in numbers]
    nets = tuple(_read_net(tokens, f"network {number}", depths[number - 1]) for number in numbers)
    with blaming(tokens.text.path, line):
        return Network(
            nets=nets,
            velocity_range=bounds.velocity,
            diffusion_range=bounds.diffusion,
            scalings=(u, v, d),
            squeezed=flag_of[UNSQUEEZED] != 1,
            diffusion=DIFFUSIONS[flag_of[DIFFUSION]],
            uniform_d=uniform_d,
            bounds=limits,
            decay=DECAYS[flag_of[DECAY]],
            decay_weight=flag_of[DECAY_WEIGHT],
            penalise_descents=flag_of[DESCENTS] == 1,
            descent_weight=flag_of[DESCENT_WEIGHT],
        )


def _read_net(tokens: Tokens, name: str, depth: int) -> Net:
    text = tokens.text
    nodes = [tokens.whole(f"the number of nodes in each layer of {name}", 1, MAX_NODES) for _ in range(depth)]
    codes, lines = tokens.wholes(SWITCHES, f"the 30 switches of {name}", -(2**31))
    switch, line = dict(enumerate(codes.tolist(), 1)), dict(enumerate(lines.tolist(), 1))
    if not 0 <= switch[ACTIVATION] < len(ACTIVATIONS):
        raise text.error(line[ACTIVATION], f"switch 3 of {name} must be from 0 to 3, not {switch[ACTIVATION]}")
    for number in switch:
        if switch[number] and number not in KNOWN_SWITCHES:
            text.note(line[number], f"switch {number} of {name} has no meaning, and was left out")
    if switch[INDEX_SWITCH] > 2:
        raise text.error(line[INDEX_SWITCH], f"switch 21 of {name} must be 0, 1 or 2, not {switch[INDEX_SWITCH]}")
    on = [(at, switch[at] if at == INDEX_SWITCH else 1) for at in INPUT_SWITCHES if switch[at] > 0]
    inputs = tuple(INPUTS[key] for key in on)
    if len(inputs) != nodes[0]:
        cause = f"the first layer of {name} has {nodes[0]} nodes, but its switches turn on {len(inputs)} inputs"
        raise text.error(line[INPUT_SWITCHES[0]], cause)
    shapes = list(zip(nodes[1:], nodes, strict=False))
    sizes = [rows * columns for rows, columns in shapes]
    weights = _read_or_start(tokens, f"the weights of {name}", sizes, switch[NEW_WEIGHTS], FIRST_WEIGHT)
    biases = _read_or_start(tokens, f"the biases of {name}", nodes[1:], switch[NEW_BIASES], 0.0)
    layers = tuple(
        NetworkLayer(tuple(map(tuple, matrix.reshape(shape).tolist())), tuple(row.tolist()))
        for matrix, shape, row in zip(weights, shapes, biases, strict=True)
    )
    with tokens.blame():
        return Net(inputs, layers, ACTIVATIONS[switch[ACTIVATION]], switch[FIT_WEIGHTS] > 0, switch[FIT_BIASES] > 0)


def _read_or_start(tokens: Tokens, what: str, sizes: list[int], switch: int, first: float) -> list[Floats]:
    if switch == 0:
        return [tokens.numbers(size, what)[0] for size in sizes]
    if switch == 1:
        return [np.full(size, first) for size in sizes]
    tokens.text.note(tokens.line, f"{what} were drawn at random with the seed {switch}, by tagview's own generator")
    random = np.random.default_rng([abs(switch), first > 0])
    return [random.uniform(-0.5, 0.5, size) for size in sizes]


def network_lines(network: Network) -> list[str]:
    lines = ["# slope and offset of u, v and D", *(_row((each.slope, each.offset)) for each in network.scalings)]
    lines += ["# uniform D", _row([network.uniform_d])]
    lines.append("# bounds of the weights, biases, slopes, offsets, and steps between output weights")
    lines += map(_row, vars(network.bounds).values())
    lines += ["# networks, and the layers in each", _row([len(network.nets)])]
    lines.append(_row(len(net.layers) + 1 for net in network.nets))
    for number, net in enumerate(network.nets, 1):
        switches = dict(SWITCH_OF[each] for each in net.inputs)
        switches[ACTIVATION] = ACTIVATIONS.index(net.activation)
        switches |= {FIT_WEIGHTS: int(net.fit_weights), FIT_BIASES: int(net.fit_biases)}
        lines.append(f"# network {number}: nodes in each layer")
        lines += [_row([len(net.inputs), *(len(layer.biases) for layer in net.layers)]), "# 30 switches"]
        lines += [_row(switches.get(at + step, 0) for step in range(10)) for at in range(1, SWITCHES, 10)]
        for index, layer in enumerate(net.layers, 1):
            lines += [f"# weights from layer {index}", *map(_row, layer.weights)]
        lines += ["# biases", *(_row(layer.biases) for layer in net.layers)]
    return lines


def _row(values: Iterable[float]) -> str:
    return "  " + " ".join(map(format_number, values))


def has_network(text: Text) -> bool:
    """Whether the first version mark in the file is the network's."""
    marks = (comment.lstrip("#").lower()[:4] for _, comment in text.comments)
    return next((mark for mark in marks if mark in ("v25n", "v20r")), "") == MARK[1:]


def can_hold(network: Network) -> bool:
    """Whether a parameter file can say all that this network is."""
    for net in network.nets:
        switches = [SWITCH_OF.get(each, (0, 0))[0] for each in net.inputs]
        if not all(switches) or switches != sorted(set(switches)) or net.activation not in ACTIVATIONS:
            return False
    known = network.diffusion in DIFFUSIONS and network.decay in DECAYS
    return known and network.bounds.steps is not None and network.penalise_curvature


def with_network_flags(flags: Sequence[int], network: Network) -> tuple[int, ...]:
    codes = [int(on) for scaling in network.scalings for on in (scaling.fit_slope, scaling.fit_offset)]
    codes += [DIFFUSIONS.index(network.diffusion), DECAYS.index(network.decay), network.decay_weight]
    codes += [int(not network.squeezed), int(network.penalise_descents), network.descent_weight]
    return (*flags[: FIRST_FLAG - 1], *codes, *flags[DESCENT_WEIGHT:])


def scaled(values: Floats) -> Floats:
    """Zeros stay 0, and the rest run from -1 to 1. If the rest are all alike, they become 0 too."""
    others = values[values != 0]
    if not others.size or others.min() == others.max():
        return np.zeros(values.shape)
    return np.where(values == 0, 0, 2 * (values - others.min()) / np.ptp(others) - 1)


def read_grid(path: Path, grid: Grid) -> Noted[Covariate]:
    """It is scaled."""
    values, notes = _table(path, grid.shape)
    return Noted(Covariate(scaled(values)[None, ::-1].copy()), notes)


def _table(path: Path, shape: tuple[int, int]) -> Noted[Floats]:
    tokens, what = Tokens(Text(path)), f"the grid of {shape[0]} rows and {shape[1]} columns"
    values, lines = tokens.numbers(shape[0] * shape[1], what)
    tokens.finish(what)
    if shape[0] != shape[1] and np.unique(lines, return_counts=True)[1].tolist() == [shape[0]] * shape[1]:
        raise FileError(path, int(lines[0]), f"this has {shape[1]} rows of {shape[0]} numbers, but must be {what}")
    return tokens.text.noted(values.reshape(shape))


def read_monsoons(summer: Path, winter: Path, grid: Grid) -> Noted[Covariate]:
    """A climatology from the grids `.wsw` and `.wne`."""
    warm, cold = read_grid(summer, grid), read_grid(winter, grid)
    months = [(warm if month in SOUTH_WEST_MONSOON else cold).value.values[0] for month in range(12)]
    return Noted(Covariate(np.array(months)), warm.notes + cold.notes)


def read_series(path: Path, grid: Grid) -> Covariate:
    """A year of zeros is put first, which is what repeats before the series starts."""
    with blaming(path):
        raw = path.read_bytes()
        count, rest = divmod(len(raw) - 8, 8 * grid.size)
        if count < 1 or rest:
            raise InputError(
                f"its {len(raw):,} bytes are not a date and whole months of {grid.columns} by {grid.rows} cells: "
                "it may be truncated, or made for another domain"
            )
        year, month = np.frombuffer(raw, "<i4", 2).tolist()
        try:
            first = month_number(year + 1900 * (0 <= year < 100), month)
        except InputError as error:
            raise InputError(f"a series must begin with its year and month, but {error}") from None
        values = np.frombuffer(raw, "<f8", offset=8).reshape(count, grid.columns, grid.rows).transpose(0, 2, 1)
        if (bad := ~np.isfinite(values).all(axis=(1, 2))).any():
            raise InputError(f"a value for {iso_month(first + int(bad.argmax()))} is not a number")
    return Covariate(np.concatenate([np.zeros((12, *grid.shape)), values]), first - 12)


def read_soi_table(path: Path, grid: Grid, start: int) -> Noted[Covariate]:
    """`soi.txt`, scaled over the years from that of the month `start` to 2006."""
    text, notes = read_noted_text(path)
    lines = list(enumerate(text.split("\n"), 1))
    rows = [(number, line.replace("-", " -").split()) for number, line in lines[SOI_HEADER:] if line.strip()]
    index = []
    for year, (number, fields) in zip(SOI_YEARS, rows, strict=False):
        with blaming(path, number):
            if len(fields) != 13 or parse_whole(fields[0], "the year") != year:
                raise InputError(f"this line must be the year {year} and its 12 values")
            index.append([parse_number(field, "the index") for field in fields[1:]])
    if len(index) < len(SOI_YEARS):
        raise FileError(path, len(lines), f"the file ends before {SOI_YEARS[len(index)]}: it may be truncated")
    if start // 12 not in SOI_YEARS:
        raise FileError(path, None, f"the index is for 1951 to 2006, but the study starts in {start // 12}")
    return Noted(_everywhere(scaled(np.array(index)[SOI_YEARS.index(start // 12) :]), start // 12, grid), notes)


def _everywhere(index: Floats, first_year: int, grid: Grid) -> Covariate:
    return Covariate(np.broadcast_to(index.reshape(-1, 1, 1), (index.size, *grid.shape)), 12 * first_year)


def read_soi_grid(path: Path, grid: Grid) -> Noted[Covariate]:
    """A `.soi` file: a row for each month, December first, and a column for each year."""
    values, notes = _table(path, (12, len(SOI_GRID_YEARS)))
    return Noted(_everywhere(scaled(values)[::-1].T, SOI_GRID_YEARS[0], grid), notes)
