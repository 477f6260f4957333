"""A class, function or object from a running Python session, where a setting would name one."""

import hashlib
import inspect
import re
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Annotated, Any, Self

import cloudpickle
from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from twin.errors import InputError

OBJECT_NAME = re.compile(r"<(?P<name>.+) [0-9a-f]{12}>")
"""What is left of an ObjectName in a stored study."""


class ObjectName(str):
    """Text like `<AtRisk 3fa9c01b77d2>` that carries the object it stands for, also to another process.

    So settings stay plain data, and a results folder holds no pickle. The digest changes with the object's
    state and with its code.
    """

    _pickled: bytes
    _original: Any = None

    @classmethod
    def of(cls, thing: Any) -> Self:
        """It takes a copy, so that later changes to the object don't reach a run."""
        defined = thing if inspect.isclass(thing) or inspect.isroutine(thing) else type(thing)
        try:
            copy = deepcopy(thing)
            pickled = cloudpickle.dumps(copy)
        except Exception as error:
            raise InputError(
                f"{defined.__name__} can't be copied for each run: {error}. "
                "Open files, locks and connections when they are first used, not before."
            ) from None
        source = b""
        # What can be imported is pickled by its name alone.
        with suppress(TypeError, OSError):
            source = b"" if defined.__module__ == "__main__" else Path(inspect.getfile(defined)).read_bytes()
        name = cls(f"<{defined.__name__} {hashlib.sha256(pickled + source).hexdigest()[:12]}>")
        name._pickled, name._original = pickled, copy
        return name

    def fresh(self) -> Any:
        """A new copy. Unpickling a class where it was defined would cut it off from its globals."""
        return cloudpickle.loads(self._pickled) if self._original is None else deepcopy(self._original)

    def __getstate__(self) -> dict[str, bytes]:
        return {"_pickled": self._pickled}

    def __deepcopy__(self, memo: object) -> Self:
        return self


def is_code(value: Any) -> bool:
    """Whether it is a class, a function, or an object with the method of a policy or of a model."""
    return callable(value) or any(
        hasattr(value, name) for name in ("decide", "fit", "remaining_life", "life")
    )


def _keeping_objects(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(value, ObjectName):
        return value
    return ObjectName.of(value) if is_code(value) else validate(value)


NameOrObject = Annotated[str, WrapValidator(_keeping_objects)]
"""A setting that names a plug-in. From Python it also takes the plug-in itself."""
