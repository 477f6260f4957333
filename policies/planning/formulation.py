"""The planning problem as a linear model, without the failure limit: a function for each family of rows.

The paper's symbols are the names in a written model: x repairs, y shutdowns, z crew days, g regular and
e expedited units, r order days, h stock.
"""

from dataclasses import dataclass

import numpy as np

from policies.planning.failure_limit import Row
from policies.planning.instance import Instance
from policies.planning.linear import ABSENT, LinearModel, everywhere, values_of
from policies.planning.schedule import Schedule, stock_flows
from twin.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class SupplyColumns:
    """The columns of the spares, and the stock balance that repairs draw on."""

    regular: Ints
    expedited: Ints
    ordered: Ints
    stock: Ints
    balance: Ints


@dataclass(frozen=True)
class Formulation:
    """A linear model, with the columns that stand for each decision."""

    instance: Instance
    model: LinearModel
    repair: Ints
    shutdown: Ints
    crew: Ints
    supply: SupplyColumns

    def schedule(self, solution: Floats) -> Schedule:
        """The plan in a solver's values."""
        regular = np.rint(values_of(self.supply.regular, solution)).astype(np.int64)
        return Schedule(values_of(self.repair, solution).argmax(axis=1), regular)

    def solution(self, schedule: Schedule) -> Floats:
        """A plan as values for a solver to start from."""
        instance, values = self.instance, np.zeros(self.model.width + 1)  # the extra one takes what is ABSENT
        repaired = schedule.day < instance.horizon
        values[self.repair[np.arange(len(schedule.day)), schedule.day]] = 1
        values[self.shutdown[instance.turbine[repaired], schedule.day[repaired]]] = 1
        values[self.crew[schedule.day[repaired]]] = 1
        values[self.supply.regular] = schedule.regular
        values[self.supply.ordered] = schedule.regular.any(axis=0)
        values[self.supply.expedited], values[self.supply.stock] = stock_flows(instance, schedule)
        return values[:-1]

    def add_row(self, name: str, row: Row) -> None:
        """Σ load·x ≤ budget"""
        self.model.add(self.model.rows(name, everywhere(1), upper=row.budget), self.repair, row.load)


def compact(instance: Instance) -> Formulation:
    """Only the usable choices, linked row by row, which gives a strong relaxation."""
    formulation = _shared(instance, instance.usable, whole=False)
    _shut_down_for_each_repair(formulation)
    _call_crew_for_each_shutdown(formulation)
    _keep_crew_capacity(formulation, instance.room[:-1] < len(instance.components))
    return formulation


def as_published(instance: Instance) -> Formulation:
    """Every choice, and the paper's aggregated rows."""
    choices = instance.possible.copy()
    choices[:, -1] = instance.usable[:, -1]
    formulation = _shared(instance, choices, whole=True)
    _shut_down_for_any_repair(formulation)
    _keep_crew_capacity(formulation, everywhere(instance.horizon))
    _keep_downtime_limit(formulation)
    return formulation


def add_supply(
    model: LinearModel, instance: Instance, taken: Ints | int, whole: bool = False
) -> SupplyColumns:
    """h[t] = h[t−1] + receipts[t] + e[t] + g[t − lead_time] − taken[t], and Σ_l g ≤ capacity·r."""
    spares, days = instance.receipts.shape
    every = everywhere(spares, days)
    arrival = np.arange(days) + instance.lead_time[:, None]
    useful = every if whole else (arrival < days) & (instance.spare_capacity > 0)
    capacity = np.minimum(instance.supplier_capacity, np.inf if whole else len(instance.spare))
    regular = model.columns("g", useful, instance.unit_cost[:, None], 0, instance.spare_capacity, True)
    expedited = model.columns("e", every, instance.expedited_cost[:, None], integer=whole)
    stock = model.columns("h", every, instance.holding_cost[:, None], integer=whole)
    ordered = model.columns("r", np.asarray(useful.any(axis=0)), instance.order_cost, upper=1, integer=True)

    balance = model.rows("stock", every, instance.receipts - taken, instance.receipts - taken)
    model.add(balance, stock)
    model.add(balance[:, 1:], stock[:, :-1], -1)
    model.add(balance, expedited, -1)
    arrives_in = np.take_along_axis(balance, np.minimum(arrival, days - 1), axis=1)
    model.add(np.where(arrival < days, arrives_in, ABSENT), regular, -1)

    within = model.rows("supplier", ordered != ABSENT, upper=0)
    model.add(within, regular)
    model.add(within, ordered, -capacity)
    return SupplyColumns(regular, expedited, ordered, stock, balance)


def _shared(instance: Instance, choices: Bools, whole: bool) -> Formulation:
    """The columns; Σ_t x = 1; and each repair takes a spare."""
    model = LinearModel()
    stops = np.zeros(instance.shutdown_cost.shape, dtype=np.bool_)
    np.logical_or.at(stops, instance.turbine, choices[:, :-1])
    repair = model.columns("x", choices, instance.cost, upper=1, integer=True)
    shutdown = model.columns("y", stops, instance.shutdown_cost, upper=1, integer=True)
    crew = model.columns("z", np.asarray(stops.any(axis=0)), instance.crew_cost, upper=1, integer=True)
    supply = add_supply(model, instance, 0, whole)
    model.add(model.rows("once", everywhere(len(repair)), 1, 1)[:, None], repair)
    model.add(supply.balance[instance.spare], repair[:, :-1])
    return Formulation(instance, model, repair, shutdown, crew, supply)


def _shut_down_for_each_repair(f: Formulation) -> None:
    """x[j,t] ≤ y[k,t]"""
    rows = f.model.rows("shutdown", f.repair[:, :-1] != ABSENT, upper=0)
    f.model.add(rows, f.repair[:, :-1])
    f.model.add(rows, f.shutdown[f.instance.turbine], -1)


def _shut_down_for_any_repair(f: Formulation) -> None:
    """Σ_{j in k} x[j,t] ≤ |J_k|·y[k,t]"""
    rows = f.model.rows("shutdown", f.shutdown != ABSENT, upper=0)
    f.model.add(rows[f.instance.turbine], f.repair[:, :-1])
    f.model.add(rows, f.shutdown, -np.diff(f.instance.first_component)[:, None])


def _call_crew_for_each_shutdown(f: Formulation) -> None:
    """y[k,t] ≤ z[t]"""
    rows = f.model.rows("call", f.shutdown != ABSENT, upper=0)
    f.model.add(rows, f.shutdown)
    f.model.add(rows, f.crew, -1)


def _keep_crew_capacity(f: Formulation, days: Bools) -> None:
    """Σ_j x[j,t] ≤ capacity·z[t]"""
    rows = f.model.rows("crew", days & (f.crew != ABSENT), upper=0)
    f.model.add(rows, f.repair[:, :-1])
    f.model.add(rows, f.crew, -f.instance.room[:-1])


def _keep_downtime_limit(f: Formulation) -> None:
    """Σ_t u[j,t]·x[j,t] ≥ 1"""
    rows = f.model.rows("downtime", everywhere(len(f.repair)), lower=1)
    f.model.add(rows[:, None], f.repair, f.instance.allowed)
