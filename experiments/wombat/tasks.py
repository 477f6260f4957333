"""Failures and maintenance, as failure classes and services."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import fmean

from experiments.study.inputs import TomlTable
from experiments.wombat.fleet import Fleet
from experiments.wombat.library import Library, key_for, thousands, tidy
from experiments.wombat.plant import AssetType
from experiments.wombat.schema import FailureTerms, MaintenanceTerms, RepairTerms
from experiments.wombat.weather import Period

_DAYS = {"days": 1, "months": 365.25 / 12, "years": 365.25}


class Tasks:
    """`failures` and `services` are the study's tables. Types that have the same task share its table."""

    def __init__(self, library: Library, types: Iterable[AssetType], fleet: Fleet, period: Period) -> None:
        self._config, self._differences = library.config, library.differences
        self._fleet, self._period = fleet, period
        self.failures: dict[str, TomlTable] = {}
        self.services: dict[str, TomlTable] = {}
        self._labels: dict[str, str] = {}
        requests = list(_requests(types))
        self._components: defaultdict[str, set[str]] = defaultdict(set)
        for request, _, component in requests:
            if _occurs(request):
                self._components[request.description].add(component)
        for each in requests:
            self._add(*each)
        stopping = (one.get("vessel", ()) for one in self.failures.values() if one["output_lost"])
        if any(fleet.members[key].terms.strategy == "scheduled" for keys in stopping for key in keys):
            cause = (
                "an idle crew takes a job as soon as it arises. In WOMBAT a scheduled vessel with no work "
                "goes home until its next shift, so failures that cut the output last longer there."
            )
            self._differences.diverges(library.main, cause)

    def _add(self, request: FailureTerms | MaintenanceTerms, asset: AssetType, component: str) -> None:
        failure = isinstance(request, FailureTerms)
        label = request.description or f"{component} {'failure' if failure else 'maintenance'}"
        if not _occurs(request):
            self._differences.ignored(asset.source, "tasks whose `scale` or `frequency` is 0.")
            return
        place, codes = f"{asset.source} ({label})", request.service_equipment
        vessels = self._fleet.serving(codes) if "TOW" not in codes or asset.role == "turbine" else []
        if not vessels:
            cause = f"no equipment does {' or '.join(codes)} work there, so WOMBAT never does this task."
            waits = " It waits for good in WOMBAT, with its loss of output." * (
                request.operation_reduction > 0
            )
            self._differences.left_out(place, cause + waits)
            return
        table = {"component": component, **self._work(request, asset, vessels, place)}
        if isinstance(request, FailureTerms):
            self._keep(self.failures, label, asset, table | self._failure(request, asset, vessels, place))
        else:
            self._keep(self.services, label, asset, table | self._service(request, asset, vessels, place))

    def _keep(self, tables: dict[str, TomlTable], label: str, asset: AssetType, table: TomlTable) -> None:
        for key, other in tables.items():
            same = self._labels[key] == label and other == {"on": other["on"], **table}
            if same and asset.key not in other["on"]:
                other["on"].append(asset.key)
                return
        alike = len(self._components[label]) > 1
        key = key_for(f"{table['component']} {label}" if alike else label, self._labels)
        tables[key], self._labels[key] = {"on": [asset.key], **table}, label

    def _work(self, request: RepairTerms, asset: AssetType, vessels: list[str], place: str) -> TomlTable:
        cost, towed = request.materials, "TOW" in request.service_equipment
        if 0 < cost <= 1:
            cost *= fmean(asset.values)
            if len(set(asset.values)) > 1:
                self._differences.changed(place, "its materials cost the mean over all spans of this cable.")
        if towed and (port := self._fleet.harbour):
            wage = port.crew.an_hour + port.crew.a_day / 24
        else:
            wage = fmean(self._fleet.members[key].terms.crew.an_hour for key in vessels)
        for key in vessels:
            if wage or self._fleet.members[key].terms.crew.an_hour:
                cause = "crews' pay for the hours of work is in each task's cost; none is paid for transfers."
                self._differences.changed(self._fleet.members[key].source, cause)
        table = {
            "hours": request.time,
            "cost": thousands(cost + wage * request.time),
            "priority": request.level,
        }
        # WOMBAT stops a turbine or a substation from a crew's first visit to its last, and never a cable.
        stop = {"output_lost_at_work": 0} if asset.role == "cable" else {"stopped_between_visits": True}
        return table | stop | ({"tow": True} if towed else {})

    def _failure(self, failure: FailureTerms, asset: AssetType, vessels: list[str], place: str) -> TomlTable:
        life = {"scale": tidy(365 * failure.scale), "shape": failure.shape}
        if asset.role == "cable" and 0 < failure.operation_reduction < 1:
            cause = "the turbines behind it lose that share, where WOMBAT heeds only a cable's total loss."
            self._differences.changed(place, cause)
        if failure.replacement and failure.operation_reduction == 1:
            cause = (
                "after a replacement with an `operation_reduction` of 1, WOMBAT 0.13.5 never lets that "
                "component fail again. Here it goes on failing at its stated rate."
            )
            self._differences.diverges(place, cause)
        elif failure.replacement and any(_occurs(one) for one in _maintenance(asset, failure)):
            cause = "a replacement doesn't restart the component's maintenance interval. In WOMBAT it does."
            self._differences.changed(asset.source, cause)
        return {
            **({"rate": tidy(1 / failure.scale)} if failure.shape == 1 else life),
            "output_lost": failure.operation_reduction,
            **({"renews": True} if failure.replacement else {}),
            **({"remote": True} if self._is_remote(failure, vessels) else {"vessel": vessels}),
        }

    def _is_remote(self, failure: FailureTerms, vessels: list[str]) -> bool:
        """A reset keeps its equipment if that has hours or dates for which a stopped turbine would wait."""
        desks = [self._fleet.vessels[key] for key in vessels]
        if failure.service_equipment != ["RMT"] or not any(desk.get("retained") for desk in desks):
            return False
        if failure.operation_reduction and all("shift" in desk for desk in desks):
            return False
        for key in vessels:
            cause = "remote resets are made at once, at any hour and side by side."
            self._differences.changed(self._fleet.members[key].source, cause)
        return True

    def _service(
        self, service: MaintenanceTerms, asset: AssetType, vessels: list[str], place: str
    ) -> TomlTable:
        fixed, _, unit = service.frequency_basis.rpartition("-")
        every, first = max(round(service.frequency * _DAYS[unit]), 1), self._period.first
        anchor = service.start_date or self._config.maintenance_start or first
        ahead = (anchor - first).days
        if ahead <= 0:
            ahead = (ahead % every or every) if fixed else every
        if service.operation_reduction:
            self._differences.left_out(place, "the output lost while this maintenance is overdue.")
        if unit != "days":
            self._differences.changed(place, f"it falls due every {every} days.")
        if not fixed:
            cause = "maintenance falls due by the calendar, where in WOMBAT downtime delays it."
            self._differences.changed(asset.source, cause)
        return {"every_days": every, "first_day": ahead + 1, "vessel": vessels}


def _maintenance(asset: AssetType, failure: FailureTerms) -> list[MaintenanceTerms]:
    """That of the component which has this failure."""
    parts = asset.subassemblies.values()
    return [one for part in parts if failure in part.failures for one in part.maintenance]


def _occurs(request: FailureTerms | MaintenanceTerms) -> bool:
    return bool(request.scale if isinstance(request, FailureTerms) else request.frequency)


def _requests(types: Iterable[AssetType]) -> Iterator[tuple[FailureTerms | MaintenanceTerms, AssetType, str]]:
    """Each with its asset and the name of its component, the turbines' first."""
    for asset in sorted(types, key=lambda one: one.role != "turbine"):
        for part, subassembly in asset.subassemblies.items():
            component = key_for((subassembly.name or part) if asset.role == "cable" else part)
            yield from ((one, asset, component) for one in subassembly.failures)
            yield from ((one, asset, component) for one in subassembly.maintenance)
