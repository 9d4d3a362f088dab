"""Times OpenDSS on one job, and prints {"seconds": ..., "answer": ...}.

    python phases_peer.py PEER_FOLDER flow MASTER
    python phases_peer.py PEER_FOLDER hosting MASTER
    python phases_peer.py PEER_FOLDER homes MASTER SESSIONS SHAPE TARIFF

The peer folder holds phases.py, which drives OpenDSS through dss-python.
"""

import importlib
import json
import sys
import time
from types import ModuleType

Timing = tuple[float, object]

BAND_PU = (0.9, 1.1)
PRECISION = 1e-3
# Bisecting every bus takes very long, so the time of so many is scaled up to all.
SAMPLED_BUSES = 30


def flow(phases: ModuleType, master: str) -> Timing:
    """The quickest of three."""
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

    def holds(kw: float) -> bool:
        circuit.Loads.Name, circuit.Loads.kW = "probe", kw
        circuit.Solution.Solve()
        voltages = circuit.AllBusVmagPu
        return bool(circuit.Solution.Converged and BAND_PU[0] <= voltages.min() and voltages.max() <= BAND_PU[1])

    held, failed = 0.0, 100.0
    while holds(failed):
        held, failed = failed, 2 * failed
    while failed - held > PRECISION * failed:
        middle = (held + failed) / 2
        held, failed = (middle, failed) if holds(middle) else (held, middle)
    return held


def hosting(phases: ModuleType, master: str) -> Timing:
    phases.load(master)
    buses = list(phases.CIRCUIT.AllBusNames)[1:]
    sample = buses[:: len(buses) // SAMPLED_BUSES]
    probe = f"new load.probe bus1={buses[0]} kw=0 pf=1 vminpu=0.5 vlowpu=0.4 vmaxpu=2"
    phases.command("set controlmode=off tolerance=1e-6", probe, "solve")
    start = time.perf_counter()
    capacities = {bus: capacity_kw(phases, bus) for bus in sample}
    return (time.perf_counter() - start) * len(buses) / len(sample), capacities


def homes(phases: ModuleType, master: str, sessions: str, shape: str, tariff: str) -> Timing:
    result = phases.plan_homes(master, sessions, phases.Series(shape), phases.Series(tariff), 0.95, 1.1)
    return result["seconds"], result["cost"]


def main() -> None:
    folder, job, master, *files = sys.argv[1:]
    sys.dont_write_bytecode = True
    sys.path.insert(0, folder)
    phases = importlib.import_module("phases")
    if job == "homes":
        seconds, answer = homes(phases, master, *files)
    else:
        seconds, answer = (flow if job == "flow" else hosting)(phases, master)
    print(json.dumps({"seconds": seconds, "answer": answer}))


if __name__ == "__main__":
    main()
