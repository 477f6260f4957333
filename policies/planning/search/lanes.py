"""A short vector as a type of Numba's, so that one instruction works on many turbines.

Numba vectorises only long loops, and the search has many short ones. A value of `Lanes` adds, subtracts,
multiplies and compares like a NumPy array, with the vector on the left and a vector or a number on the right.
Each function's Python body says what its compiled form does, and runs when compiling is turned off.
Every machine does the same sums in the same order, whatever the width of its registers.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates
from numpy.typing import NDArray

WIDTH = 32
Lanes: TypeAlias = NDArray[np.float32]
"""One vector, or an array whose last axis has `WIDTH` entries."""

_CACHE_LINE = 64
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_register: Any = extending
_ir_tools: Any = cgutils
_register_type: Any = templates.infer_global


def vectors(*shape: int) -> Lanes:
    """An array of vectors, not yet filled in, of which none straddles more cache lines than it must."""
    size = 4 * WIDTH * math.prod(shape)
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(np.float32).reshape(*shape, WIDTH)


def get(array: Lanes, index: tuple[int, ...]) -> Lanes:
    """The vector at an index, which is neither checked nor counted from the end."""
    return np.array(array[index])


def put(array: Lanes, index: tuple[int, ...], value: Lanes) -> None:
    """Store a vector at an index."""
    array[index] = value


def every(number: float) -> Lanes:
    """The number in every lane."""
    return np.full(WIDTH, number, np.float32)


def where(condition: NDArray[np.bool_], chosen: Lanes, otherwise: Lanes) -> Lanes:
    """As `numpy.where`."""
    return np.where(condition, chosen, otherwise)


def lesser(first: Lanes, second: Lanes) -> Lanes:
    """As `numpy.minimum`."""
    return np.minimum(first, second)


def total(vector: Lanes) -> float:
    """The sum of the lanes, by adding one half to the other until one is left."""
    while len(vector) > 1:
        vector = vector[: len(vector) // 2] + vector[len(vector) // 2 :]
    return float(vector[0])


class _LanesType(types.Type):
    pass


_NUMBERS, _TRUTHS = _LanesType("lanes"), _LanesType("lanes of truths")


@_register.register_model(_LanesType)
class _LanesModel(_register.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR if kind == _NUMBERS else ir.VectorType(ir.IntType(1), WIDTH))


class _Call:
    """One use of a function in compiled code: its arguments, and LLVM's builder of instructions."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.kinds, self.values = context, builder, signature.args, values

    def vector(self, position: int) -> Any:
        kind, value = self.kinds[position], self.values[position]
        if kind == _NUMBERS:
            return value
        number = self.context.cast(self.builder, value, kind, types.float32)
        first = self.builder.insert_element(_VECTOR(ir.Undefined), number, cgutils.int32_t(0))
        return self.shuffled(first, [0] * WIDTH)

    def shuffled(self, vector: Any, lanes: list[int]) -> Any:
        return self.builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, len(lanes))(lanes))

    def address(self) -> Any:
        context, builder, (table, index, *_) = self.context, self.builder, self.kinds
        given = zip(_ir_tools.unpack_tuple(builder, self.values[1]), index, strict=True)
        place = [*(context.cast(builder, *each, types.intp) for each in given), cgutils.intp_t(0)]
        array = context.make_array(table)(context, builder, self.values[0])
        shape = [*_ir_tools.unpack_tuple(builder, array.shape)[:-1], cgutils.intp_t(WIDTH)]
        first = _ir_tools.get_item_pointer2(context, builder, array.data, shape, None, "C", place)
        return builder.bitcast(first, _VECTOR.as_pointer())


def _teach(function: Any, takes: tuple[Any, ...], gives: Any, emit: Callable[[_Call], Any]) -> None:
    """Have Numba compile `function` as the instructions that `emit` builds."""

    class Typing(templates.AbstractTemplate):
        def generic(self, given: Any, _: Any) -> Any:
            fits = len(given) == len(takes) and all(map(isinstance, given, takes))
            return gives(*given) if fits else None

    _register_type(function)(Typing)
    _register.lower_builtin(function, *takes)(lambda *call: emit(_Call(*call)))


def _store(call: _Call) -> Any:
    call.builder.store(call.values[2], call.address(), align=4)
    return call.context.get_dummy_value()


def _lesser(call: _Call) -> Any:
    return call.builder.select(call.builder.fcmp_ordered("<", *call.values), *call.values)


def _total(call: _Call) -> Any:
    vector, half = call.values[0], WIDTH
    while half := half // 2:
        halves = (call.shuffled(vector, list(range(start, start + half))) for start in (0, half))
        vector = call.builder.fadd(*halves)
    return call.builder.fpext(call.builder.extract_element(vector, cgutils.int32_t(0)), ir.DoubleType())


def _teach_operator(function: Any, gives: _LanesType, instruction: str, *kind: str) -> None:
    def emit(call: _Call) -> Any:
        return getattr(call.builder, instruction)(*kind, call.vector(0), call.vector(1))

    _teach(function, (_LanesType, types.Type), gives, emit)


_PLACE = (types.Array, types.BaseTuple)
_teach(get, _PLACE, _NUMBERS, lambda call: call.builder.load(call.address(), align=4))
_teach(put, (*_PLACE, _LanesType), types.none, _store)
_teach(every, (types.Number,), _NUMBERS, lambda call: call.vector(0))
_teach(where, (_LanesType,) * 3, _NUMBERS, lambda call: call.builder.select(*call.values))
_teach(lesser, (_LanesType,) * 2, _NUMBERS, _lesser)
_teach(total, (_LanesType,), types.float64, _total)
_teach_operator(operator.add, _NUMBERS, "fadd")
_teach_operator(operator.sub, _NUMBERS, "fsub")
_teach_operator(operator.mul, _NUMBERS, "fmul")
_teach_operator(operator.lt, _TRUTHS, "fcmp_ordered", "<")
_teach_operator(operator.eq, _TRUTHS, "fcmp_ordered", "==")
