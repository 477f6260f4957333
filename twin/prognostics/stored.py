"""The base of the built-in forecasters, whose fields are all that a model file holds of them."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

from twin.arrays import Floats


def _array(value: Any) -> Floats:
    try:
        array = np.ascontiguousarray(value, dtype=np.float64)
    except TypeError:
        raise ValueError("should be a list of numbers") from None
    if not array.size or not np.isfinite(array).all():
        raise ValueError("should be a list of finite numbers")
    return array


Array: TypeAlias = Annotated[Floats, PlainValidator(_array), PlainSerializer(lambda array: array.tolist())]
Positive: TypeAlias = Annotated[float, Field(gt=0)]
Spread: TypeAlias = Annotated[float, Field(ge=0)]


class Stored(BaseModel):
    """Learned numbers that go to JSON and back unchanged."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
