"""Online control of a garage over a month: a program in CVXPY at each arrival, and ACN-Sim's baselines."""

# mypy: disable-error-code="import-not-found,import-untyped"

import json
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from stability import Array, rows

Rate = dict[str, Any]
Wiring = list[dict[str, str]]
Figures = dict[str, float]
Program = tuple[cp.Expression, list[cp.Constraint]]

ZONE, STEP = ZoneInfo("America/Los_Angeles"), timedelta(minutes=5)
HOURS = STEP.total_seconds() / 3600
LINES = {"L1": 1, "L2": np.exp(-2j * np.pi / 3), "L3": np.exp(2j * np.pi / 3)}


def urdb(path: Path) -> Rate:
    """A record of OpenEI's Utility Rate Database."""
    record = json.loads(path.read_bytes())
    return dict(record["items"][0] if "items" in record else record)


class Garage:
    """Sessions on a five-minute clock."""

    def __init__(self, path: Path, start: datetime, slots: int) -> None:
        self.rows, self.start, self.slots = rows(path), start, slots
        self.arrival, self.departure = (
            np.array([(datetime.fromisoformat(r[key]) - start) // STEP for r in self.rows])
            for key in ("arrival", "departure")
        )
        self.wanted = np.array([float(r["energy_kwh"]) for r in self.rows])
        self.max_kw = np.array([float(r["max_kw"]) for r in self.rows])
        self.clock = [(start.astimezone(UTC) + t * STEP).astimezone(ZONE) for t in range(slots)]


def prices(rate: Rate, key: str) -> Array:
    return np.array([tiers[0].get("rate", 0) + tiers[0].get("adj", 0) for tiers in rate.get(key, [])])


def periods(rate: Rate, kind: str, times: list[datetime]) -> Array:
    weekday, weekend = rate[f"{kind}weekdayschedule"], rate[f"{kind}weekendschedule"]
    return np.array([(weekend if t.weekday() > 4 else weekday)[t.month - 1][t.hour] for t in times])


def month_bill(rate: Rate, clock: list[datetime], kw: Array) -> float:
    """One month under an untiered rate, with demand as the mean of each quarter hour."""
    quarter = sp.kron(sp.eye(len(clock) // 3), np.full((1, 3), 1 / 3), format="csr") @ kw
    energy_price = prices(rate, "energyratestructure")[periods(rate, "energy", clock)]
    bill = rate.get("fixedchargefirstmeter", 0) + HOURS * energy_price @ kw
    if "flatdemandstructure" in rate:
        bill += prices(rate, "flatdemandstructure")[rate["flatdemandmonths"][clock[0].month - 1]] * quarter.max()
    if "demandratestructure" in rate:
        window = periods(rate, "demand", clock[::3])
        bill += sum(prices(rate, "demandratestructure")[p] * quarter[window == p].max() for p in np.unique(window))
    return float(bill)


def line_currents(wiring: Wiring, volts: float) -> Iterator[tuple[float, dict[str, complex]]]:
    """For each circuit and line: its limit, and the complex amperes that a kW at each charger puts on it."""
    parent = {r["name"]: r["parent"] for r in wiring}

    def above(name: str) -> list[str]:
        return [parent[name], *above(parent[name])] if parent[name] else []

    for circuit in (r for r in wiring if not r["phases"]):
        for line, phasor in LINES.items():
            amps = {}
            for r in wiring:
                ends = r["phases"].split("-")
                if line in ends and circuit["name"] in above(r["name"]):
                    others = sum(LINES[end] for end in ends if end != line)
                    across = phasor - others if len(ends) == 2 else phasor * len(ends)
                    amps[r["name"]] = 1e3 / np.conj(volts * across)
            if amps:
                yield float(circuit["max_a"]), amps


@dataclass
class Horizon:
    """The cars present at slot `now`, with one variable in `kw` per car and slot of its stay."""

    now: int
    kw: cp.Variable
    session: Array  # of each variable
    slot: Array  # of each variable, counted from now
    energy: cp.Expression  # of each car
    wanted: Array  # by each car, as far as its stay allows
    drawn: Array  # by all cars, in each slot of the month so far

    def by_slot(self, weight: Array) -> sp.csr_matrix:
        """The matrix that sums the variables of each slot, with a weight for each session of the month."""
        return sp.csr_matrix((weight[self.session], (self.slot, np.arange(len(self.slot)))))


def online(garage: Garage, goal: Callable[[Horizon], Program]) -> tuple[Array, Figures]:
    """Plans again at each arrival for the cars then present. Returns their total power in each slot, too."""
    left, drawn, start = garage.wanted.copy(), np.zeros(garage.slots), time.perf_counter()
    for now, then in pairwise([*np.unique(garage.arrival), garage.slots]):
        cars = np.flatnonzero((garage.arrival <= now) & (garage.departure > now) & (left > 1e-4))
        if not len(cars):
            continue
        stays, top = garage.departure[cars] - now, garage.max_kw[cars]
        car, slot = np.repeat(np.arange(len(cars)), stays), np.concatenate([np.arange(n) for n in stays])
        kw = cp.Variable(len(car), nonneg=True)
        energy = sp.csr_matrix((np.full(len(car), HOURS), (car, np.arange(len(car)))))
        wanted = np.minimum(left[cars], top * HOURS * stays * (1 - 1e-9))
        horizon = Horizon(now, kw, cars[car], slot, energy @ kw, wanted, drawn)
        objective, constraints = goal(horizon)
        cp.Problem(cp.Minimize(objective), [kw <= top[car], *constraints]).solve(cp.CLARABEL)
        done = kw.value * (slot < then - now)
        left[cars] -= energy @ done
        drawn[now : now + stays.max()] += horizon.by_slot(np.ones(len(left))) @ done
    return drawn, {"delivered": 1 - left.sum() / garage.wanted.sum(), "seconds": time.perf_counter() - start}


def online_bill(garage: Garage, rate: Rate, building_kw: Array) -> Figures:
    """Knows the building's month, and pays only for peaks above those already bound to happen."""
    energy_price = prices(rate, "energyratestructure")[periods(rate, "energy", garage.clock)]
    window = periods(rate, "demand", garage.clock)
    charges = [(prices(rate, "flatdemandstructure")[0], window >= 0)]
    charges += [(price, window == k) for k, price in enumerate(prices(rate, "demandratestructure")) if price]

    def goal(h: Horizon) -> Program:
        ahead, known = slice(h.now, h.now + h.slot.max() + 1), building_kw + h.drawn
        meter = building_kw[ahead] + h.by_slot(np.ones(len(garage.rows))) @ h.kw
        peaks = sum(
            price * cp.maximum(cp.max(meter[when[ahead]]), known[when].max())
            for price, when in charges
            if when[ahead].any()
        )
        return HOURS * (energy_price[ahead] @ meter + 1e-3 * h.slot @ h.kw) + peaks, [h.energy == h.wanted]

    drawn, figures = online(garage, goal)
    return {**figures, "bill": month_bill(rate, garage.clock, building_kw + drawn)}


def online_energy(garage: Garage, wiring: Wiring, volts: float) -> Figures:
    """Delivers as much as it can, as early as it can."""
    lines = [
        (limit, np.array([amps.get(r["charger"], 0) for r in garage.rows], complex))
        for limit, amps in line_currents(wiring, volts)
    ]

    def goal(h: Horizon) -> Program:
        within = [
            cp.norm(cp.vstack([h.by_slot(amps.real) @ h.kw, h.by_slot(amps.imag) @ h.kw]), axis=0) <= limit
            for limit, amps in lines
        ]
        return (h.slot / (h.slot.max() + 1) - 2) @ h.kw, [h.energy <= h.wanted, *within]

    return online(garage, goal)[1]


def acn_sim(garage: Garage, wiring: Wiring, volts: float, policy: str) -> Figures:
    """One of ACN-Sim's online baselines, on line-to-line chargers."""
    # Slow to load, and needed by nothing else.
    from acnportal import acnsim, algorithms

    network = acnsim.ChargingNetwork()
    for r in (r for r in wiring if r["phases"]):
        a, b = r["phases"].split("-")
        charger = acnsim.EVSE(r["name"], float(r["max_a"]))
        network.register_evse(charger, volts * 3**0.5, np.angle(LINES[a] - LINES[b], deg=True))
    angle = network.phase_angles
    for k, (limit, amps) in enumerate(line_currents(wiring, volts)):
        signs = {name: round((i / abs(i) * np.exp(-1j * np.radians(angle[name]))).real) for name, i in amps.items()}
        network.add_constraint(acnsim.Current(signs), limit, str(k))
    cars = [
        acnsim.EV(int(arrival), int(departure), kwh, r["charger"], r["id"], acnsim.Battery(kwh, 0, float(r["max_kw"])))
        for r, arrival, departure, kwh in zip(garage.rows, garage.arrival, garage.departure, garage.wanted)
    ]
    events = acnsim.EventQueue([acnsim.PluginEvent(car.arrival, car) for car in cars])
    scheduler = algorithms.SortedSchedulingAlgo(getattr(algorithms, policy))
    simulator = acnsim.Simulator(network, scheduler, events, garage.start, period=5, verbose=False)
    start = time.perf_counter()
    simulator.run()
    return {"delivered": acnsim.proportion_of_energy_delivered(simulator), "seconds": time.perf_counter() - start}
