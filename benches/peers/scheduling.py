"""The plans for homes, a site and a district in CVXPY, each as one general quadratic program for Clarabel."""

# mypy: disable-error-code="import-not-found,import-untyped"

from datetime import datetime
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from stability import BASE_W, Array, Feeder, rows

Figures = dict[str, Any]

WEAR = 5e-4  # $/kW² a slot
SHORTFALL = 100.0  # $/kWh

# The site's battery, and the weights of what its plan avoids beside the bill.
BATTERY_KWH, BATTERY_KW, BATTERY_EFFICIENCY = 100, 50, 0.95
CHANGE_WEIGHT, PEAK_WEIGHT, V2G_WEIGHT = 0.01, 1e-3, 1e-4


class Series:
    """Values in even steps, from a table of times and values."""

    def __init__(self, path: Path) -> None:
        times, values = zip(*(row.values() for row in rows(path)))
        self.start = datetime.fromisoformat(times[0])
        self.step = datetime.fromisoformat(times[1]) - self.start
        self.hours = self.step.total_seconds() / 3600
        self.values = np.array([float(value) for value in values])


class Fleet:
    """One variable per car and plugged-in slot; sessions must start and end on slot edges."""

    def __init__(self, path: Path, clock: Series) -> None:
        self.rows, self.clock = rows(path), clock
        arrival, departure = (
            np.array([(datetime.fromisoformat(r[key]) - clock.start) // clock.step for r in self.rows])
            for key in ("arrival", "departure")
        )
        self.car = np.repeat(np.arange(len(self.rows)), departure - arrival)
        self.slot = np.concatenate([np.arange(a, d) for a, d in zip(arrival, departure)])
        self.first, self.last = self.slot == arrival[self.car], self.slot == departure[self.car] - 1
        self.previous = sp.diags((~self.first[1:]).astype(float), -1, format="csr")

    def __getitem__(self, key: str) -> Array:
        return np.array([float(r[key]) for r in self.rows])

    def each(self, key: str) -> Array:
        """A column of the table, with a value for each variable."""
        return self[key][self.car]

    def total(self, group: Array, groups: int) -> sp.csr_matrix:
        """The matrix that sums cars' powers into (group, slot), group-major."""
        n, slots = len(self.car), len(self.clock.values)
        return sp.csr_matrix((np.ones(n), (group[self.car] * slots + self.slot, np.arange(n))), (groups * slots, n))

    def variables(self) -> tuple[cp.Variable, cp.Variable, cp.Variable, list[cp.Constraint]]:
        """Charging and discharging powers, each car's shortfall, and the batteries' constraints on them."""
        n, each = len(self.car), self.each
        c, d, energy, short = cp.Variable(n), cp.Variable(n), cp.Variable(n), cp.Variable(len(self.rows))
        stored = cp.multiply(each("charge_efficiency"), c) - cp.multiply(1 / each("discharge_efficiency"), d)
        constraints = [
            c >= 0,
            c <= each("max_kw"),
            d >= 0,
            d <= each("v2g_kw"),
            energy >= each("min_kwh"),
            energy <= each("max_kwh"),
            short >= 0,
            energy == self.previous @ energy + self.first * each("start_kwh") + self.clock.hours * stored,
            energy[self.last] + short >= self["target_kwh"],
            energy[self.last] <= np.maximum(self["target_kwh"], self["start_kwh"]),
        ]
        return c, d, short, constraints

    def cost(self, tariff: Series, c: cp.Variable, d: cp.Variable) -> cp.Expression:
        """Energy and wear."""
        return tariff.hours * tariff.values[self.slot] @ (c - d) + WEAR * (cp.sum_squares(c) + cp.sum_squares(d))


class Network:
    """A feeder's load by bus and slot, and where the cars add to it."""

    def __init__(self, feeder: Feeder, fleet: Fleet, shape: Series) -> None:
        self.feeder = feeder
        self.gather = fleet.total(np.array([feeder.ids.index(int(b)) for b in fleet["bus"]]), len(feeder.ids))
        self.load = np.outer(feeder.load, shape.values)

    def summary(self, kw: Array, hours: float) -> Figures:
        """The AC power flow of a plan."""
        s = self.load + (self.gather @ kw).reshape(self.load.shape) * 1e3 / BASE_W
        v = np.ones_like(s)
        for _ in range(60):
            v = 1 - self.feeder.z @ np.conj(s / v)
        supplied = (s / v).sum(0).real * BASE_W / 1e3
        loss = supplied - s.real.sum(0) * BASE_W / 1e3
        return {"v_min_pu": abs(v).min(), "peak_kw": supplied.max(), "loss_kwh": loss.sum() * hours}


def solve(objective: cp.Expression, short: cp.Variable, constraints: list[cp.Constraint]) -> Figures:
    problem = cp.Problem(cp.Minimize(objective + SHORTFALL * cp.sum(short)), constraints)
    problem.solve(cp.CLARABEL)
    return {"shortfall_kwh": short.value.sum(), "solver_s": problem.solver_stats.solve_time}


def plan_feeder(feeder: Feeder, fleet: Fleet, shape: Series, tariff: Series) -> Figures:
    """Least cost with voltages of 0.95 to 1.05 pu in LinDistFlow."""
    net = Network(feeder, fleet, shape)
    c, d, short, constraints = fleet.variables()
    at_bus = cp.Variable(net.load.shape)
    squared = 1 - 2 * (np.conj(feeder.z) @ net.load).real - 2e3 / BASE_W * feeder.z.real @ at_bus
    constraints += [cp.vec(at_bus, order="C") == net.gather @ (c - d), squared >= 0.95**2, squared <= 1.05**2]
    cost = fleet.cost(tariff, c, d)
    figures = solve(cost, short, constraints)
    return {**figures, "cost": cost.value, "ac": net.summary((c - d).value, tariff.hours)}


def plan_least_loss(feeder: Feeder, fleet: Fleet, shape: Series, v2g: bool) -> Figures:
    """One central plan for a district: least linearized active loss, every request met, and no other limit."""
    net, n = Network(feeder, fleet, shape), len(feeder.ids)
    c, d, short, constraints = fleet.variables()
    parent, child, z = map(np.array, zip(*feeder.lines))
    lines = np.arange(n - 1)
    incidence = sp.csr_matrix((np.r_[np.ones(n - 1), -np.ones(n - 1)], (np.r_[child, parent], np.r_[lines, lines])))
    flow = cp.Variable((n - 1, len(shape.values)))
    drawn = net.load.real * BASE_W / 1e3 + cp.reshape(net.gather @ (c - d), net.load.shape, order="C")
    constraints += [incidence[1:] @ flow == drawn[1:]] + ([] if v2g else [d == 0])
    loss = shape.hours * cp.sum_squares(sp.diags(np.sqrt(z.real * 1e3 / BASE_W)) @ flow)
    figures = solve(loss, short, constraints)
    return {**figures, "ac": net.summary((c - d).value, shape.hours)}


def plan_site(fleet: Fleet, tariff: Series, solar: Series) -> Figures:
    """Perfect foresight: the bound that no online policy can beat."""
    c, d, short, constraints = fleet.variables()
    h, slots = tariff.hours, len(tariff.values)
    total = fleet.total(np.zeros(len(fleet.rows), int), 1)
    charge, discharge, solar_used = (cp.Variable(slots, nonneg=True) for _ in range(3))
    level = BATTERY_KWH / 2 + h * cp.cumsum(BATTERY_EFFICIENCY * charge - discharge / BATTERY_EFFICIENCY)
    grid = total @ (c - d) + charge - discharge - solar_used
    constraints += [charge <= BATTERY_KW, discharge <= BATTERY_KW, solar_used <= solar.values]
    constraints += [level >= 0, level <= BATTERY_KWH, level[-1] >= BATTERY_KWH / 2]
    change = ((sp.eye(len(fleet.car)) - fleet.previous)[~fleet.first]) @ (c - d)
    bill = h * tariff.values @ grid
    objective = (
        bill
        + CHANGE_WEIGHT * h * cp.norm1(change)
        + PEAK_WEIGHT * cp.sum_squares(h * cp.pos(grid))
        + V2G_WEIGHT * cp.sum_squares(h * total @ d)
    )
    figures = solve(objective, short, constraints)
    return {**figures, "objective_without_shortfall": objective.value, "bill": bill.value}
