"""Finding a column by what people call it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

_DIGITS = re.compile(r"([0-9]+)")


@dataclass(frozen=True)
class Column:
    """A column to look for."""

    names: tuple[str, ...]
    """What it may be called, the likeliest first. Case, spacing, accents and units don't matter."""
    given: str | None = None
    """The user's own word for it: a header, or a number from 1."""
    option: str | None = None
    """The setting through which the user gives that word."""
    required: bool = True


def listed(names: str) -> tuple[str, ...]:
    """The names between the commas."""
    return tuple(name.strip() for name in names.split(","))


TURBINE = listed("turbine, wind turbine, wtg, wt, wea, anlage, eolienne, aerogenerador")
COMPONENT = listed("component, component type, part type, komponente, bauteil, composant, componente")
UNIT = (
    *listed("unit, serial, sn, specimen, asset, engine, machine, device, equipment, bearing, laser"),
    *TURBINE,
    *COMPONENT,
    *listed("part, item, einheit, unite, unidad, unidade, id, name"),
)
DATE = listed(
    "datetime, timestamp, date, valid time, time utc, zeitstempel, mess datum, datum, yyyymmdd, fecha, data, "
    "dato"
)
AGE = listed(
    "age, cycle, cycles, time in cycles, time cycles, operating hours, running hours, hours, days, seconds, "
    "minutes, weeks, months, elapsed, elapsed time, runtime, alter, zyklen, stunden, betriebsstunden"
)
TIME = ("time", *AGE, *DATE, *listed("t, zeit, temps, tiempo, tempo, tijd, tid, day, hour, week"))
VALUE = listed(
    "value, reading, signal, measurement, degradation, wear, health index, wert, messwert, valeur, valor, "
    "valore, waarde"
)
INSTALLED = listed("installed, installed on, install date, installation date, commissioned, in service since")
FAILED = listed("failed, is failed, has failed, failure, ausgefallen")
CENSORED = listed("censored, is censored, right censored, suspended, suspension, survived, still running")

MEASURES = frozenset(
    listed("s, sec, min, h, hr, hrs, d, days, hours, cycles, m, mm, um, ms, mps, g, c, k, kw, mw, kn, bar")
)
_FILLERS = MEASURES - {"min"} | set(listed("id, no, nr, num, number, name, utc, local, avg, average, mean"))
_OF_OTHER_TABLES = listed(
    "spare, product, material, quantity, qty, on hand, stock, arrives, due, wind speed, wave height, power"
)


@lru_cache(maxsize=1 << 14)
def words(header: str) -> tuple[str, ...]:
    """A header's words, without case, accents or whatever stands in brackets."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]", " ", plain[:200])
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
    return tuple(re.findall(r"[^\W\d_]+|\d+", plain.casefold()))


@lru_cache(maxsize=1 << 14)
def _spellings(header: str) -> tuple[str, str]:
    first, *rest = words(header) or ("",)
    bare = [first] * (first not in ("avg", "average", "mean")) + [w for w in rest if w not in _FILLERS]
    return "".join(words(header)), "".join(bare)


def matches(headers: Sequence[str], names: Sequence[str]) -> list[int]:
    """The headers that bear the first of the names that any bears. An exact spelling beats a padded one."""
    spellings = [_spellings(header) for header in headers]
    for name in names:
        wanted = "".join(words(name))
        exact = [i for i, (whole, _) in enumerate(spellings) if whole == wanted]
        padded = [i for i, (_, bare) in enumerate(spellings) if bare == wanted]
        if found := exact or [i for i in padded if not _is_lettered(headers[i], headers)]:
            return found
    return []


def _is_lettered(header: str, headers: Sequence[str]) -> bool:
    """The C of "Signal C" is no unit of measure where there is a "Signal A"."""
    stem = words(header)[:-1]
    return len(words(header)[-1]) == 1 and any(words(other) == (*stem, "a") for other in headers)


def other_words(header: str, name: str) -> list[str] | None:
    """The header's words beside the name, those in brackets too; None if it doesn't hold the name."""
    parts, wanted = words(re.sub(r"[()\[\]]", " ", header)), "".join(words(name))
    for start in range(len(parts)):
        for end in range(start + 1, min(start + 12, len(parts)) + 1):
            if "".join(parts[start:end]) == wanted:
                return [*parts[:start], *parts[end:]]
    return None


_KNOWN = {"".join(words(name)) for name in (*UNIT, *TIME, *VALUE, *FAILED, *_OF_OTHER_TABLES)}


def is_known(header: str) -> bool:
    """Whether some kind of table has a column of this name."""
    return not _KNOWN.isdisjoint(_spellings(header))


def natural(name: str) -> tuple[list[tuple[int, str]], str]:
    """A sort key that puts T2 before T10."""
    parts = _DIGITS.split(name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)], name
