"""What the pages of a study and of a plan share."""

import base64
import math
import re
from importlib.resources import files

from jinja2 import Environment, StrictUndefined


def environment() -> Environment:
    """It escapes every value, so that a user's text stays text."""
    jinja = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    jinja.filters["picture"] = _picture
    jinja.tests["finite"] = math.isfinite
    jinja.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return jinja


def asset(name: str) -> str:
    """The text of a file in this package."""
    return files("experiments.report").joinpath(name).read_text(encoding="utf-8")


def _picture(svg: str) -> str:
    """As an image, a figure keeps its ids to itself and can run nothing."""
    compact = re.sub(r"\s*\n\s*", " ", svg[svg.index("<svg") :])
    return "data:image/svg+xml;base64," + base64.b64encode(compact.encode()).decode()
