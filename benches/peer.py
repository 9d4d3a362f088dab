"""Times a peer on one job, and prints {"seconds": ..., "answer": ...}.

    python peer.py PEER_FOLDER optimize FEEDER STATIONS
    python peer.py PEER_FOLDER homes FEEDER SESSIONS SHAPE TARIFF
    python peer.py PEER_FOLDER site SESSIONS TARIFF SOLAR
    python peer.py PEER_FOLDER district FEEDER SESSIONS SHAPE
    python peer.py PEER_FOLDER month-bill SESSIONS BUILDING TARIFF
    python peer.py PEER_FOLDER month-wiring SESSIONS WIRING
    python peer.py PEER_FOLDER month-acn-sim SESSIONS WIRING
    python peer.py PEER_FOLDER flow MASTER
    python peer.py PEER_FOLDER hosting MASTER
    python peer.py PEER_FOLDER street MASTER SESSIONS SHAPE TARIFF

PEER_FOLDER is peers/, or another with the same modules. A job imports only those that it needs.
"""

# mypy: disable-error-code="import-not-found,import-untyped"

import contextlib
import json
import sys
import time
from collections.abc import Callable
from datetime import datetime
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

Timing = tuple[float, object]

# The garage's month, in five-minute slots. The clocks go forward in it.
MARCH = datetime.fromisoformat("2019-03-01T00:00-08:00")
SLOTS_AN_HOUR = 12
MARCH_SLOTS = (31 * 24 - 1) * SLOTS_AN_HOUR
GARAGE_VOLTS = 120

HOSTING_BAND_PU = (0.9, 1.1)
HOSTING_PRECISION = 1e-3
# Bisecting every bus takes very long, so the time of so many is scaled up to all.
SAMPLED_BUSES = 30


def optimize(feeder: Path, stations: Path) -> Timing:
    stability = import_module("stability")
    model = stability.Model(stability.Feeder.from_csv(feeder), stability.stations_from_csv(stations))
    start = time.perf_counter()
    _, objective = model.optimize(0.33, 0.33)
    return time.perf_counter() - start, float(objective)


def homes(feeder: Path, sessions: Path, shape: Path, tariff: Path) -> Timing:
    """Clarabel's own time, as in `site` and `district`: CVXPY's time to build the problem is left out."""
    scheduling = import_module("scheduling")
    prices = scheduling.Series(tariff)
    fleet = scheduling.Fleet(sessions, prices)
    result = scheduling.plan_feeder(scheduling.Feeder.from_csv(feeder), fleet, scheduling.Series(shape), prices)
    return result["solver_s"], result["cost"]


def site(sessions: Path, tariff: Path, solar: Path) -> Timing:
    scheduling = import_module("scheduling")
    prices = scheduling.Series(tariff)
    result = scheduling.plan_site(scheduling.Fleet(sessions, prices), prices, scheduling.Series(solar))
    return result["solver_s"], result["objective_without_shortfall"]


def district(feeder: Path, sessions: Path, shape: Path) -> Timing:
    scheduling = import_module("scheduling")
    load = scheduling.Series(shape)
    fleet = scheduling.Fleet(sessions, load)
    result = scheduling.plan_least_loss(scheduling.Feeder.from_csv(feeder), fleet, load, True)
    return result["solver_s"], result["ac"]["loss_kwh"]


def month_bill(sessions: Path, building: Path, tariff: Path) -> Timing:
    sites = import_module("sites")
    building_kw = np.repeat([float(row["kw"]) for row in sites.rows(building)], SLOTS_AN_HOUR)
    result = sites.online_bill(sites.Garage(sessions, MARCH, MARCH_SLOTS), sites.urdb(tariff), building_kw)
    return result["seconds"], result["bill"]


def month_wiring(sessions: Path, wiring: Path) -> Timing:
    sites = import_module("sites")
    result = sites.online_energy(sites.Garage(sessions, MARCH, MARCH_SLOTS), sites.rows(wiring), GARAGE_VOLTS)
    return result["seconds"], result["delivered"]


def month_acn_sim(sessions: Path, wiring: Path) -> Timing:
    sites = import_module("sites")
    garage = sites.Garage(sessions, MARCH, MARCH_SLOTS)
    result = sites.acn_sim(garage, sites.rows(wiring), GARAGE_VOLTS, "earliest_deadline_first")
    return result["seconds"], result["delivered"]


def flow(master: Path) -> Timing:
    """The quickest of three."""
    phases = import_module("phases")
    times = []
    for _ in range(3):
        start = time.perf_counter()
        phases.load(master)
        times.append(time.perf_counter() - start)
    return min(times), phases.CIRCUIT.Losses[0] / 1e3


def capacity_kw(phases: ModuleType, bus: str) -> float:
    """As far as the voltages go: no rating is looked at."""
    circuit = phases.CIRCUIT
    circuit.SetActiveBus(bus)
    phases.command(f"edit load.probe bus1={bus} kv={circuit.ActiveBus.kVBase * 3**0.5}")
    v_min, v_max = HOSTING_BAND_PU

    def holds(kw: float) -> bool:
        circuit.Loads.Name, circuit.Loads.kW = "probe", kw
        circuit.Solution.Solve()
        voltages = circuit.AllBusVmagPu
        return bool(circuit.Solution.Converged and v_min <= voltages.min() and voltages.max() <= v_max)

    held, failed = 0.0, 100.0
    while holds(failed):
        held, failed = failed, 2 * failed
    while failed - held > HOSTING_PRECISION * failed:
        middle = (held + failed) / 2
        held, failed = (middle, failed) if holds(middle) else (held, middle)
    return held


def hosting(master: Path) -> Timing:
    phases = import_module("phases")
    phases.load(master)
    buses = list(phases.CIRCUIT.AllBusNames)[1:]
    sample = buses[:: len(buses) // SAMPLED_BUSES]
    probe = f"new load.probe bus1={buses[0]} kw=0 pf=1 vminpu=0.5 vlowpu=0.4 vmaxpu=2"
    phases.command("set controlmode=off tolerance=1e-6", probe, "solve")
    start = time.perf_counter()
    capacities = {bus: capacity_kw(phases, bus) for bus in sample}
    return (time.perf_counter() - start) * len(buses) / len(sample), capacities


def street(master: Path, sessions: Path, shape: Path, tariff: Path) -> Timing:
    phases, scheduling = import_module("phases"), import_module("scheduling")
    result = phases.plan_homes(master, sessions, scheduling.Series(shape), scheduling.Series(tariff), 0.95, 1.1)
    return result["seconds"], result["cost"]


JOBS: dict[str, Callable[..., Timing]] = {
    "optimize": optimize,
    "homes": homes,
    "site": site,
    "district": district,
    "month-bill": month_bill,
    "month-wiring": month_wiring,
    "month-acn-sim": month_acn_sim,
    "flow": flow,
    "hosting": hosting,
    "street": street,
}


def main() -> None:
    folder, job, *files = sys.argv[1:]
    sys.dont_write_bytecode = True
    sys.path.insert(0, folder)
    with contextlib.redirect_stdout(sys.stderr):
        seconds, answer = JOBS[job](*(Path(file).resolve() for file in files))
    print(json.dumps({"seconds": seconds, "answer": answer}))


if __name__ == "__main__":
    main()
