"""The mistakes that a user can mend."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in a file, a setting or an argument. The message names the place, the cause and the fix."""


class PolicyError(RuntimeError):
    """A policy raised or returned nonsense. The message names the policy, the day and the cause."""


@contextmanager
def placed(place: object) -> Iterator[None]:
    """Put a file's name or a key in front of an InputError that is raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


@contextmanager
def users_code(what: str) -> Iterator[None]:
    """Whatever is raised within becomes an InputError, which says that `what` raised it."""
    try:
        yield
    except Exception as error:
        raise InputError(f"{what} raised {type(error).__name__}: {error}") from error


def suggestion(word: str, known: Iterable[str]) -> str:
    """The sentence that follows an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    if nearest := get_close_matches(word, choices, n=1):
        return f"Did you mean '{nearest[0]}'?"
    if not choices:
        return "Remove it."
    return f"Choose from: {', '.join(choices[:20])}{', ...' if len(choices) > 20 else ''}."
