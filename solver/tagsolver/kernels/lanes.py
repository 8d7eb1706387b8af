"""Eight doubles as one value, for kernels that work on eight grid lines at once.

The type is LLVM's <8 x double>. LLVM gives it one AVX-512 register, two AVX2 ones or four NEON ones, so the same
kernels run everywhere. Offsets count doubles from the start of a contiguous array, and are not checked.
"""

import operator
import platform
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
INT32 = ir.IntType(32)
ON_X86 = platform.machine().lower() in ("x86_64", "amd64")
FLUSH_TO_ZERO = 0x8040  # the FTZ and DAZ bits of x86's MXCSR register


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


LANES = Lanes()
TILE = types.CPointer(types.float64)


@register_model(Lanes)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR)


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, ahead: int = 0) -> Any:
    data = array if kind == TILE else context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [builder.add(offset, offset.type(ahead))]), VECTOR.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INT32, WIDTH), picks))


@intrinsic
def new_tile(typer: Any) -> Any:
    """Room for 8 by 8 doubles, which serves as an array here, and which the compiler can keep in registers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        room = cgutils.alloca_once(builder, ir.ArrayType(VECTOR, WIDTH))
        return builder.bitcast(room, ir.DoubleType().as_pointer())

    return TILE(), emit


@intrinsic
def load(typer: Any, array: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=8)

    return LANES(array, types.intp), emit


@intrinsic
def store(typer: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=8)

    return types.void(array, types.intp, LANES), emit


def _first_lanes(builder: Any, count: Any) -> Any:
    numbers = ir.Constant(ir.VectorType(count.type, WIDTH), list(range(WIDTH)))
    first = builder.insert_element(numbers, count, INT32(0))
    return builder.icmp_signed("<", numbers, _shuffle(builder, first, first, [0] * WIDTH))


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), args)


@intrinsic
def load_some(typer: Any, array: Any, offset: Any, count: Any) -> Any:
    """Read only the first `count` lanes, which may be none. The others are zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, lanes = _address(context, builder, array, *args[:2]), _first_lanes(builder, args[2])
        return _call(builder, "masked.load.v8f64.p0", VECTOR, address, INT32(8), lanes, ir.Constant(VECTOR, None))

    return LANES(array, types.intp, types.intp), emit


@intrinsic
def store_some(typer: Any, array: Any, offset: Any, value: Any, count: Any) -> Any:
    """Write only the first `count` lanes, where `count` is positive."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, lanes = _address(context, builder, array, *args[:2]), _first_lanes(builder, args[3])
        _call(builder, "masked.store.v8f64.p0", ir.VoidType(), args[2], address, INT32(8), lanes)

    return types.void(array, types.intp, LANES, types.intp), emit


@intrinsic
def less(typer: Any, value: Any, factor: Any, last: Any) -> Any:
    """`value - factor * last`, rounded once where the processor can, so that a recurrence waits on one operation."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "fmuladd.v8f64", VECTOR, builder.fneg(args[1]), args[2], args[0])

    return LANES(LANES, LANES, LANES), emit


@intrinsic
def splat(typer: Any, value: Any) -> Any:
    """The same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(VECTOR, ir.Undefined), args[0], INT32(0))
        return _shuffle(builder, first, first, [0] * WIDTH)

    return LANES(types.float64), emit


@intrinsic
def transpose(typer: Any, source: Any, source_offset: Any, target: Any, target_offset: Any) -> Any:
    """Copy a tile of 8 by 8 doubles, swapping its rows and columns in registers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        rows = [
            builder.load(_address(context, builder, source, args[0], args[1], WIDTH * k), align=8) for k in range(WIDTH)
        ]
        for block in (1, 2, 4):  # swap the off-diagonal blocks of each size in turn
            low = [WIDTH + lane - block if lane & block else lane for lane in range(WIDTH)]
            high = [WIDTH + lane if lane & block else lane + block for lane in range(WIDTH)]
            for k in range(WIDTH):
                if not k & block:
                    pair = rows[k], rows[k + block]
                    rows[k], rows[k + block] = _shuffle(builder, *pair, low), _shuffle(builder, *pair, high)
        for k, row in enumerate(rows):
            builder.store(row, _address(context, builder, target, args[2], args[3], WIDTH * k), align=8)

    return types.void(source, types.intp, target, types.intp), emit


@intrinsic
def count_up(typer: Any, counters: Any, index: Any, amount: Any) -> Any:
    """Add to a 64-bit counter that threads share, and return what it held. They then see each other's earlier work."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(counters)(context, builder, args[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [args[1]]), args[2], "seq_cst")

    return types.int64(counters, types.intp, types.int64), emit


def _define(python_operator: Any, instruction: str) -> None:
    @type_callable(python_operator)
    def result_type(context: Any) -> Any:
        return lambda left, right: LANES if left == LANES and right == LANES else None

    @lower_builtin(python_operator, LANES, LANES)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=("contract",))  # allows fused multiply-adds, no more


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _control_register(builder: Any, name: str, slot: Any) -> None:
    _call(builder, f"x86.sse.{name}", ir.VoidType(), builder.bitcast(slot, cgutils.voidptr_t))


@intrinsic
def flush_denormals(typer: Any) -> Any:
    """Treat numbers below 1e-308 as zero on this thread, and return the mode for `restore_denormals`.

    A plume's far tails are full of them, and x86 processors can take a hundred times longer over each.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not ON_X86:
            return INT32(0)
        slot = cgutils.alloca_once(builder, INT32)
        _control_register(builder, "stmxcsr", slot)
        mode = builder.load(slot)
        builder.store(builder.or_(mode, INT32(FLUSH_TO_ZERO)), slot)
        _control_register(builder, "ldmxcsr", slot)
        return mode

    return types.int32(), emit


@intrinsic
def restore_denormals(typer: Any, mode: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if ON_X86:
            _control_register(builder, "ldmxcsr", cgutils.alloca_once_value(builder, args[0]))

    return types.void(types.int32), emit
