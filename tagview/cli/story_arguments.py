"""The options of `tagview movie` that film a storyboard."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from tagsolver.errors import InputError
from tagview.formats.errors import blaming
from tagview.results.story_draft import draft, lent
from tagview.study.movie_settings import MovieSettings
from tagview.study.study import Study
from tagview.study.study_file import read_movie_settings

OF_EACH_SCENE = ("view", "layers", "fps", "smooth", "first", "last", "area", "projection", "fleet", "cohort", "dates")


def add_story(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--storyboard", action="store_true", help="film the study's storyboard")
    add("--storyboard-of", type=Path, metavar="STUDY.toml", help="film the storyboard of another study")
    add("--draft-storyboard", action="store_true", help="film a story that is drafted from the study itself")


def with_story(args: Namespace, look: MovieSettings, study: Study, notes: list[str]) -> MovieSettings:
    """The look keeps scenes only if they are to be filmed."""
    if not (args.storyboard or args.storyboard_of or args.draft_storyboard):
        return replace(look, scenes=())
    if args.output.suffix.lower() not in (".mp4", ".gif", "") and not args.output.is_dir():
        raise InputError("a storyboard makes a movie: end its name in .mp4 or .gif, or name a folder for its frames")
    if given := [name for name in OF_EACH_SCENE if getattr(args, name, None) is not None]:
        raise InputError(f"--{given[0]} cannot be used with a storyboard, whose scenes set that for themselves")
    if args.draft_storyboard:
        return draft(study, look)
    if args.storyboard_of:
        other = read_movie_settings(args.storyboard_of)
        with blaming(args.storyboard_of):
            return lent(replace(look, scenes=other.scenes, title_card=other.title_card), study, notes)
    if not look.scenes:
        raise InputError("the study has no storyboard: add scenes in the window, or use --draft-storyboard")
    return lent(look, study, notes) if args.settings else look
