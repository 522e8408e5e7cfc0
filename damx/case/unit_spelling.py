"""Units as engineers write them, in pint's names. Of a word's several meanings, the dimension picks one."""

import functools
import re
import unicodedata
from collections.abc import Iterator
from itertools import product
from typing import Any

from damx.errors import InputError

# By the word in lower case. They come before pint's own, for which F is a farad and gal a gallon.
_MEANINGS = {
    "m": "meter", "mm": "millimeter", "cm": "centimeter", "km": "kilometer", "ft": "foot", "in": "inch", "yd": "yard",
    "mil": "thou", "mils": "thou", "cc": "milliliter", "cf": "cubic_foot", "cy": "cubic_yard",
    "gpm": "gallon/minute", "cfs": "cubic_foot/second", "lpm": "liter/minute", "mgd": "megagallon/day",
    "s": "second", "sec": "second", "ms": "millisecond", "min": "minute", "h": "hour", "hr": "hour", "hrs": "hour",
    "d": "day", "wk": "week", "mo": "month", "y": "year", "yr": "year", "yrs": "year", "hz": "hertz", "cps": "hertz",
    "g": "gram|standard_gravity", "mg": "millistandard_gravity", "μg": "microstandard_gravity",
    "ug": "microstandard_gravity", "gal": "galileo", "gals": "galileo", "mgal": "milligalileo",
    "kg": "kilogram|force_kilogram", "kp": "force_kilogram", "t": "tonne|force_metric_ton",
    "tonne": "tonne|force_metric_ton", "tonnes": "tonne|force_metric_ton", "metric_ton": "tonne|force_metric_ton",
    "short_ton": "short_ton|force_short_ton", "long_ton": "long_ton|force_long_ton",
    "lb": "pound|force_pound", "lbs": "pound|force_pound", "pound": "pound|force_pound", "pounds": "pound|force_pound",
    "lbm": "pound", "lbf": "force_pound", "kip": "kip", "k": "kelvin|kip",
    "n": "newton", "kn": "kilonewton", "mn": "meganewton",
    "pa": "pascal", "kpa": "kilopascal", "mpa": "megapascal", "gpa": "gigapascal",
    "psi": "psi", "ksi": "ksi", "msi": "megapsi", "psf": "lbf/ft**2", "ksf": "kip/ft**2",
    "tsf": "force_short_ton/ft**2", "plf": "lbf/ft", "klf": "kip/ft", "pcf": "lbf/ft**3", "kcf": "kip/ft**3",
    "pci": "lbf/inch**3", "kci": "kip/inch**3",
    "w": "watt", "kw": "kilowatt", "j": "joule", "kj": "kilojoule", "mj": "megajoule", "wh": "watt_hour",
    "kwh": "kilowatt_hour", "btu": "Btu", "btuh": "Btu/hour", "ly": "langley", "kmh": "kph",
    "c": "degC", "degc": "degC", "celsius": "degC", "f": "degF", "degf": "degF", "fahrenheit": "degF",
    "r": "degR", "degr": "degR", "degk": "kelvin", "deg": "degree", "°": "degree", "%": "percent", "‰": "permille",
    "με": "ppm", "ue": "ppm", "μstrain": "ppm", "ustrain": "ppm", "microstrain": "ppm", "strain": "dimensionless",
    "microstrains": "ppm", "μeps": "ppm", "microrad": "microradian",
}  # fmt: skip
_PHRASES = {
    r"(?:°\s*|\bdeg(?:rees?)?[ _.]\s*|\bo(?=[CF]\b))(?:([CFKR])|(C)elsius|(F)ahrenheit)\b": r" deg\1\2\3",
    r"\b(short|long|metric)[ -]ton(?:ne)?s?\b": r"\1_ton",
    r"\b(?:sq\.?|square) ?(ft|in|m|f[eo]+t|inch|met[er]+)(?:e?s)?\b": r"\1^2",
    r"\b(?:cu\.?|cubic) ?(ft|in|yd|m|f[eo]+t|inch|yard|met[er]+)(?:e?s)?\b": r"\1^3",
    r"\bper\b": "/",
    r"^g's$": "g",
    r"^g/10$": "decistandard_gravity",
    r"^milli-?g$": "millistandard_gravity",
}
# A name or a bracket, with a power of one digit; or a sign between them.
_TOKEN = re.compile(r"\s*(?:([^\W\d]+|[°%‰)])(?:\s*(?:\^|\*\*)\s*)?(-?\d|(?<=[\^*])\(-?\d\))?|([(/*·⋅×.-]))")
# Products without a sign, as in kNm, W/mK and Btu/hft2F.
_JOINED = re.compile(r"(kN|KN|MN|N|W|J|kg|kip|lb)?(hr|h)?(m|ft)?(h|s)?([KkCF])?")
_TONS = {"ton", "tons", "tonf", "ton_force", "force_ton", "mt"}
_USUAL_PREFIXED = re.compile(r"[dcmμun]m|dam|hm|[mμun](s|sec|rad)s?|m(bar|K|W|Gal|Hz|in)|[hT]Pa|daN|[cm]ms")
_MOST_WORDS = 8

type _Factor = tuple[str, int]


@functools.cache
def registry() -> Any:
    import pint

    return pint.UnitRegistry()


def readings(text: str, *, absolute: bool) -> Iterator[Any]:
    """The pint units that `text` may stand for, the likeliest first. Only if `absolute` do °C and °F keep their zero.

    ValueError if it is no unit, and InputError if no dimension could tell what it means.
    """
    plain = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).replace("−", "-")
    for phrase, word in _PHRASES.items():
        plain = re.sub(phrase, word, plain.strip(), flags=re.IGNORECASE)
    for loose in (False, True):
        factors = _factors(plain, loose=loose)
        words = [word for word, _ in factors]
        keeps_zero = absolute and [power for _, power in factors] == [1]
        for choice in product(*(_meanings(word, power, words) for word, power in factors)):
            expression = "*".join(choice)
            yield registry().parse_units(expression if keeps_zero else re.sub(r"\bdeg[CF]", r"delta_\g<0>", expression))


def _factors(text: str, *, loose: bool) -> list[_Factor]:
    """If `loose`, all that follows a stroke is below it, as in Btu/hr-ft-°F."""
    text, at = re.sub(r"^1\s*(?=/)", "", text.strip()), 0
    factors: list[_Factor] = []
    brackets: list[tuple[int, int, int]] = []
    outer, sign, wanting = 1, 1, True
    while at < len(text):
        if len(text) > 60 or not (token := _TOKEN.match(text, at)):
            raise ValueError(text)
        at, word, power = token.end(), token[1], int((token[2] or "1").strip("()"))
        if token[3] == "(":
            brackets.append((len(factors), outer, sign))
            outer, sign = outer * sign, 1
        elif token[3]:
            if wanting and (factors or token[3] != "/"):
                raise ValueError(text)
            sign = -1 if token[3] == "/" else sign
        elif word == ")":
            if not brackets:
                raise ValueError(text)
            first, outer, sign = brackets.pop()
            factors[first:] = [(name, each * power) for name, each in factors[first:]]
        else:
            factors.append((word, outer * sign * power))
        sign = 1 if word and not loose else sign
        wanting = not word and token[3] != "."  # a full stop may end an abbreviation
    if brackets or wanting or not 0 < len(factors) <= _MOST_WORDS or not all(power for _, power in factors):
        raise ValueError(text)
    return factors


def _meanings(word: str, power: int, words: list[str]) -> list[str]:
    _refuse_doubt(word, words)
    ours = _MEANINGS.get(word.lower(), "").split("|")
    if word in ("mN", "mJ"):  # beside millimetres, as in a model in N, mm and tonnes
        ours = [word]
    names = [*ours, _known_to_pint(word), _known_to_pint(word.lower()) if len(word) > 3 else ""]
    found = [f"({name})**{power}" for name in dict.fromkeys(names) if name]
    joined = _JOINED.fullmatch(word)
    if joined and len(parts := [_MEANINGS[part.lower()].split("|")[0] for part in joined.groups() if part]) > 1:
        # The power is the last part's. The others are above the stroke in Wm-2, and below it in J/kgK.
        found += ["*".join([*(f"{part}**{side}" for part in parts[:-1]), f"{parts[-1]}**{power}"]) for side in (1, -1)]
    if not found:
        raise ValueError(word)
    return found


def _known_to_pint(word: str) -> str:
    """Without the rare prefixes by which it takes hs for 100 seconds and da for a tenth of a year."""
    for prefix, name, _ in registry().parse_unit_name(word)[:1]:
        usual = prefix in ("", "kilo", "mega", "giga") or word.startswith(prefix) or _USUAL_PREFIXED.fullmatch(word)
        if usual and name != "mil":
            return str(prefix + name)
    return ""


def _refuse_doubt(word: str, words: list[str]) -> None:
    lower = {each.lower() for each in words}
    if word.lower() in _TONS or word == "T" or (word == "t" and lower & {"ft", "foot", "feet", "in", "yd", "cy"}):
        raise InputError(
            f'which ton is "{word}"? Write tonne (1000 kg), short_ton (2000 lb) or long_ton (2240 lb) in its place'
        )
    if word == "mPa" or (word in ("mN", "mJ") and "mm" not in lower):
        raise InputError(f'"{word}" is a thousandth of a {word[1:]}; for a million write M{word[1:]}')
    if word in ("Mm", "Ms"):
        raise InputError(f'"{word}" is a million {word[1:]}; for a thousandth write {word.lower()}')
    if word.lower() in ("grad", "grads"):
        raise InputError(f'"{word}" may be a 360th or a 400th of a turn; write degree or gon')
