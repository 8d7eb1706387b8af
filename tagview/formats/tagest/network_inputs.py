"""The switches of a `#v25n` file that choose a network's inputs."""

from tagsolver.movement.network import Input, InputSource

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
