"""Random problems, as JSON, that use every feature of the file."""

import random


def random_problem(seed, components=4, horizon=4, per_turbine=3):
    rng = random.Random(seed)

    def money(most):
        return 0.0 if rng.random() < 0.1 else round(rng.uniform(0, most), 2)

    def by_day(draw):
        return [draw() for _ in range(rng.randint(2, horizon + 1))] if rng.random() < 0.3 else draw()

    def sometimes(chance, **keys):
        return keys if rng.random() < chance else {}

    def spare(name):
        arrivals = [{"day": rng.randint(1, horizon + 1), "quantity": rng.randint(0, 2)}]
        costs = {"unit_cost": money(2), "expedited_cost": money(9), "holding_cost": money(2 / horizon)}
        return (
            {"name": name, "on_hand": rng.randint(0, 1), **costs}
            | sometimes(0.4, arrivals=arrivals)
            | sometimes(0.3, lead_time=rng.randint(0, horizon))
            | sometimes(0.3, supplier_capacity=by_day(lambda: rng.randint(0, 2)))
        )

    def component(number):
        longest = rng.uniform(0.8, 3) * horizon
        lives = [
            round(rng.uniform(0.1, 1) * longest, rng.choice([0, 2])) for _ in range(rng.choice([1, 5, 10]))
        ]
        return (
            {"name": f"part {number}", "spare": rng.choice(spares)["name"], "remaining_life": lives}
            | {"preventive_cost": money(2), "early_cost": money(8 / horizon), "corrective_cost": money(9)}
            | {"late_cost": money(4 / horizon), "max_life": max(lives) + rng.choice([0.01, 99])}
            | sometimes(0.3 / components, down_for=rng.randint(0, 3))
            | sometimes(0.15, closed_days=[rng.randint(1, horizon)])
            | sometimes(0.2, defer_cost=money(20))
        )

    spares = [spare(name) for name in "abc"[: rng.randint(1, 3)]]
    waiting, turbines = [component(number) for number in range(components)], []
    while waiting:
        size = rng.randint(1, per_turbine)
        turbine = {"name": f"T{len(turbines)}", "shutdown_cost": by_day(lambda: money(3))}
        turbines.append(turbine | {"components": waiting[:size]})
        waiting = waiting[size:]
    return {
        "format": "windtwin-problem/1",
        "horizon": horizon,
        "crew": {"capacity": by_day(lambda: rng.randint(1, components)), "cost": by_day(lambda: money(12))},
        "supplier": {
            "lead_time": rng.choice([0, 1, horizon // 3, horizon // 2, horizon + 1]),
            "capacity": by_day(lambda: rng.randint(0, components)),
            "order_cost": by_day(lambda: money(4)),
        },
        "limits": {
            "max_downtime": rng.randint(0, 4),
            "downtime_risk": rng.choice([0, 0.1, 0.2, 0.5, 1]),
            "max_failures": rng.randint(0, components // 3 + 1),
            "failure_risk": rng.choice([0, 0.05, 0.1, 0.1, 0.3, 0.3, 1]),
        },
        "spares": spares,
        "turbines": turbines,
    }
