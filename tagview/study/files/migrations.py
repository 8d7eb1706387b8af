"""Bringing the content of an older study file up to the present format. What is malformed is left to be refused."""

from typing import Any

from tagsolver.movement.fads import Fads
from tagsolver.movement.regions import Motion
from tagview.study.study import MORTALITY, REGIONS, fad_marks, motions_mark, q_of


def _from_format_1(content: dict[str, Any]) -> None:
    """Its `corner` was the south-west one, and its `centre` a point, whatever size of square stood beside it."""
    sources = content.get("data")
    for source in sources if isinstance(sources, list) else []:
        if isinstance(source, dict) and isinstance(settings := source.get("settings"), dict):
            if settings.get("anchor") == "corner":
                settings.update(anchor="south-west", square=settings.get("square", 60.0))
            else:
                settings["square"] = 0.0


def _first_values(parameters: Any) -> dict[str, float]:
    """The marks of the numbers that an import gave. The study drops those that have been fitted or edited since."""
    fleets = parameters.get("fleets") if isinstance(parameters, dict) else None
    names = [str(each.get("name")) for each in fleets if isinstance(each, dict)] if isinstance(fleets, list) else []
    return {REGIONS: motions_mark([Motion(0.0, 0.0, 5000.0)]), MORTALITY: 0.1} | dict.fromkeys(map(q_of, names), 0.005)


def _with_one_movement(parameters: dict[str, Any]) -> None:
    """Each kind had a key of its own. Of several, only the first of these had any effect."""
    for kind in ("network", "habitat", "smooth"):
        if isinstance(parameters.get(kind), dict):
            parameters.setdefault("other_movement", parameters.pop(kind) | {"kind": kind})
    match smooth := parameters.get("other_movement"):
        case {"kind": "smooth", "stiffness": list(weights), "knots": dict(knots)} if isinstance(smooth, dict):
            smooth["swing_stiffness"] = weights[1::2]  # swings had no stiffness of their own
            if knots.get("columns") == knots.get("rows") == 1:
                smooth["kind"] = "uniform"


def _from_format_2(content: dict[str, Any]) -> None:
    """A study of tables runs as it did, and its next fit takes the defaults."""
    sources, parameters = content.get("data"), content.get("parameters")
    formats = (
        {str(each.get("format")) for each in sources if isinstance(each, dict)} if isinstance(sources, list) else ()
    )
    content["starting_values"] = fad_marks(Fads.usual(1))
    if formats == {"table"}:
        content["unchosen"] = ["edges", "method", "movement", "seasons"]
        content["starting_values"] |= _first_values(parameters)
    for source in sources if isinstance(sources, list) else []:  # nobody was asked, and the study must still open
        if isinstance(source, dict) and source.get("format") == "table" and isinstance(source.get("settings"), dict):
            source["settings"] = {"repeats": "separate", "overlap": "both"} | source["settings"]
    if isinstance(parameters, dict):
        _with_one_movement(parameters)
    match content:
        case {"movie": {"scenes": list(scenes)}}:  # they were timed in months a second
            scenes[:] = [{"fps": 6.0} | scene if isinstance(scene, dict) else scene for scene in scenes]


def migrate_movie(content: Any) -> None:
    """A movie's lone `cohort` joins its `cohorts`, and its `range` becomes the ends of the scale of density."""
    if not isinstance(content, dict) or not isinstance(movie := content.get("movie"), dict):
        return
    if type(movie.get("cohort")) is int and isinstance(cohorts := movie.get("cohorts", []), list):
        movie["cohorts"] = [*cohorts, movie.pop("cohort")]
    ends, scales = movie.get("range"), movie.get("scales", [])
    if not (isinstance(ends, list) and len(ends) == 2 and isinstance(scales, list)):
        return
    low, high = movie.pop("range")
    own = next((each for each in scales if isinstance(each, dict) and each.get("field") == "density"), None)
    if own is None:
        movie["scales"] = [*scales, {"field": "density", "low": low, "high": high}]
    elif "low" not in own and "high" not in own:  # ends of its own overruled the range
        own.update(low=low, high=high)


def migrate(content: dict[str, Any]) -> None:
    migrate_movie(content)
    if content["format"] == 1:
        _from_format_1(content)
    if content["format"] <= 2:
        _from_format_2(content)
