"""`windtwin solve`."""

import json
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from twin.errors import InputError, suggestion

if TYPE_CHECKING:
    from policies.planner import Planner
    from policies.planning.plan import Plan


def solve(
    problem: Annotated[Path, typer.Argument(metavar="PROBLEM.json", help="A problem file.")],
    policy: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="saa, drcc, robust, sequential or maintenance-only. Default: saa, or drcc given a radius.",
        ),
    ] = None,
    radius: Annotated[float | None, typer.Option(metavar="R", help="Size of the ambiguity set.")] = None,
    ambiguity: Annotated[
        str | None, typer.Option(metavar="SET", help="The ambiguity set. Default: wasserstein.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="M", help="search, exact, published or sampled.")] = "search",
    solver: Annotated[str, typer.Option(metavar="NAME", help="highs or gurobi.")] = "highs",
    gap: Annotated[float, typer.Option(metavar="G", help="Where all methods but search stop.")] = 0.001,
    scenarios: Annotated[int, typer.Option(metavar="S", help="For the method sampled.")] = 1000,
    effort: Annotated[float, typer.Option(metavar="X", help="Scales the work of the search.")] = 1.0,
    node_limit: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after so many branch-and-bound nodes.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop with the best plan so far.")
    ] = None,
    defer: Annotated[
        bool, typer.Option("--defer", help="Let healthy components stay out of the plan.")
    ] = False,
    bound: Annotated[bool, typer.Option(help="Prove a lower bound after the search.")] = True,
    write: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the linear model as .mps or .lp, and stop.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")] = False,
) -> None:
    """Plan the repairs and orders of one problem file."""
    from policies.planning.export import write_model
    from policies.planning.plan import PlanningError
    from policies.planning.problem import read_problem
    from policies.planning.warming import warm_up

    ambiguous = {
        key: value for key, value in {"radius": radius, "ambiguity": ambiguity}.items() if value is not None
    }
    settings = {"method": method, "solver": solver, "gap": gap, "scenarios": scenarios, "effort": effort}
    settings |= {"node_limit": node_limit, "time_limit": time_limit, "defer": defer, "bound": bound}
    planner = _planner(policy or ("drcc" if ambiguous else "saa"), settings, ambiguous)
    loaded = read_problem(problem)
    try:
        if write:
            print(f"Wrote {write}: {write_model(planner.instance(loaded), planner, write)}", file=sys.stderr)
            return
        warm_up()
        with _stopping_at_once():
            plan = planner.plan(loaded)
    except PlanningError as error:
        print(f"Error: {problem}: {error}", file=sys.stderr)
        raise typer.Exit(1) from None
    print(json.dumps(plan.to_dict()) if as_json else _in_words(plan, loaded.currency or "k$"))


@contextmanager
def _stopping_at_once() -> Iterator[None]:
    """Python hears no Ctrl-C while a solver runs, so where nothing needs saving it ends the process."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _planner(kind: str, settings: dict[str, Any], ambiguous: dict[str, Any]) -> "Planner":
    from policies import DRCC, SAA, MaintenanceOnly, Planner, Robust, Sequential
    from twin.plugins import find_class
    from twin.settings import validated

    kinds = {"saa": SAA, "drcc": DRCC, "robust": Robust, "sequential": Sequential}
    chosen = find_class(kind, kinds | {"maintenance-only": MaintenanceOnly}, "windtwin.policies", "--policy")
    if not issubclass(chosen, Planner):
        raise InputError(
            f"--policy: '{kind}' is no Planner, so it can't solve a file. {suggestion(kind, kinds)}"
        )
    if ambiguous.get("radius") == 0 and "radius" not in chosen.model_fields:
        del ambiguous["radius"]
    for key in ambiguous.keys() - chosen.model_fields.keys():
        raise InputError(f"--{key}: the policy '{kind}' has none. Leave it out, or use --policy drcc.")
    try:
        return validated(chosen, settings | ambiguous, "")
    except InputError as error:
        lines = (line.partition(": ") for line in str(error).splitlines())
        raise InputError(
            "\n".join(f"--{key.replace('_', '-')}: {cause}" for key, _, cause in lines)
        ) from None


def _in_words(plan: "Plan", currency: str) -> str:
    from textwrap import fill

    proof = "" if plan.gap is None else f", at most {plan.gap:.2%} over the optimum"
    lines = [f"Expected cost {plan.objective:,.3f} {currency}{proof} ({plan.method}, {plan.seconds:.3f} s)"]
    lines += [f"  {part:<10}{cost:>12,.3f}" for part, cost in plan.costs.items() if cost]
    verdict = "within" if plan.meets_failure_limit else "OVER"
    lines.append(f"Chance of too many failures: {plan.failure_risk:.1%}, {verdict} the limit")
    lines += [f"Limit broken: {sentence}" for sentence in plan.relaxations]
    lines += ["The time limit was hit: this is the best plan so far."] * plan.time_limit_hit

    by_day: dict[int, list[str]] = {}
    for order in plan.orders:
        verb = "expedite" if order.expedited else "order"
        by_day.setdefault(order.day, []).append(f"{verb} {order.quantity} {order.spare}")
    for day in {repair.day for repair in plan.repairs}:
        names = [repair.component for repair in plan.repairs if repair.day == day]
        by_day.setdefault(day, []).append(f"repair {len(names)}: {', '.join(names)}")
    lines.append("")
    for day, work in sorted(by_day.items()):
        lines.append(fill("; ".join(work), 100, initial_indent=f"Day {day:<4}", subsequent_indent=" " * 8))
    if plan.deferred:
        lines.append(f"Left out of the plan: {len(plan.deferred)} components")
    return "\n".join(lines)
