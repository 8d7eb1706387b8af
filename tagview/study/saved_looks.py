"""A study's description, overlays, labels and story, as a study file or a parameter file keeps them."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from tagsolver.grid import Grid
from tagview.formats.errors import FileError
from tagview.formats.notes import Noted
from tagview.formats.typed_toml import Keys, from_plain, to_plain
from tagview.study.attachments import saved_overlay
from tagview.study.migrations import migrate_movie
from tagview.study.movie_settings import MovieSettings
from tagview.study.references import reference, referred_to
from tagview.study.study import Looks

Blame = Callable[[Keys, str], FileError]


@dataclass(frozen=True)
class SavedLooks:
    """A file that is missing keeps its path, so that it is not lost by saving."""

    description: str = ""
    overlays: tuple[str, ...] = ()
    overlay_grids: dict[str, Grid] = field(default_factory=dict)
    movie: MovieSettings = field(default_factory=MovieSettings)

    @classmethod
    def of(cls, looks: Looks, folder: Path) -> "SavedLooks":
        return cls(
            looks.description,
            tuple(reference(overlay.path, folder) for overlay in looks.overlays),
            {reference(overlay.path, folder): overlay.grid for overlay in looks.overlays if overlay.grid},
            replace(looks.movie, logo=looks.movie.logo and reference(Path(looks.movie.logo), folder)),
        )

    def read(self, folder: Path, grid: Grid, blame: Blame) -> Noted[Looks]:
        overlays = []
        for at, name in enumerate(self.overlays):
            if "\0" in name:
                raise blame(("overlays", at), "the path of the overlay holds a null character")
            overlays.append(saved_overlay(referred_to(name, folder), grid, self.overlay_grids.get(name)))
        movie, on_logo = with_logo_found(self.movie, folder, blame)
        notes = (*(note for overlay in overlays for note in overlay.notes), *on_logo)
        return Noted(Looks(self.description, (), tuple(overlays), movie), notes)


def with_logo_found(movie: MovieSettings, folder: Path, blame: Blame) -> Noted[MovieSettings]:
    if not movie.logo:
        return Noted(movie)
    if "\0" in movie.logo:
        raise blame(("movie", "logo"), "the path of the logo holds a null character")
    logo = referred_to(movie.logo, folder)
    cause = f"the logo {movie.logo} is not there: put it back, choose another, or do without"
    return Noted(replace(movie, logo=str(logo)), () if logo.is_file() else (str(blame(("movie", "logo"), cause)),))


def looks_as_json(looks: Looks, folder: Path) -> str:
    """Only what is not as usual, so it is empty for a study with no looks of its own."""
    plain, usual = (to_plain(SavedLooks, each) for each in (SavedLooks.of(looks, folder), SavedLooks()))
    plain["movie"] = {key: value for key, value in plain["movie"].items() if value != usual["movie"].get(key)}
    own = {key: value for key, value in plain.items() if value}
    return json.dumps(own, separators=(",", ":")) if own else ""


def looks_from_json(text: str, path: Path, grid: Grid) -> Noted[Looks]:
    """Of the parameter file at `path`."""
    try:
        migrate_movie(content := json.loads(text))
        saved: SavedLooks = from_plain(SavedLooks, content)
    except (ValueError, RecursionError) as error:
        note = f"{path}: its `looks_` comments are damaged, so it has no story, labels or overlays ({error})"
        return Noted(Looks(), (note,))
    return saved.read(path.parent, grid, lambda _, cause: FileError(path, None, cause))
