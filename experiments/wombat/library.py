"""Finding and reading a project's files, and keeping the list of what a study can't say."""

import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any, TypeVar

import yaml

from experiments.wombat.schema import Block, Config
from twin.errors import InputError, suggestion
from twin.settings import validated
from twin.tables.text import read_text

B = TypeVar("B", bound=Block)
_YAML = (".yaml", ".yml")
_MOST_LISTED = 8
DIVERGES = "Why WOMBAT's results will differ"


class Differences:
    """Where the study departs from the project. Each sentence stands once, with all its places."""

    def __init__(self) -> None:
        self._found: dict[str, dict[str, dict[str, None]]] = {
            heading: {} for heading in ("Not carried over", DIVERGES, "Carried over with a change", "Ignored")
        }

    def left_out(self, place: str, sentence: str) -> None:
        """Something that counts in WOMBAT, and that the study lacks."""
        self._add("Not carried over", place, sentence)

    def diverges(self, place: str, sentence: str) -> None:
        """Something that is carried over as written, and that WOMBAT simulates in another way."""
        self._add(DIVERGES, place, sentence)

    def changed(self, place: str, sentence: str) -> None:
        """Something that the study says as nearly as it can."""
        self._add("Carried over with a change", place, sentence)

    def ignored(self, place: str, sentence: str) -> None:
        """Something that has no effect in WOMBAT either."""
        self._add("Ignored", place, sentence)

    def by_heading(self) -> dict[str, list[str]]:
        """The lines under each heading that has any."""
        return {
            heading: [f"{', '.join(places)}: {sentence}" for sentence, places in found.items()]
            for heading, found in self._found.items()
            if found
        }

    def _add(self, heading: str, place: str, sentence: str) -> None:
        self._found[heading].setdefault(sentence, {})[place] = None


class Library:
    """A folder of WOMBAT's files, and the main file of one of its projects."""

    def __init__(self, folder: Path, config: str) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder. Name the one that holds WOMBAT's project/config.")
        self.folder, self.differences = folder, Differences()
        given = [Path(config), *(folder / "project/config" / f"{config}{end}" for end in ("", *_YAML))]
        path = next(filter(Path.is_file, [*given[1:], given[0]]), None) or self.path("project/config", config)
        self.main = path.name
        self.config = self.block(Config, self._load(path), path.name)

    def path(self, folder: str, name: str, named_in: str = "", fix: str = "") -> Path:
        """A file that must be there. Projects that were made on Windows may spell it in other capitals."""
        path = self.folder / folder / name.replace("\\", "/")
        if path.is_file():
            return path
        beside = sorted(each.name for each in path.parent.glob("*.*") if each.is_file())
        if same := [each for each in beside if each.lower() == path.name.lower()]:
            return path.with_name(same[0])
        hint = fix or (suggestion(path.name, beside) if beside else "Check the library's folder.")
        raise InputError(f"{named_in}{': ' * bool(named_in)}there is no file {path}. {hint}")

    def definition(self, folder: str, name: str, named_in: str) -> Any:
        """What a file of this folder holds, or else the main file under this key."""
        if name.lower().endswith(_YAML):
            return self._load(self.path(folder, name, named_in))
        inline = getattr(self.config, folder, {})
        if name not in inline:
            hint = suggestion(name, inline) if inline else "Add it there, or name a .yaml file."
            raise InputError(
                f"{named_in}: '{name}' is no YAML file, nor one of {self.main}'s {folder}. {hint}"
            )
        return inline[name]

    def block(self, model: type[B], data: Any, source: str, under: str = "") -> B:
        """`data`, validated, with a note of each key that WOMBAT doesn't have."""
        found = validated(model, data, source, under)
        for key in _stray_keys(found):
            self.differences.ignored(source, f"`{key}` is no key of WOMBAT 0.13.")
        return found

    def _load(self, path: Path) -> Any:
        text = read_text(path)
        try:
            for key, line in _repeated_keys(yaml.compose(text, yaml.SafeLoader), set()):
                self.differences.ignored(path.name, f"`{key}` on line {line}, as it is given again later.")
            return yaml.safe_load(text)
        except yaml.MarkedYAMLError as error:
            place = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
            raise InputError(f"{path}: {place}not valid YAML: {error.problem}.") from None
        except (yaml.YAMLError, ValueError) as error:
            raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}.") from None
        except RecursionError:
            raise InputError(f"{path}: is nested too deeply. Check its brackets.") from None


def key_for(label: str, taken: Container[str] = ()) -> str:
    """A label or a file's name as a plain key of a study, with a number if that one is taken."""
    key = re.sub(r"\W+", "_", re.sub(r"\.ya?ml$", "", label.lower())).strip("_") or "unnamed"
    number, free = 1, key
    while free in taken:
        number += 1
        free = f"{key}_{number}"
    return free


def thousands(amount: float) -> float:
    """A study's money is in thousands."""
    return tidy(amount / 1000)


def tidy(number: float) -> float:
    """Without the noise of arithmetic in its last digits."""
    return float(f"{number:.9g}")


def some(names: list[str]) -> str:
    """A list for a sentence."""
    rest = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def _stray_keys(value: object) -> Iterator[str]:
    if isinstance(value, Block):
        yield from value.model_extra or ()
        value = [getattr(value, name) for name in type(value).model_fields]
    for item in value if isinstance(value, list) else ():
        yield from _stray_keys(item)


def _repeated_keys(node: yaml.Node | None, seen: set[int]) -> Iterator[tuple[str, int]]:
    """YAML keeps the last value of a key, and says nothing of the others."""
    if not isinstance(node, yaml.CollectionNode) or id(node) in seen:
        return
    seen.add(id(node))
    inner = node.value
    if isinstance(node, yaml.MappingNode):
        inner = [value for _, value in node.value]
        keys = [key for key, _ in node.value if isinstance(key, yaml.ScalarNode)]
        last = {key.value: key for key in keys}
        yield from ((key.value, key.start_mark.line + 1) for key in keys if last[key.value] is not key)
    for each in inner:
        yield from _repeated_keys(each, seen)
