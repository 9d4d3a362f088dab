"""Feeders with phases in OpenDSS, through dss-python."""

# mypy: disable-error-code="import-not-found,import-untyped"

import tempfile
import time
from pathlib import Path

import cvxpy as cp
import numpy as np
from dss import DSS
from scheduling import Figures, Fleet, Series, solve
from stability import Array

# For the traces that some scripts write.
SCRATCH = tempfile.TemporaryDirectory()
DSS.AllowEditor = DSS.AllowForms = DSS.AllowChangeDir = DSS.AllowDOScmd = False
DSS.DataPath = SCRATCH.name
CIRCUIT = DSS.ActiveCircuit

NUDGE_KW = 0.05


def command(*lines: str) -> None:
    for line in lines:
        DSS.Text.Command = line


def load(master: Path) -> None:
    """The script's circuit at its nominal load, with its controls settled. The path must be absolute."""
    command("clear", "set defaultbasefrequency=60", f'redirect "{master}"')
    command("set mode=snap tolerance=1e-10 maxiterations=500 maxcontroliter=100", "solve")
    assert CIRCUIT.Solution.Converged


class Street:
    """A circuit with a constant-power, single-phase charger for each session; its `bus` is a node, such as 34.1."""

    def __init__(self, master: Path, fleet: Fleet, shape: Series) -> None:
        load(master)
        command("set controlmode=off")
        self.shape = shape.values
        for k, row in enumerate(fleet.rows):
            CIRCUIT.SetActiveBus(row["bus"].split(".")[0])
            place = f"phases=1 bus1={row['bus']} kv={CIRCUIT.ActiveBus.kVBase}"
            command(f"new load.car{k} {place} kw=0 pf=1 status=fixed vminpu=0.1 vlowpu=0.05 vmaxpu=2")
        command("solve")
        self.chargers = [CIRCUIT.AllNodeNames.index(row["bus"].lower()) for row in fleet.rows]

    def voltages(self, kw: Array, slot: int) -> Array:
        """At each charger."""
        for k, p in enumerate(kw):
            CIRCUIT.Loads.Name = f"car{k}"
            CIRCUIT.Loads.kW = p
        CIRCUIT.Solution.LoadMult = self.shape[slot]
        CIRCUIT.Solution.Solve()
        assert CIRCUIT.Solution.Converged
        return np.array(CIRCUIT.AllBusVmagPu)[self.chargers]


def plan_homes(master: Path, sessions: Path, shape: Series, tariff: Series, v_min: float, v_max: float) -> Figures:
    """Least cost with each charger's voltage within limits: programs on OpenDSS's sensitivities, until they agree."""
    start, fleet = time.perf_counter(), Fleet(sessions, tariff)
    street, cars, slots = Street(master, fleet, shape), len(fleet.rows), len(tariff.values)
    table, spread = np.zeros((cars, slots)), fleet.total(np.arange(cars), cars)
    for _ in range(12):
        c, d, short, constraints = fleet.variables()
        kw = cp.reshape(spread @ (c - d), (cars, slots), order="C")
        for t in np.unique(fleet.slot):
            now = street.voltages(table[:, t], t)
            nudged = [street.voltages(table[:, t] + e, t) for e in NUDGE_KW * np.eye(cars)]
            slope = np.array([(v - now) / NUDGE_KW for v in nudged]).T
            predicted = now + slope @ (kw[:, t] - table[:, t])
            constraints += [predicted >= v_min, predicted <= v_max]
        cost = fleet.cost(tariff, c, d)
        solve(cost, short, constraints)
        table = kw.value
        day = np.array([street.voltages(table[:, t], t) for t in range(slots)])
        if day.min() >= v_min - 1e-5 and day.max() <= v_max + 1e-5:
            break
    return {"cost": cost.value, "seconds": time.perf_counter() - start}
