"""TOML as people type it: in a file, and as `KEY=VALUE` on the command line."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.study.inputs import Key, TomlTable
from twin.errors import InputError
from twin.parsing import MAX_DEPTH, parsed
from twin.tables.text import read_text

BACKSLASH_HINT = "Write a path with / between its folders, or in 'single quotes'."

_HINTS = (
    (r"[“”‘’]", "Use straight quotes."),
    (r"[^\S \t]|[\u200b\ufeff]", "The line has an invisible character, such as a no-break space. Retype it."),
    (r"\\", BACKSLASH_HINT),
    (r"=\s*-?\d+,\d", "Write a number with a decimal point and no thousands separator."),
    (r"=\s*-?\.\d", "Put a 0 before the decimal point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in small letters."),
    (r"=\s*[^\W\d]", 'Put text in "quotes".'),
    (r"^\s*[\w.]+\s*:", "Write key = value."),
)
_STEP = re.compile(r"""\s*(?:"([^"]+)"|'([^']+)'|([^."'\s][^."']*?))\s*(?:\.(?!$)|$)""")


def read_toml(path: Path) -> TomlTable:
    """In any encoding. A mistake is reported with its line and a hint."""
    text = re.sub(r"\r+\n?", "\n", read_text(path))
    try:
        table: TomlTable = parsed(tomllib.loads, text, path)
        return table
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {_explained(str(error), text.split(chr(10)))}") from None


def _explained(error: str, lines: list[str]) -> str:
    match = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", error, re.DOTALL)
    if match is None:
        return f"not valid TOML: {error}. Look for a quote or a bracket that is never closed."
    cause, line = match[1], lines[int(match[2]) - 1]
    if cause.startswith("Cannot"):
        hint = "Give each key and each table once."
    else:
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return f"line {match[2]}: not valid TOML: {cause}. {hint}".rstrip() + f"\n    {line.strip()[:200]}"


def parse_setting(setting: str, flag: str = "--set") -> tuple[str, Any]:
    """The key and value of `KEY=VALUE`. A value that isn't TOML is text, as a shell strips the quotes."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not (key and equals and text):
        example = ", as in --set farm.turbines=10" * (flag == "--set")
        raise InputError(f"{flag} {setting}: write KEY=VALUE{example}.")
    try:
        return key, parsed(tomllib.loads, f"value = {text}", f"{flag} {key[:60]}")["value"]
    except tomllib.TOMLDecodeError:
        if text[0] in "[{":
            raise InputError(
                f"{flag} {setting}: the value is not a valid TOML list or table. Put any text in it in "
                "\"quotes\", and the whole setting in 'single quotes'."
            ) from None
        return key, text


def split_key(dotted: str, table: Mapping[str, Any], source: str) -> Key:
    """The steps of a dotted key. A name in `table` that has a dot, such as `drcc-0.1`, needs no quotes."""
    steps: list[str] = []
    rest = dotted.strip()
    while rest or not steps:
        if len(steps) >= MAX_DEPTH:
            raise InputError(f"{source}: '{dotted[:60]}...' is nested too deeply, beyond {MAX_DEPTH} levels.")
        if steps == ["sweep"]:
            return ("sweep", rest[1:-1] if re.fullmatch(r'"[^"]+"', rest) else rest)
        if known := [name for name in table if name and f"{rest}.".startswith(f"{name}.")]:
            step = max(known, key=len)
            rest = rest[len(step) + 1 :]
        elif match := _STEP.match(rest):
            step, rest = match[1] or match[2] or match[3], rest[match.end() :]
        else:
            raise InputError(f"{source}: '{dotted}' is not a key. Write it like farm.turbines.")
        steps.append(step)
        table = inner if isinstance(inner := table.get(step), Mapping) else {}
    return tuple(steps)
