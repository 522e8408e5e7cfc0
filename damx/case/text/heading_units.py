"""The unit of a column, from what its table says of it and from the case's key."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from damx.case.units import ACCELERATION, FORCE, LENGTH, RATIO, STRESS, TEMPERATURE, TIME, Unit
from damx.errors import InputError

# pint is not asked about a single word: to it "dam" is ten metres, and "pm" and "point" are lengths too.
_SPELLINGS = {
    "m": "meter meters metre metres metros metri mètres",
    "cm": "centimeter centimeters centimetre centimetres",
    "mm": "millimeter millimeters millimetre millimetres",
    "um": "μm micron microns micrometers micrometres",
    "dm": "",
    "km": "kilometers kilometres",
    "ft": "feet foot",
    "in": "inch inches",
    "yd": "yard yards",
    "degC": "c °c celsius centigrade °celsius",
    "degF": "f °f fahrenheit °fahrenheit",
    "K": "°k kelvin",
    "%": "percent pct %rh rh% %rf %hr",
    "um/m": "μm/m με microstrain microstrains μstrain ustrain ue ppm",
    "mm/m": "‰",
    "urad": "μrad microrad microradian microradians",
    "mrad": "milliradian milliradians",
    "arcsec": "arcsecond arcseconds",
    **dict.fromkeys(("Pa", "hPa", "kPa", "MPa", "GPa", "bar", "mbar", "psi", "ksi", "psf", "ksf"), ""),
    **dict.fromkeys(("N", "kN", "MN", "kgf", "tf", "Hz", "g", "gal"), ""),
    **dict.fromkeys(("gpm", "cfs", "lpm", "MGD"), ""),
    "kip": "kips",
    "lbf": "lb lbs",
    "ms": "msec milliseconds",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "hour": "h hr hrs hours stunden heures horas",
    "day": "d days tag tage jour jours día días dias",
    "week": "wk weeks",
    "month": "months monat monate mois meses",
    "year": "a y yr yrs years jahr jahre an ans année années año años anno",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit.lower(), *words.split())}
_DATUM = (
    r"a?[ms]?sl|a?od|ahd|rl|el|ng[fm]|na[pv]d?\d*|ngvd\d*|(ü|ue?)(m|nh?n|a|pnp)|s[nl]?m|snmm|nh?n|moh|npm"
    r"|above.*|over.*"
)
_ELEVATION = re.compile(rf"(?!msl$)(m|met(?:er|re)s?|ft|feet|cm)-?(?:{_DATUM})")
# A unit that is joined to a name, as in ElevFt, level-cm, TempF, AirTF or tmpf.
_JOINED = (
    re.compile(r"(?:^(?=ft-)|-|(?<=[a-z])(?=[A-Z]))((?i:ft|feet|cm|mm|inches))(?=$|-|[A-Z])"),
    re.compile(r"(?:[a-z]|(?i:(?:^|air)t|te?mp|dwp|deg))-?(F|K|(?<=[pPT])f|(?<=deg)f)(?=$|[A-Z][a-z])"),
)
_FACTOR = re.compile(r"[x×]? ?(?:1/(10+)|(?:10\^?|1?e)(-\d)|(0[.,]0*1|10+))(?![\d.,]) ?(.*)")
# Remarks that stand where a unit might: statistics, places, a sensor's name, the formats and types of a database.
_REMARK = re.compile(
    r"[-–—=:1 ]*|\d+[sdn]|(?!.?m[23]|ft[23])[a-z]{0,3}[-# ]?\d+|[a-z]|.*s/n.*|n/a"
    r"|(daily |monthly |hourly )?(avg|average|mean|min|max)"
    r"|smp|tot|std|ts|rn|daily|monthly|hourly|raw|corrected|measured|observed|provisional|(up|down)stream|[ud]/?s"
    r"|left|right|radial|tangential|vertical|crest|dam|air|water|[ap]m|float\d*|double|real|int|number|numeric|value"
    rf"|units?|elapsed|{_DATUM}"
)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_KINDS = (LENGTH, TEMPERATURE, RATIO, STRESS, FORCE, ACCELERATION, TIME)


@dataclass(frozen=True)
class Label:
    """Text that may be a column's unit."""

    text: str
    line: int
    stated: bool = False  # it stands where only a unit is expected: in brackets, or in a row of units
    doubtful: bool = False  # it may as well be part of a name, as in "sensor_F" or "joint at 30 ft"


class Scale(NamedTuple):
    """The numbers count `factor` times `unit`, as under "0.1 mm"."""

    unit: str
    factor: float = 1.0

    def size(self, kind: Unit) -> tuple[float, float]:
        """What 0 and 1 are in SI."""
        return kind.convert(0.0, self.unit), kind.convert(self.factor, self.unit)

    def equals(self, other: "Scale", kind: Unit) -> bool:
        return all(math.isclose(a, b, rel_tol=1e-5) for a, b in zip(self.size(kind), other.size(kind), strict=True))


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°").replace("Â°", "°"))
    return re.sub(r"(?i)(?:(?<![a-z])(?:deg(?:rees?)?|grad)|°)[ ._]*(?=celsius|fahrenheit|[cfk](?![a-z]))", "°", text)


def spelled(text: str) -> Scale | None:
    """A unit as tables write it, such as FEET, Deg F, m a.s.l. or 0.1 mm, in the spelling of a case."""
    text, factor = _plain(text).lower().strip().removeprefix("in ").replace("−", "-"), 1.0
    text = re.sub(r"^tenths of (an? )?", "0.1 ", text)
    if match := _FACTOR.fullmatch(text):
        factor = (
            1 / int(match[1]) if match[1] else 10.0 ** int(match[2]) if match[2] else float(match[3].replace(",", "."))
        )
        if not (text := match[4]):
            return Scale("", factor) if factor < 1 else None
    word = re.sub(r"[ .,_+]", "", text)
    if word not in _UNITS and (elevation := _ELEVATION.fullmatch(word)):
        word = elevation[1]
    return Scale(_UNITS[word], factor) if word in _UNITS else None


def without_unit(heading: str) -> str:
    return " ".join(_BRACKETS.sub(" ", unicodedata.normalize("NFKC", heading.replace("º", "°"))).split())


def words_of(text: str) -> list[str]:
    return re.findall(r"[%‰]|°?[^\s_,;:.%‰°()\[\]\"=]+", _plain(text))


def heading_labels(heading: str, line: int) -> list[Label]:
    inside = [[text] if spelled(text) else re.split(r"[,;] ", text) for text in _BRACKETS.findall(_plain(heading))]
    labels = [Label(text.strip(), line, stated=True) for texts in inside for text in texts]
    words = words_of(without_unit(heading))
    for index, word in enumerate(words):
        before = words[index - 1] if index else ""
        name, slash, rest = word.partition("/")
        if slash and (name.lower() not in _UNITS or name in ("h", "H", "d", "y")):  # as in level/ft
            word, before = rest, "/"
        if (len(words) == 1 and len(word) == 1 and not before) or (word.lower() == "in" and index < len(words) - 1):
            continue
        elevation = re.fullmatch(r"(?i)(m|ft|feet)-?(a?m?sl|aod|ahd|snm|ngf|n[ag]vd\d*)", word)
        if word.lower() in _UNITS or "/" in word or elevation:
            letter = word.lower() in ("in", "c", "f", "k", "n", "a", "y", "g", "an") or word in ("M", "D", "H", "S")
            labels.append(Label(word, line, doubtful=letter or before.isdecimal()))
        if not elevation:
            labels += [Label(text, line, doubtful=True) for pattern in _JOINED for text in pattern.findall(word)]
    return labels


def scale_of(text: str, kind: Unit) -> Scale | None:
    """None unless `text` is a unit of this kind."""
    scale = spelled(text) or (Scale(text) if re.search(r"\w ?[/*·^] ?\w|N ?m\b", text) else None)
    try:
        return scale if scale and scale.size(kind) else None
    except InputError:
        return None


def kind_of(labels: list[Label], given: str) -> Unit:
    """Where the case does not say what the column measures."""
    texts = (
        [given] if given else [each.text for each in sorted(labels, key=lambda x: not x.stated) if not each.doubtful]
    )
    kinds = (kind for text in texts for kind in _KINDS if scale_of(text, kind))
    return next(kinds, Unit(given, f"a value in {given}") if given else RATIO)


def settle_unit(labels: list[Label], given: str, kind: Unit, key: str) -> tuple[Scale, list[str]]:
    """The column's unit, and warnings. `given` is the value of the case's `key`, or empty."""
    own = Scale("") if given == "1" else scale_of(given, kind) or Scale(given)
    if given:
        own.size(kind)
    found = [(label, scale) for label in labels if (scale := scale_of(label.text, kind))]
    stated = [(label, scale) for label, scale in found if label.stated]
    advice = f'set `{key}`, such as "{kind.symbol or 1}"'
    for label in () if stated else labels:
        if label.stated and not _REMARK.fullmatch(label.text.lower().replace(".", "")):
            if spelled(label.text):
                raise InputError(f'line {label.line}: the column is in "{label.text}", but {kind.kind} is expected')
            if not given and all(each.doubtful for each, _ in found):
                raise InputError(f'line {label.line}: "{label.text}" is not a known unit for {kind.kind}; {advice}')
    firm = stated or [(label, scale) for label, scale in found if not label.doubtful]
    if not (chosen := firm or ([] if given else found)):
        return own if given else Scale(kind.symbol), []
    label, scale = chosen[0]
    for other, _ in (each for each in chosen if not each[1].equals(scale, kind)):
        if given and not stated:
            return own, []
        raise InputError(
            f'line {other.line}: the column is said to be in "{label.text}" and in "{other.text}"'
            + f"; {advice}" * (not stated)
        )
    if given and not own.equals(scale, kind):
        raise InputError(f"line {label.line}: the column is in {label.text}, but `{key}` is {given}")
    if firm or scale.equals(Scale(kind.symbol), kind):
        return own if given else scale, []
    return scale, [f'"{label.text}" in line {label.line} is taken for the unit {scale.unit}; set `{key}` to be sure']
