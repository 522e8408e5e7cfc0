"""The ground motion of an earthquake phase."""

from damx.case import Earthquake, RecordedMotion
from damx.errors import InputError
from damx.motion.readers import read_record
from damx.motion.record import Record
from damx.motion.synthetic import synthesise


def ground_motion(phase: Earthquake) -> dict[str, Record]:
    """The scaled record along each shaken axis."""
    records: dict[str, Record] = {}
    for axis, motion in phase.motion.items():
        try:
            if isinstance(motion, RecordedMotion):
                record = read_record(motion.file, motion.unit, motion.step)
            else:
                record = synthesise(motion)
        except InputError as error:
            raise InputError(f"phases.{phase.name}.motion.{axis}: {error}") from None
        records[axis] = Record(record.step, motion.scale * record.acceleration)
    return records
