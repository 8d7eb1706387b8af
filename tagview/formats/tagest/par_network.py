"""The neural network of a `#v25n` parameter file: its block, which replaces the regions', and flags 71 to 82."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.movement.network import (
    MAX_LAYERS,
    MAX_NODES,
    Activation,
    Decay,
    Diffusion,
    Net,
    Network,
    NetworkBounds,
    NetworkLayer,
    Scaling,
)
from tagsolver.options import Bounds
from tagview.formats.errors import blaming
from tagview.formats.numerals import format_number
from tagview.formats.tagest.network_inputs import INDEX_SWITCH, INPUT_SWITCHES, INPUTS, SWITCH_OF
from tagview.formats.tagest.tokens import Tokens
from tagview.formats.text import Text

MARK = "#v25n"
FIRST_FLAG, DIFFUSION, DECAY, DECAY_WEIGHT, UNSQUEEZED, DESCENTS, DESCENT_WEIGHT = 71, *range(77, 83)
DIFFUSIONS = (Diffusion.PLAIN, Diffusion.OF_SQUARE, Diffusion.SQUARED, Diffusion.UNIFORM)
DECAYS = (Decay.NONE, Decay.FIRST, Decay.HIDDEN)
SWITCHES, NEW_WEIGHTS, NEW_BIASES, ACTIVATION, FIT_WEIGHTS, FIT_BIASES = 30, 1, 2, 3, 5, 6
ACTIVATIONS = (Activation.NONE, Activation.ARCTAN, Activation.TWENTIETH, Activation.LOGISTIC)
KNOWN_SWITCHES = {NEW_WEIGHTS, NEW_BIASES, ACTIVATION, FIT_WEIGHTS, FIT_BIASES, *INPUT_SWITCHES}
FIRST_WEIGHT = 0.1


def has_network(text: Text) -> bool:
    """Whether the first version mark in the file is the network's."""
    marks = (comment.lstrip("#").lower()[:4] for _, comment in text.comments)
    return next((mark for mark in marks if mark in ("v25n", "v20r")), "") == MARK[1:]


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
        pair = tokens.number(f"the lower bound of the {name}"), tokens.number(f"the upper bound of the {name}")
        with tokens.blame():
            limits = replace(limits, **{name: pair})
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


def _row(values: Iterable[float]) -> str:
    return "  " + " ".join(map(format_number, values))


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
