"""Limits on what a TOML or JSON text may hold, so that no later step runs out of stack or of range."""

from collections.abc import Callable
from typing import Any

from twin.errors import InputError

MAX_DEPTH = 50
_MAX_DIGITS = 100


def parsed(parse: Callable[[str], Any], text: str, source: object) -> Any:
    """`parse(text)`. The parser's own errors of syntax pass through."""
    too_deep = InputError(f"{source}: is nested too deeply, beyond {MAX_DEPTH} levels. Check its brackets.")
    too_long = InputError(f"{source}: has a whole number of more than {_MAX_DIGITS} digits. Correct it.")
    try:
        contents = parse(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        # Python refuses to convert thousands of digits, with no class of its own for that.
        if type(error) is not ValueError:
            raise
        raise too_long from None
    level: list[Any] = [[contents]]
    for _ in range(MAX_DEPTH + 1):
        inner = []
        for holder in level:
            values = holder.values() if isinstance(holder, dict) else holder
            kinds = set(map(type, values))
            if int in kinds and any(type(value) is int and abs(value) >= 10**_MAX_DIGITS for value in values):
                raise too_long
            if kinds & {list, dict}:
                inner += [value for value in values if isinstance(value, list | dict)]
        if not (level := inner):
            return contents
    raise too_deep
