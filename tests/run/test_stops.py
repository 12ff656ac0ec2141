"""When a signal is only noted, and when it breaks work off."""

import signal
import time

import pytest

from renegar_cli.options import StopReason
from renegar_cli.run.stops import Stops


@pytest.fixture
def stops():
    stops = Stops(time_limit=None)
    with stops.listening():
        yield stops


def test_signals_never_break_a_write(stops):
    for number in (signal.SIGINT, signal.SIGINT, signal.SIGTERM):
        signal.raise_signal(number)
    assert stops.heed()
    assert stops.reason is StopReason.INTERRUPTED


def test_a_second_ctrl_c_hurries_but_sigterm_does_not(stops):
    with stops.breakable(grace=60):
        assert not stops.heed()
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGTERM)  # as a batch forwards it
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_an_unheeded_signal_breaks_in_after_the_grace(stops):
    with stops.breakable(grace=0.2):
        signal.raise_signal(signal.SIGTERM)
        with pytest.raises(KeyboardInterrupt):
            time.sleep(60)


def test_a_solver_that_has_heeded_may_finish_its_proof(stops):
    with stops.breakable(grace=0.2):
        signal.raise_signal(signal.SIGTERM)
        assert stops.heed()
        time.sleep(0.3)


def test_the_handlers_and_the_timer_are_given_back():
    before = signal.getsignal(signal.SIGTERM)
    stops = Stops(time_limit=1e300)
    with stops.listening(), stops.breakable(grace=1):
        assert signal.getsignal(signal.SIGTERM) != before
    assert signal.getsignal(signal.SIGTERM) == before
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)
