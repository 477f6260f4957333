"""The fixed costs, and the port's standing fee."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, create_model

from experiments.wombat.library import Library, thousands
from experiments.wombat.schema import Amount, Block, PortFile

_PARTS = {
    "operations": (
        "operations_management_administration",
        "insurance",
        "annual_leases_fees",
        "operating_facilities",
        "environmental_health_safety_monitoring",
        "onshore_electrical_maintenance",
        "labor",
    ),
    "operations_management_administration": (
        "project_management_administration",
        "marine_management",
        "weather_forecasting",
        "condition_monitoring",
    ),
    "insurance": (
        "brokers_fee",
        "operations_all_risk",
        "business_interruption",
        "third_party_liability",
        "storm_coverage",
    ),
    "annual_leases_fees": ("submerge_land_lease_costs", "transmission_charges_rights"),
}
_NAMES = ("operations", *(part for parts in _PARTS.values() for part in parts))
_Units = Annotated[Literal["$/kw/yr", "$/yr"], BeforeValidator(lambda text: str(text).lower())]
_FIELDS: dict[str, Any] = dict.fromkeys(_NAMES, (Amount, 0)) | {"units": (_Units, "$/kw/yr")}
_FixedCosts = create_model("FixedCosts", __base__=Block, **_FIELDS)


def fixed_costs(library: Library, port: PortFile | None) -> dict[str, float]:
    """The study's `[fixed_costs]`, in thousands a year."""
    fee = (port.annual_fee or 12 * port.monthly_fee) if port else 0
    return dict(_stated(library)) | ({"port_fee": thousands(fee)} if fee else {})


def _stated(library: Library) -> Iterator[tuple[str, float]]:
    given, place = library.config.fixed_costs, f"{library.main}: fixed_costs"
    file = given if isinstance(given, str) else ""
    data, source = library.definition("project/config", file, place) if file else given, file or place
    costs = dict(library.block(_FixedCosts, data or {}, source))
    size = 1000 * library.config.project_capacity if costs["units"] == "$/kw/yr" else 1
    amounts = {name: amount for name, amount in costs.items() if name in _NAMES and amount}
    counted = list(_counted("operations", amounts))
    for name in amounts:
        if name in counted:
            yield name, thousands(size * amounts[name])
        else:
            library.differences.ignored(source, f"`{name}`, as the total that it is part of is given.")


def _counted(name: str, amounts: Mapping[str, float]) -> Iterator[str]:
    """A total that is given stands for its parts."""
    if name in amounts:
        yield name
    else:
        for part in _PARTS.get(name, ()):
            yield from _counted(part, amounts)
