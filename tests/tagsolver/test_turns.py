"""The turns that a fit's threads take."""

import threading

import pytest

from tagsolver.errors import Cancelled
from tagsolver.turns import Turns, turn_given_up


def gets_a_turn(turns, patience):
    def take():
        with turns.taken():
            pass

    thread = threading.Thread(target=take, daemon=True)
    thread.start()
    thread.join(patience)
    return not thread.is_alive()


def test_another_thread_has_a_turn_only_while_this_one_is_in_a_kernel():
    turns = Turns(wanted=True)
    with turns.taken():
        with turn_given_up():
            assert gets_a_turn(turns, 30)
        assert not gets_a_turn(turns, 0.05)
    unwanted = Turns(wanted=False)
    with unwanted.taken():
        assert gets_a_turn(unwanted, 30)


@pytest.mark.parametrize("in_kernel", [False, True])
def test_a_stopped_thread_leaves_the_turn_free(in_kernel):
    turns = Turns(wanted=True)
    with pytest.raises(Cancelled), turns.taken():
        with turn_given_up():
            if in_kernel:
                raise Cancelled
        raise Cancelled
    assert gets_a_turn(turns, 30)
