"""One run of the path: a first pair, a scheme, and the last proofs however it ends."""

import math
from contextlib import suppress

import numpy as np

from renegar_cli.methods.spectral.cost import FIRST_EPS, estimated_seconds
from renegar_cli.methods.spectral.initial import initial
from renegar_cli.methods.spectral.low_rank import LowRank
from renegar_cli.methods.spectral.offers import GRACE, Offers, Reached
from renegar_cli.methods.spectral.scheme import Smoothed
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.options import StopReason
from renegar_cli.tracking import Monitor, Stop

_PARTING = 1.0  # seconds for the last proofs after an interrupt
_SMOOTHED_REACH = 1e-4  # a gap that smoothing is unlikely to better


def run(structure: Structure, monitor: Monitor, budget: float) -> None:
    """Work until the monitor stops the run; return if it stalls or will far exceed `budget`.

    If eps is too dear from the start, it returns with a first answer, at `FIRST_EPS`.
    """
    eps = monitor.settings.eps
    if estimated_seconds(structure, eps, monitor.settings.scheme) > budget:
        eps = max(eps, FIRST_EPS)
    # Overflow ends in values that are not finite, and those end the step or the run.
    with monitor.phase("spectral"), np.errstate(all="ignore"), suppress(Reached):
        offers = Offers(structure, monitor, initial(structure), eps)
        offers.first_pair()
        monitor.require_iterations()
        try:
            if structure.suits_low_rank(monitor.settings.scheme):
                with monitor.phase("low_rank"):
                    low_rank = LowRank(offers, budget)
                    _follow(low_rank, offers, budget)
                if low_rank.is_within(_SMOOTHED_REACH) or offers.spent > budget:
                    return
            _follow(Smoothed(offers, budget), offers, budget)
        finally:
            offers.note_unproven()


def _follow(scheme: LowRank | Smoothed, offers: Offers, budget: float) -> None:
    monitor = offers.monitor
    try:
        scheme.solve()
    except (Stop, KeyboardInterrupt) as stop:
        planned = isinstance(stop, Stop) and stop.reason is not StopReason.INTERRUPTED
        if not monitor.settled:
            seconds = min(monitor.remaining + GRACE, math.inf if planned else _PARTING)
            scheme.conclude(offers.countdown(seconds))
        raise
    scheme.conclude(offers.countdown(min(monitor.remaining, budget / 2)))
    monitor.poll()
