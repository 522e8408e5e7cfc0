"""All instruments of a case."""

from collections.abc import Iterable, Mapping
from datetime import date
from importlib.metadata import version

import pandas as pd
from threadpoolctl import threadpool_limits

from damx.case import Case
from damx.errors import InputError
from damx.monitoring import cautions
from damx.monitoring.instruments import date_of, fitted_span, instruments_of
from damx.monitoring.judgement import Judgement
from damx.monitoring.loads import loads_of
from damx.monitoring.responses import Responses
from damx.results.monitoring import FORMAT, MonitoringResult, State, days_behind

_WORST_FIRST: tuple[State, ...] = "alarm", "not judged", "normal"


def _keyed(warnings: Mapping[str, Iterable[str]]) -> list[str]:
    """One line for all the instruments that share a warning."""
    keys: dict[str, list[str]] = {}
    for name, own in warnings.items():
        for each in own:
            keys.setdefault(each, []).append(f"surveys.{name}")
    return [f"{', '.join(names)}: {each}" for each, names in keys.items()]


class Review:
    """Making it reads every table, and refuses what is wrong with them."""

    def __init__(self, case: Case) -> None:
        self._case, self._instruments, self._loads = case, instruments_of(case), loads_of(case)
        self._span = fitted_span(case, self._instruments)
        self.warnings = [f"{each.key}: {note}" for each in self._loads.records for note in each.notes]
        self.warnings += cautions.of_case(case, self._loads, self._span[1])

    def slips(self) -> list[str]:
        """The warnings that need no fit."""
        own = {x: cautions.of_readings(each, self._loads, self._span[0]) for x, each in self._instruments.items()}
        return self.warnings + _keyed(own)

    def judged(
        self, responses: Mapping[str, Responses], skipped: Mapping[str, str], checksum: str
    ) -> tuple[MonitoringResult, dict[str, pd.DataFrame]]:
        """With each instrument's table. `skipped` has the reasons for which the finite element model gave nothing."""
        # Threads only slow matrices this small.
        with threadpool_limits(1):
            found = {
                name: Judgement(each, self._loads, self._span, responses.get(name))
                for name, each in self._instruments.items()
            }
        results = {name: each.result for name, each in found.items()}
        for name, reason in skipped.items():
            results[name]["warnings"].append(f"it has no hybrid model: {reason.rstrip('.')}.")
        states = [each["state"] for each in results.values()]
        newest = max(each.table["date"].iloc[-1] for each in found.values())
        for name, each in results.items():
            if days := days_behind(found[name].table["date"], newest):
                each["days_behind"] = days
                each["warnings"].append(f"it was last read on {each['last']}, {days} days before the newest reading.")
                states.append("not judged")
        warnings = self.warnings + _keyed({name: each["warnings"] for name, each in results.items()})
        if not any(each["model"] for each in results.values()):
            raise InputError("\n".join(["no instrument can be modelled", *(f"Warning: {each}" for each in warnings)]))
        result: MonitoringResult = {
            "format": FORMAT,
            "version": version("damx"),
            "date": date.today().isoformat(),
            "checksum": checksum,
            "title": self._case.title,
            "until": date_of(self._span[1]),
            "state": min(states, key=_WORST_FIRST.index),
            "instruments": results,
            "warnings": warnings,
        }
        return result, {name: each.table for name, each in found.items()}
