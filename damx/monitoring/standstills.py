"""An instrument that has stuck, and so cannot be called normal."""

from collections.abc import Iterator

import numpy as np

from damx.monitoring.instruments import Instrument
from damx.monitoring.terms import DAYS_A_YEAR

# So many equal readings through all seasons are a stuck instrument. A choice: a coarse dial may rest for months.
_EQUAL = 10


def standstills(instrument: Instrument) -> Iterator[tuple[float, float]]:
    """The first and last day of each. A drain may well stay dry."""
    times, values = instrument.times, instrument.values
    for own in np.split(np.arange(len(values)), 1 + np.flatnonzero(np.diff(values))):
        dry = instrument.measures == "flow" and values[own[0]] == 0
        if len(own) >= _EQUAL and np.ptp(times[own]) >= DAYS_A_YEAR and not dry:
            yield times[own[0]], times[own[-1]]
