"""How well a fit by groups recovers small and large fish that were simulated one by one."""

import tempfile

import tagview
from tests.single_fish import LARGE, SMALL, draw_sizes

MEASURES = ("groups", "groups_alike", "groups_without_effort")
SEEDS = range(4)


def fitted(seed, small=SMALL, large=LARGE):
    with tempfile.TemporaryDirectory() as folder:
        return tagview.fit(tagview.import_data(draw_sizes(seed, small, large).write(folder)), groups="length=50")


def measured(small, large):
    for seed in SEEDS:
        fit = fitted(seed, small, large)
        for group, truth in zip(fit.groups, (small, large), strict=True):
            name = f"Seed {seed}, {group['name']}:"
            if truth.effort_known:
                yield f"{name} M is off by", abs(group["M"] - truth.M) / group["M_standard_error"], "errors", 1.96
            yield f"{name} D is off by", 100 * abs(group["D"] / truth.D - 1), "%", 20
        gain = fit.groups_differ["gain"] / fit.groups_differ["standard_error"]
        yield f"Seed {seed}: groups gain in held-out score", gain, "errors", 2 if small == large else None


def groups():
    return measured(SMALL, LARGE)


def groups_alike():
    return measured(LARGE, LARGE)


def groups_without_effort():
    return measured(SMALL.without_effort(), LARGE.without_effort())
