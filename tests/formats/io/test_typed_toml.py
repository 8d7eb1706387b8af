"""A field that holds one of several dataclasses is saved with its kind."""

from dataclasses import dataclass, make_dataclass
from typing import Annotated, ClassVar

import pytest

from tagview import InputError
from tagview.formats.io.typed_toml import from_plain, to_plain


@dataclass(frozen=True)
class Still:
    kind: ClassVar[str] = "still"


@dataclass(frozen=True)
class Drift:
    kind: ClassVar[str] = "drift"
    speeds: tuple[float, ...]


@pytest.fixture(params=[Still | Drift, Still | Drift | None, Annotated[object, [Still, Drift]]])
def holder(request):
    return make_dataclass("Holder", [("movement", request.param)])


def test_each_kind_comes_back_as_itself(holder):
    for value, plain in ((Still(), {"kind": "still"}), (Drift((1.5,)), {"kind": "drift", "speeds": [1.5]})):
        assert to_plain(holder, holder(value)) == {"movement": plain}
        assert from_plain(holder, {"movement": plain}) == holder(value)


@pytest.mark.parametrize(
    ("plain", "cause"),
    [
        ({}, "movement.kind: must be one of still, drift"),
        ({"kind": ["drift"]}, "movement.kind: must be one of still, drift"),
        ({"kind": "drift"}, "movement: lacks speeds"),
        ({"kind": "drift", "speeds": ["1"]}, "movement.speeds.1: expected a finite number"),
        ({"kind": "still", "speeds": []}, "movement.speeds: no such setting"),
        ("drift", "movement: expected a table"),
    ],
)
def test_a_bad_table_is_refused_with_its_key(holder, plain, cause):
    with pytest.raises(InputError, match=cause):
        from_plain(holder, {"movement": plain})
