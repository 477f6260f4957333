"""Making sure that a policy's answer means something."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any, TypeVar

from twin.decisions import Decisions, Order, Repair, SolveRecord
from twin.errors import InputError, PolicyError, suggestion

T = TypeVar("T")
_MOST_UNITS = 10**9


class _NonsenseError(Exception):
    """What is wrong with an answer."""


@contextmanager
def blamed(policy: str, day: int) -> Iterator[None]:
    """Whatever goes wrong within is raised again with the policy's name and the day."""
    place = f"Policy '{policy}', day {day}"
    try:
        yield
    except _NonsenseError as error:
        raise PolicyError(f"{place}: {error}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    except (Exception, SystemExit) as error:
        raise PolicyError(f"{place}: it raised {type(error).__name__}: {error}") from error


def checked(answer: Any, components: Collection[str], spares: Collection[str]) -> Decisions:
    """A policy's answer with plain integers in it. Call it within `blamed`."""
    if not isinstance(answer, Decisions):
        raise _NonsenseError(
            f"decide() returned {_shown(answer)}. Return Decisions(repairs=..., orders=...)."
        )
    if answer.solve is not None:
        _check_solve(answer.solve)
    repairs = [
        one
        if _is_plain(one, components)
        else Repair(_known(one.component, components, "component"), _day(one))
        for one in _all_of(Repair, answer.repairs, "repairs")
    ]
    orders = [
        Order(_known(one.spare, spares, "spare"), _day(one), _quantity(one), bool(one.expedited))
        for one in _all_of(Order, answer.orders, "orders")
    ]
    relaxations = _all_of(str, answer.relaxations, "relaxations")
    notes = _all_of(str, answer.notes, "notes")
    return Decisions(repairs, orders, relaxations, answer.solve, bool(answer.spares_at_hand), notes)


def _is_plain(repair: Repair, components: Collection[str]) -> bool:
    plain = type(repair.component) is str and type(repair.day) is int
    return plain and repair.day >= 1 and repair.component in components


def _check_solve(solve: Any) -> None:
    if not isinstance(solve, SolveRecord):
        raise _NonsenseError(f"`solve` is {_shown(solve)}. Give a SolveRecord or None.")
    if not all(isinstance(one, Real) for one in (solve.seconds, solve.objective, solve.lower_bound or 0)):
        raise _NonsenseError(f"{solve}: the seconds, the objective and the bound should be numbers.")


def _all_of(sort: type[T], items: Any, field: str) -> list[T]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise _NonsenseError(f"`{field}` is {_shown(items)}. Give a list of {sort.__name__}.")
    listed = list(items)
    for item in listed:
        if not isinstance(item, sort):
            raise _NonsenseError(f"`{field}` holds {_shown(item)}. Each should be a {sort.__name__}.")
    return listed


def _known(name: Any, names: Collection[str], what: str) -> str:
    if not isinstance(name, str):
        raise _NonsenseError(f"a {what} is given as {_shown(name)}. Give its name.")
    if name not in names:
        raise _NonsenseError(f"there is no {what} '{name}'. {suggestion(name, names)}")
    return str(name)


def _day(decision: Repair | Order) -> int:
    if not _is_whole(decision.day) or decision.day < 1:
        raise _NonsenseError(f"{decision}: the day should be a whole number from 1, which is tomorrow.")
    return int(decision.day)


def _quantity(order: Order) -> int:
    if not _is_whole(order.quantity) or not 0 <= order.quantity <= _MOST_UNITS:
        raise _NonsenseError(f"{order}: the quantity should be a whole number from 0 to {_MOST_UNITS:,}.")
    return int(order.quantity)


def _is_whole(number: Any) -> bool:
    if type(number) is int:
        return True
    return isinstance(number, Real) and not isinstance(number, bool) and float(number).is_integer()


def _shown(thing: Any) -> str:
    text = repr(thing)
    return text if len(text) <= 60 else f"a {type(thing).__name__}"
