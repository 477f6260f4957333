import pandas as pd
import pytest
import yaml

from experiments import load_study
from experiments.wombat.project import import_wombat

LAYOUT = """id,substation_id,name,type,string,order,subassembly,upstream_cable
S,S,S,substation,,,hub.yaml,cable.yaml
B,S,B,turbine,0,1,turbine.yaml,cable.yaml
A,S,A,turbine,0,0,turbine.yaml,cable.yaml
"""
MAIN, TURBINE, BOAT = "project/config/main.yaml", "turbines/turbine.yaml", "vessels/boat.yaml"


def failure(**changes):
    fields = {"scale": 0.5, "shape": 1, "time": 3, "materials": 2000, "service_equipment": "CTV"}
    return fields | {"operation_reduction": 1, "level": 2, "description": "trip"} | changes


def vessel(**changes):
    return {
        "name": "Boat",
        "capability": "CTV",
        "equipment_rate": 3000,
        "crew": {"day_rate": 250, "n_day_rate": 2, "hourly_rate": 0, "n_hourly_rate": 0},
        "n_crews": 1,
        "speed": 40,
        "max_windspeed_transport": 20,
        "max_windspeed_repair": 20,
        "strategy": "scheduled",
        "onsite": True,
    } | changes


class Project:
    """Two turbines in two calm years. Change `files`, and then call `imported`."""

    def __init__(self, folder):
        self.library, self.out = folder / "library", folder / "farm.toml"
        times = pd.date_range("2003-01-01", "2004-12-31 23:00", freq="h")
        weather = pd.DataFrame({"datetime": times, "windspeed": 10, "waveheight": 1, "windspeed_10m": 30})
        service = {"time": 8, "materials": 0.001, "service_equipment": "CTV", "frequency": 300}
        self.files = {
            MAIN: {
                "name": "two",
                "layout": "layout.csv",
                "weather": "calm.csv",
                "service_equipment": ["boat.yaml"],
                "workday_start": 7,
                "workday_end": 19,
                "project_capacity": 6,
                "inflation_rate": 0,
                "fixed_costs": "fixed.yaml",
            },
            "project/config/fixed.yaml": {"insurance": 10, "brokers_fee": 4, "marine_management": 5},
            "project/plant/layout.csv": LAYOUT,
            TURBINE: {
                "capacity_kw": 3000,
                "capex_kw": 1000,
                "power_curve": {"file": "curve.csv"},
                "rotor": {"name": "rotor", "failures": [failure()], "maintenance": [service]},
            },
            "turbines/curve.csv": "\ufeffwindspeed_ms,power_kw\n3,0\n10,2000\n12,3000\n25,3000\n",
            "substations/hub.yaml": {"capacity_kw": 0, "capex_kw": 0},
            "cables/cable.yaml": {"name": "cable", "failures": [failure(scale=0, shape=0)]},
            BOAT: vessel(),
            "weather/calm.csv": weather.to_csv(index=False),
        }

    def write(self):
        for name, content in self.files.items():
            (self.library / name).parent.mkdir(parents=True, exist_ok=True)
            text = content if isinstance(content, str) else yaml.safe_dump(content)
            (self.library / name).write_text(text, encoding="utf-8")

    def imported(self):
        """The farm, and all that the import said."""
        self.write()
        said = import_wombat(self.library, "main.yaml", self.out)
        lines = [f"{heading}: {line}" for heading, lines in said.items() for line in lines]
        return load_study(self.out).cases[0].scenario, "\n".join(lines)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)
