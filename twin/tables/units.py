"""Units of measure: every one that a table may use, and its size."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache


class Dimension(Enum):
    """What a column measures. It is read in the first of the examples."""

    SPEED = "speed", "m/s, km/h, mph, knots or ft/s"
    LENGTH = "length", "m, cm or ft"
    POWER = "power", "kW, MW or W"
    DURATION = "time", "days, hours, weeks, months or years"
    SHARE = "share", "share or %"

    def __init__(self, word: str, examples: str) -> None:
        self.word, self.examples = word, examples


@dataclass(frozen=True)
class Unit:
    """A unit, as so many of its dimension's own: m/s, m, kW, days or the whole."""

    dimension: Dimension
    size: float


_HOUR, _SECOND = 1 / 24, 1 / 86_400
_SIZES = {
    Dimension.SPEED: {
        r"kn|kts?|knts?|knots?|knoten|nudos|noeuds|nds": 1852 / 3600,
        r"km ?p? ?hr?|kph": 1 / 3.6,
        r"mph|mp/h|m\.p\.h": 0.44704,
        r"m ?p? ?s": 1.0,
        r"fps|ft ?p? ?s": 0.3048,
    },
    Dimension.LENGTH: {
        r"m|met(er|re)s?|metros?": 1.0,
        r"dm|decimet(er|re)s?": 0.1,
        r"cm|centimet(er|re)s?": 0.01,
        r"mm|millimet(er|re)s?": 0.001,
        r"km|kilomet(er|re)s?": 1000.0,
        r"ft|feet|foot": 0.3048,
        r"inch(es)?": 0.0254,
        r"mi|miles?": 1609.344,
        r"nmi|nautical miles?": 1852.0,
    },
    Dimension.POWER: {r"w|watts?": 0.001, r"k ?we?|kilo ?watts?": 1.0, r"m ?we?|mega ?watts?": 1000.0},
    Dimension.DURATION: {
        r"ms|milliseconds?": _SECOND / 1000,
        r"s|secs?|seconds?|sekunden": _SECOND,
        r"mins?|minutes?|minuten|minutos": _HOUR / 60,
        r"h|hrs?|hours?|(betriebs)?stunden?|heures?|horas?": _HOUR,
        r"d|(calendar )?days?|tagen?|jours?|dias?": 1.0,
        r"wks?|weeks?|wochen?|semaines?|semanas?": 7.0,
        r"mos?|mths?|months?|monaten?|mois|meses": 365.25 / 12,
        r"y|yrs?|years?|jahren?|ans|anos": 365.25,
    },
    Dimension.SHARE: {
        r"-|1|p\.?u|per unit|share|fraction|normali[sz]ed|norm|capacity factor|cf": 1.0,
        r"%( of)?( rated| nominal)?( power)?|pct|per ?cent(age)?": 0.01,
    },
}
_SCALE = re.compile(r"(?:0[.,](0*)1|1/10(0*)|tenths? of(?: an?)?)\s*(?=[a-z])")
# Words that no conversion is known for, and that must not be passed over as if they said nothing.
_UNCONVERTIBLE = re.compile(
    r"bft|beaufort|rpm|[kmg]?wh|[km]?va|[km]var|hp|(working|business|work) ?days?|shifts?|[a-z]+/[a-z]+\d?"
)
_HEIGHT = re.compile(r"(?<![\d.,/])([1-9]\d{0,2}(?:\.\d+)?)[ _]?(?:m|met(?:er|re)s?)(?![a-z/])", re.I)
_REMARKS = re.compile(
    r"\d+[ -]?(min(ute)?s?|h(ours?|r)?)\b|[\d.,]+ ?kg/m\^?3|"
    r"\b(in|at|of|avg|ave|average|mean|hub|height|agl|asl|amsl|hourly|daily|measured|gross|net|electrical|"
    r"(nacelle|anemometer|sensor|mast|lidar|buoy)( ?\d)?|"
    r"sig|significant|total|hs|hm0|u|v|from today|ago|approx|est|estimated)\b|@"
)


class UnknownUnitError(Exception):
    """Its text is what stands where a unit should."""


def _plain(text: str) -> str:
    text = "".join(c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    text = " ".join(re.sub("[−–—]", "-", text).casefold().replace("_", " ").split()).strip("()[]. ")
    text = re.sub(r"\b(k?m)([sh])\^?-1", r"\1/\2", text)
    text = re.sub(r"(?<=[a-z])[ .·*]+([a-z]+) ?(?:\^|\*\*)?\{?-1\}?", r"/\1", text)
    return re.sub(r" ?/ ?|(?<=[a-z]) (?:per|pro|par|por) ", "/", text)


@lru_cache(maxsize=1 << 12)
def unit_named(text: str, dimension: Dimension) -> Unit | None:
    """The unit of this dimension that the whole text names, such as "km/hr", "m s-1" or "0.1 m/s"."""
    text, scale = _plain(text), 1.0
    if scaled := _SCALE.match(text):
        text, scale = text[scaled.end() :], 0.1 / 10 ** len(scaled[1] or scaled[2] or "")
    for pattern, size in _SIZES[dimension].items():
        if re.fullmatch(pattern, text):
            return Unit(dimension, scale * size)
    over, _, under = text.partition("/")
    # m/h is metres an hour to some, and miles to others.
    if dimension is Dimension.SPEED and under and text != "m/h":
        length, time = unit_named(over, Dimension.LENGTH), unit_named(under, Dimension.DURATION)
        return Unit(dimension, scale * length.size / (time.size / _SECOND)) if length and time else None
    return None


def is_unit(text: str) -> bool:
    """Whether the text names a unit of any dimension. A dash or a 1 alone may be much else."""
    return text not in ("-", "1") and any(unit_named(text, dimension) for dimension in Dimension)


def height_in(header: str) -> float | None:
    """The height in metres that a header gives its sensor, as in wind_speed_100m or u100."""
    found = _HEIGHT.search(header) or re.search(r"(?<![\d.,/])([1-9]\d{1,2})(?![\d.]|[ _-]?min)", header)
    return float(found[1]) if found else None


def unit_in_note(text: str, dimensions: tuple[Dimension, ...]) -> Unit | None:
    """The unit in brackets or in a row of units. Whatever is neither a unit nor a remark is unknown."""
    for dimension in dimensions:
        if unit := unit_named("inch" if _plain(text) == "in" else text, dimension):
            return unit
    said = _HEIGHT.sub(" ", text) if Dimension.SPEED in dimensions or Dimension.POWER in dimensions else text
    parts = [_plain(_REMARKS.sub(" ", _plain(part))) for part in re.split(r";|,(?!\d)", said)]
    for part in parts:
        for dimension in dimensions:
            if unit := unit_named(part, dimension):
                return unit
    if any(re.search(r"[^\W\d]|[%°]", part) for part in parts):
        raise UnknownUnitError(text.strip("()[] "))
    return None


def unit_in_header(header: str, dimensions: tuple[Dimension, ...]) -> Unit | None:
    """The unit that a header states, in brackets or else among its words, as in "wind_speed_kmh"."""
    unknown = None
    for inner in reversed(re.findall(r"[(\[{]([^()\[\]{}]*)[)\]}]", header)):
        try:
            if unit := unit_in_note(inner, dimensions):
                return unit
        except UnknownUnitError as error:
            unknown = unknown or error
    outside = re.sub(r"[(\[{][^()\[\]{}]*[)\]}]", " ", header)
    if (unit := _among_words(outside, dimensions)) is None and unknown:
        raise unknown
    return unit


def _among_words(text: str, dimensions: tuple[Dimension, ...]) -> Unit | None:
    text = re.sub(r"kW(?![a-z])|(?i:kmph|kmh|kph|mph|knots|kts)$", r" \g<0>", text).replace("kW", "kw")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    if Dimension.LENGTH not in dimensions:
        text = _HEIGHT.sub(" ", text)
    words = re.split(r" |[,:;](?!\d)", _plain(re.sub(r"(?<=[^\W\d]{4})\s*[/.-]\s*(?![sShH1])", " ", text)))
    for size in (4, 3, 2, 1):
        for start in reversed(range(len(words) - size + 1)):
            run = " ".join(words[start : start + size])
            if run in ("-", "1") or (len(run) == 1 and not start):
                continue
            if unit := next(filter(None, (unit_named(run, dimension) for dimension in dimensions)), None):
                return unit
            if _UNCONVERTIBLE.fullmatch(run):
                raise UnknownUnitError(run)
    return None
