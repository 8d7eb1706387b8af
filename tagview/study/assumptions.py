"""What every output says of a study whose fit is conditional on recapture, or whose tags are known to be lost."""

from tagview.geo.positions import latitude_label, longitude_label
from tagview.study.setup import Setup


def _area(setup: Setup) -> str:
    if not setup.options.fished_area:
        return "over the sea"
    west, east, south, north = setup.options.fished_area
    across, up = (longitude_label(lon, 2) for lon in (west, east)), (latitude_label(lat, 2) for lat in (south, north))
    return f"from {' to '.join(across)} and {' to '.join(up)}"


def conditional_notes(setup: Setup) -> list[str]:
    """The assumption in full, or nothing for another study."""
    if not setup.options.conditional:
        return []
    note = (
        "The fit is conditional on recapture: it compares only where tags were caught, so M, q and reporting are not "
        "estimated, and the numbers of tags and returns in a run are not fitted ones. "
    )
    if not (fleets := setup.fleets_without_effort):
        return [note + "It assumes that the chance of recapture follows each fleet's effort."]
    whose = f" for {', '.join(fleets)}, their" if setup.prepared().run_effort.amount.any() else ","
    if setup.options.fishing_is_estimated:
        return [
            f"{note}With no effort{whose} fishing is estimated from the returns, as the same in every month. "
            "A steady drift looks like a slope in the fishing, which its error allows for."
        ]
    return [
        f"{note}With no effort{whose} fishing is assumed to be even {_area(setup)}. "
        "That can bias the drift towards the fishery, and can also bias D."
    ]


def conditional_labels(setup: Setup) -> list[str]:
    """The same in a few words, for a heading."""
    if not setup.options.conditional:
        return []
    if not setup.fleets_without_effort:
        return ["conditional on recapture"]
    even = "even fishing assumed in an area" if setup.options.fished_area else "even fishing assumed"
    return [f"conditional on recapture, {'fishing estimated' if setup.options.fishing_is_estimated else even}"]


def loss_notes(setup: Setup) -> list[str]:
    options = setup.options
    losses = []
    if options.tagging_loss:
        losses.append(f"{100 * options.tagging_loss:g}% of the tags are lost at release")
    if options.shedding:
        losses.append(f"tags are shed at a rate of {options.shedding:g} a month, beside M")
    return [f"It is taken as known that {' and that '.join(losses)}."] if losses else []


def assumption_notes(setup: Setup) -> list[str]:
    return conditional_notes(setup) or loss_notes(setup)


def assumption_attributes(setup: Setup) -> dict[str, str]:
    """For a NetCDF file."""
    notes = conditional_notes(setup) + loss_notes(setup)
    return {"assumptions": " ".join(notes)} if notes else {}
