"""Noticing that a user's `policies.py`, `twin.py` or `experiments/` hides our package of that name.

The other two packages run this file by its path, as `twin` may be the one that is hidden.
"""

import warnings
from importlib.util import find_spec
from pathlib import Path


def check(needed: tuple[str, ...] = (), others: tuple[str, ...] = ()) -> None:
    """Raise ImportError if a `needed` package is hidden, and warn if one of the `others` is."""
    for name in (*needed, *others):
        try:
            spec = find_spec(name)
        except ValueError:  # a module that was made by hand
            continue
        if spec is None or spec.origin is None:
            continue
        found = Path(spec.origin).resolve()
        if found != (Path(__file__).parents[1] / name / "__init__.py").resolve():
            place = found.parent if found.name == "__init__.py" else found
            advice = (
                f"{place} hides windtwin's package `{name}`. "
                f"Rename it, for instance to my_{place.name}, and start Python again."
            )
            if name in needed:
                raise ImportError(advice, name=name) from None
            warnings.warn(advice, stacklevel=3)
