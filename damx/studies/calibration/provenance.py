"""Whether a calibration's values still belong to the case that samples them."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from damx.case import Case
from damx.case.files import changed
from damx.runner.inputs import NOT_OF_A_RUN, by_content, digest, file_digests

# They change what is read or how closely it is solved, but not the dam.
_ASIDE = NOT_OF_A_RUN | {"limits", "probes", "sections", "solver", "phases"}


def model_digests(case: Case, phases: Iterable[str]) -> dict[str, str]:
    """By dotted key, of the model and of these phases. A phase may be lengthened."""
    tree = case.model_dump(mode="json", exclude_none=True)
    parts: dict[str, Any] = {}
    for table, keys in tree.items():
        if table not in _ASIDE:
            parts |= {f"{table}.{name}": x for name, x in keys.items()} if isinstance(keys, dict) else {table: keys}
    wanted = set(phases)
    parts |= {f"phases.{x['name']}": x | {"duration": None} for x in tree["phases"] if x["name"] in wanted}
    parts = by_content(parts, file_digests(case))
    return {key: digest(json.dumps(part, sort_keys=True).encode()) for key, part in parts.items()}


def calibration_warnings(case: Case) -> Iterator[str]:
    """Of the calibration that `sampling` draws from. What was added to the case since is not seen."""
    if case.sampling is None or case.sampling.calibration is None:
        return
    found = json.loads(case.sampling.calibration.read_text(encoding="utf-8"))
    if then := found.get("model"):
        fitted = changed(case, {key: each["value"] for key, each in found["parameters"].items()})
        now = model_digests(fitted, [each.name for each in case.phases])
        if keys := [key for key in then if now.get(key) != then[key]]:
            yield (
                f"sampling.calibration: its values were fitted with other {', '.join(keys)}. They may no longer match "
                "the readings: calibrate again."
            )
    yield from (f"sampling.calibration: {each}" for each in found.get("warnings", []))
