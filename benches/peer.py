"""Times the Python peers on one case, and prints {"seconds": ..., "answer": ...}.

    python peer.py PEER_FOLDER CASE_FOLDER KIND FILE

The peer folder holds stability.py (NumPy and SciPy) and scheduling.py (CVXPY and Clarabel).
"""

import importlib
import json
import sys
import time
from pathlib import Path
from types import ModuleType

Timing = tuple[float, float]


def optimize(stability: ModuleType, cases: Path, stations: Path) -> Timing:
    feeder = stability.Feeder.from_csv(cases / "ieee33.csv")
    model = stability.Model(feeder, stability.stations_from_csv(stations))
    start = time.perf_counter()
    _, objective = model.optimize(0.33, 0.33)
    return time.perf_counter() - start, float(objective)


def plan(scheduling: ModuleType, cases: Path, kind: str, sessions: Path) -> Timing:
    """Clarabel's own solve time: CVXPY's time to build the problem is left out."""
    tariff = scheduling.Series(cases / ("site-tariff.csv" if kind == "site" else "home-tariff.csv"))
    fleet = scheduling.Fleet(sessions, tariff)
    shape = scheduling.Series(cases / "home-load.csv")
    if kind == "homes":
        result = scheduling.plan_feeder(scheduling.Feeder.from_csv(cases / "ieee13.csv"), fleet, shape, tariff)
        return result["solver_s"], result["cost"]
    if kind == "site":
        result = scheduling.plan_site(fleet, tariff, scheduling.Series(cases / "site-solar.csv"))
        return result["solver_s"], result["objective_without_shortfall"]
    result = scheduling.plan_least_loss(scheduling.Feeder.from_csv(cases / "district.csv"), fleet, shape, True)
    return result["solver_s"], result["ac"]["loss_kwh"]


def main() -> None:
    folder, cases, kind, file = sys.argv[1:]
    sys.dont_write_bytecode = True
    sys.path.insert(0, folder)
    if kind == "optimize":
        seconds, answer = optimize(importlib.import_module("stability"), Path(cases), Path(file))
    else:
        seconds, answer = plan(importlib.import_module("scheduling"), Path(cases), kind, Path(file))
    print(json.dumps({"seconds": seconds, "answer": answer}))


if __name__ == "__main__":
    main()
