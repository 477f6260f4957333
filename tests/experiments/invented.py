"""Results whose runs are given outright, so that what should be said of them is known."""

from types import SimpleNamespace

import pandas as pd

from experiments import load_study


def invented(costs, violations=None, kinds=None, notes=None, settings=None, **columns):
    """`costs`, `violations` (of the downtime limit) and further columns hold each policy's runs."""
    policies = {name: {"kind": (kinds or {}).get(name, "saa")} for name in costs}
    replications = max(len(values) for values in costs.values())
    study = load_study(
        "quick", {"policies": policies, "replications": replications, **(settings or {})}, check=False
    )
    columns = {
        "cost_per_day": costs,
        "downtime_violation": violations or {},
        "failure_violation": {},
        **columns,
    }
    rows = [
        {"case": "base", "policy": name, "replication": replication}
        | {key: own[name][replication] if name in own else 0.0 for key, own in columns.items()}
        for name, values in costs.items()
        for replication in range(len(values))
    ]
    runs = pd.DataFrame(rows, columns=["case", "policy", "replication", *columns])
    runs["violation"] = (runs["downtime_violation"] + runs["failure_violation"]) / 2

    def events(case, policy, replication):
        return pd.DataFrame({"event": "note", "detail": (notes or {}).get(policy, [])})

    return SimpleNamespace(study=study, runs=runs, references=(), failures=pd.DataFrame(), events=events)
