"""Something that varies over the sea and through time, such as temperature or the number of FADs."""

from dataclasses import dataclass

from tagsolver.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Covariate:
    """A constant has one layer, a climatology twelve from January on, and a series one for each month."""

    values: Floats  # [layer, row, column], with row 0 in the south and no gaps
    first: int | None = None  # the month of a series' first layer

    def layer(self, month: int) -> int:
        """Before a series starts and after it ends, it repeats its first or its last year, or as much as it has."""
        count = len(self.values)
        if self.first is None:
            return month % count
        index = month - self.first
        if 0 <= index < count:
            return index
        repeated = index % 12 if index < 0 else count - 1 - (count - 1 - index) % 12
        return repeated if 0 <= repeated < count else min(max(index, 0), count - 1)

    def during(self, month: int) -> Floats:
        return self.values[self.layer(month)]

    def extremes(self, sea: Bools, months: range) -> tuple[float, float]:
        """The least and the greatest value at sea in these months."""
        layers = [self.values[layer] for layer in set(map(self.layer, months))]
        ends = [(values.min(), values.max()) for values in (layer[sea if sea.any() else ~sea] for layer in layers)]
        return float(min(low for low, _ in ends)), float(max(high for _, high in ends))
