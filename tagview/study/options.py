"""The description of an option, from which its flag, its keyword in Python and its row in the window are made.

Its bounds are checked by the value that holds it, such as `Options` or `Paper`, so that they also guard saved files.
"""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from tagsolver.errors import InputError
from tagsolver.limits import check_range
from tagview.study import script_values

Function = TypeVar("Function", bound=Callable[..., Any])


class ValueType(NamedTuple):
    read: Callable[[str, Any], Any]  # takes the name for its errors, and text or a Python value
    words: str  # what follows the flag, as help shows it; nothing for a switch
    repeated: bool = False
    choices: Mapping[str, Any] = {}  # by their labels in the window


def _seed(name: str, value: Any) -> int:
    check_range("the seed", seed := WHOLE.read(name, value), 0, 2**63)
    return seed


TEXT = ValueType(script_values.text, "TEXT")
NUMBER = ValueType(script_values.number, "X")
WHOLE = ValueType(script_values.whole, "N")
SEED = ValueType(_seed, "N")
SWITCH = ValueType(script_values.switch, "")
MONTH = ValueType(script_values.month, "YYYY-MM")
POSITION = ValueType(script_values.position, "LON LAT")
AREA = ValueType(script_values.area, "WEST EAST SOUTH NORTH")
FILE = ValueType(lambda name, value: Path(script_values.path_text(name, value)), "FILE")
NAME = ValueType(lambda name, value: script_values.text(name, value).lower(), "NAME")


def one_of(values: Iterable[Any], labels: Iterable[str] = ()) -> ValueType:
    by_word = {str(value): value for value in values}

    def read(name: str, value: Any) -> Any:
        if (word := str(value).strip().lower()) not in by_word:
            raise InputError(f"{name} must be one of {', '.join(by_word)}, not {value!r}")
        return by_word[word]

    choices = dict(zip(labels or map(str.capitalize, by_word), by_word.values(), strict=True))
    return ValueType(read, "{" + ",".join(by_word) + "}", choices=choices)


def within(each: ValueType, low: float, high: float) -> ValueType:
    """For an option that no saved value holds."""

    def read(name: str, value: Any) -> Any:
        check_range(name, number := each.read(name, value), low, high)
        return number

    return each._replace(read=read)


def list_of(each: ValueType) -> ValueType:
    """Given as a list, as text with commas, or by repeating the flag."""
    return ValueType(lambda name, value: tuple(each.read(name, x) for x in script_values.split(value)), "LIST", True)


def several(each: ValueType) -> ValueType:
    """Given as one value, as a list of them, or by repeating the flag."""

    def read(name: str, value: Any) -> tuple[Any, ...]:
        items = script_values.items(value)
        just_one = " " in each.words and items and len(script_values.items(items[0])) == 1
        return tuple(each.read(name, item) for item in ([value] if just_one else items))

    return ValueType(read, each.words, True)


class Option(NamedTuple):
    name: str  # its keyword in Python
    type: ValueType
    help: str
    label: str = ""  # of its row, if the window has one
    default: Any = None  # None leaves it as the study has it
    flag: str = ""  # if that is not made from its name
    field: str = ""  # that holds it, if that is not its name

    @property
    def as_flag(self) -> str:
        return self.flag or "--" + self.name.replace("_", "-")

    @property
    def hint(self) -> str:
        return self.help[0].upper() + self.help[1:]


Table = Mapping[str, Option]


def table(*options: Option) -> dict[str, Option]:
    return {option.name: option for option in options}


class Given(dict[str, Any]):
    """The options that were given or have a default, each read by its type. Any other is None."""

    def __init__(self, options: Table, values: Mapping[str, Any], as_flags: bool = False) -> None:
        if unknown := values.keys() - options.keys():
            raise TypeError(f"there is no option {min(unknown)!r}; there are {', '.join(options)}")
        self.options, self.as_flags = options, as_flags
        for name, option in options.items():
            if (value := values.get(name)) is not None:
                self[name] = option.type.read(self.spelt(name), value)
            elif option.default is not None:
                self[name] = option.default

    def __missing__(self, name: str) -> None:
        return None

    def spelt(self, name: str) -> str:
        """An option's name as the user writes it."""
        return self.options.get(name, Option(name, TEXT, "")).as_flag if self.as_flags else name

    def first_of(self, names: Iterable[str]) -> str | None:
        return next((self.spelt(name) for name in names if name in self), None)

    def check_apart(self, one: str, other: str) -> None:
        if one in self and other in self:
            raise InputError(f"give either {self.spelt(one)} or {self.spelt(other)}, not both")

    def fields(self, options: Table) -> dict[str, Any]:
        """Those that are among `options`, by the fields that hold them."""
        return {option.field or name: self[name] for name, option in options.items() if name in self}


def taking(options: Table) -> Callable[[Function], Function]:
    """Show these in the signature of a function that takes `**options`, and at `{options}` in its docstring."""

    def describe(function: Function) -> Function:
        signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        added = [inspect.Parameter(name, keyword, default=option.default) for name, option in options.items()]
        function.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        lines = []
        for name, option in options.items():
            values = ", ".join(map(str, option.type.choices.values()))
            choices = f" It is one of {values}." if values else ""
            lines += textwrap.wrap(f"{name}: {option.hint}.{choices}", 110, subsequent_indent="    ")
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", "\n    ".join(lines))
        return function

    return describe
