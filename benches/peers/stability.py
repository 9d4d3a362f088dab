"""The fast-charging equations in NumPy and SciPy: stations on a radial feeder, their LQR, and the best rates."""

# mypy: disable-error-code="import-not-found,import-untyped"

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_continuous_are, solve_continuous_lyapunov
from scipy.optimize import minimize

Array: TypeAlias = NDArray[Any]
Line = tuple[int, int, complex]

OMEGA = 2 * np.pi * 60
V_AC = 400 * np.sqrt(2 / 3)  # phase peak at 1 pu
V_DC = 800.0
BASE_W = 1e6
# The weights of a station's states, in the order of `station_rates`, and of its three inputs.
Q_DIAG = np.array([0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 0, 1e4])
R_DIAG = np.array([0.1, 0.1, 10.0])


@dataclass
class Station:
    bus: int
    rating_kw: float
    demand_kw: float  # negative: discharging into the grid
    price: float  # $/kWh


def rows(path: Path) -> list[dict[str, str]]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def stations_from_csv(path: Path) -> list[Station]:
    return [Station(int(r["bus"]), float(r["rating_kw"]), float(r["demand_kw"]), float(r["price"])) for r in rows(path)]


class Feeder:
    """Bus 0 is the source; `lines` are (from, to, z in pu) with `from` nearer the source."""

    def __init__(self, ids: list[int], lines: list[Line], load: list[complex]) -> None:
        self.ids, self.lines, self.load = ids, lines, np.asarray(load)
        y = np.zeros((len(ids), len(ids)), complex)
        for a, b, z in lines:
            y[np.ix_([a, b], [a, b])] += np.array([[1, -1], [-1, 1]]) / z
        self.z = np.zeros_like(y)
        self.z[1:, 1:] = np.linalg.inv(y[1:, 1:])

    @classmethod
    def from_csv(cls, path: Path) -> "Feeder":
        table = rows(path)
        ids = [int(table[0]["from"])] + [int(r["to"]) for r in table]
        z = [complex(float(r["r_ohm"]), float(r["x_ohm"])) * BASE_W / (float(r["kv"]) * 1e3) ** 2 for r in table]
        lines = [(ids.index(int(r["from"])), k + 1, z[k]) for k, r in enumerate(table)]
        load = [complex(float(r["p_kw"]), float(r["q_kvar"])) * 1e3 / BASE_W for r in table]
        return cls(ids, lines, [0j, *load])

    def voltages(self, extra: Callable[[Array], Array]) -> Array:
        """`extra` gives the power drawn at each bus, beside its load, for the buses' voltages."""
        v: Array = np.ones(len(self.ids), complex)
        for _ in range(500):
            v, previous = 1 - self.z @ np.conj((self.load + extra(v)) / v), v
            if abs(v - previous).max() < 1e-14:
                return v
        raise ArithmeticError("power flow did not converge")

    def vsi(self, v: Array) -> Array:
        """Each bus's voltage stability index."""
        out = np.ones(len(v))
        for a, b, z in self.lines:
            s, u = v[b] * np.conj((v[a] - v[b]) / z), abs(v[a])
            across, along = s.real * z.imag - s.imag * z.real, s.real * z.real + s.imag * z.imag
            out[b] = u**4 - 4 * across**2 - 4 * along * u**2
        return out


class Converter:
    """A station's filter, DC link and PI gains, scaled from those of 50 kW."""

    def __init__(self, rating_kw: float) -> None:
        size = rating_kw / 50
        self.lf, self.cf, self.cdc = 2e-3 / size, 30e-6 * size, 5600e-6 * size
        self.kp2, self.ki2, self.kp3, self.ki3 = 0.5 * size, 5 * size, 25 / size, 500 / size


def station_rates(x: Array, v: Array, u: Array, i_set: float, c: Converter) -> Array:
    """dx/dt of one station, and the current it draws; `v` and that current are in the feeder's frame."""
    delta, zeta, igd, igq, icd, icq, vcd, vcq, psi, chid, chiq, vdc = x
    cos, sin = np.cos(delta), np.sin(delta)
    vd, vq = cos * v[0] + sin * v[1], cos * v[1] - sin * v[0]
    slip = 1.71 * vq + zeta
    w = OMEGA + slip
    ed, eq = c.kp2 * (V_DC - vdc) + psi - icd, -icq
    md = 2 / vdc * (vd + w * 2 * c.lf * icq - c.kp3 * ed - chid) + u[0]
    mq = 2 / vdc * (vq - w * 2 * c.lf * icd - c.kp3 * eq - chiq) + u[1]
    rates = [
        slip,
        672.66 * vq,
        (vd - vcd) / c.lf + w * igq,
        (vq - vcq) / c.lf - w * igd,
        (vcd - md * vdc / 2) / c.lf + w * icq,
        (vcq - mq * vdc / 2) / c.lf - w * icd,
        (igd - icd) / c.cf + w * vcq,
        (igq - icq) / c.cf - w * vcd,
        c.ki2 * (V_DC - vdc),
        c.ki3 * ed,
        c.ki3 * eq,
        (0.75 * (md * icd + mq * icq) - i_set - u[2]) / c.cdc,
    ]
    return np.array([*rates, cos * igd - sin * igq, sin * igd + cos * igq])


def station_equilibrium(v: complex, i_set: float, c: Converter) -> Array:
    """Closed form; `v` is the terminal voltage in volts."""
    vd, x_l, b_c = abs(v), OMEGA * c.lf, OMEGA * c.cf
    igd = i_set * V_DC / (1.5 * vd)
    igq = b_c * vd / (1 - x_l * b_c)
    icd = igd * (1 - x_l * b_c)
    vcd, vcq = vd + x_l * igq, -x_l * igd
    return np.array([np.angle(v), 0, igd, igq, icd, 0, vcd, vcq, icd, vd - vcd, -x_l * icd - vcq, V_DC])


def real_form(m: Array) -> Array:
    """A complex matrix as it acts on pairs of real and imaginary parts."""
    return np.kron(m.real, np.eye(2)) + np.kron(m.imag, [[0, -1], [1, 0]])


class Model:
    """The stations together. `i` is their DC currents, in amperes."""

    def __init__(self, feeder: Feeder, stations: list[Station]) -> None:
        self.feeder, self.stations = feeder, stations
        self.at = [feeder.ids.index(s.bus) for s in stations]
        self.converters = [Converter(s.rating_kw) for s in stations]
        self.demand = np.array([s.demand_kw * 1e3 / V_DC for s in stations])
        size = np.array([s.rating_kw / 50 for s in stations])
        amps = size * 50e3 / (1.5 * V_AC)
        self.x_base = np.concatenate([[1, OMEGA, a, a, a, a, V_AC, V_AC, a, V_AC, V_AC, V_DC] for a in amps])
        self.u_base = np.concatenate([[1, 1, s * 50e3 / V_DC] for s in size])
        self.q, self.r = np.diag(np.kron(size, Q_DIAG)), np.diag(np.kron(size, R_DIAG))
        self.idle = self.equilibrium(0 * self.demand)[0]

    def equilibrium(self, i: Array) -> tuple[Array, Array]:
        """The stations' states and the buses' voltages."""

        def states(v: Array) -> list[Array]:
            return [station_equilibrium(v[b] * V_AC, i[k], self.converters[k]) for k, b in enumerate(self.at)]

        def drawn(v: Array) -> Array:
            s = np.zeros(len(v), complex)
            for b, x in zip(self.at, states(v)):
                s[b] += 1.5 * abs(v[b]) * V_AC * complex(x[2], -x[3]) / BASE_W
            return s

        v = self.feeder.voltages(drawn)
        return np.concatenate(states(v)), v

    def linearize(self, i: Array) -> tuple[Array, Array, Array]:
        """Per-unit A, B and plug-in disturbance x0, with the network eliminated. Derivatives are by complex step."""
        x, v = self.equilibrium(i)
        p, n = len(i), len(v)
        z = real_form(self.feeder.z)
        loads = real_form(np.diag(-np.conj(self.feeder.load / v**2))) @ np.kron(np.eye(n), np.diag([1, -1]))
        pick = np.kron(np.eye(n)[:, self.at], np.eye(2))
        z_seen = pick.T @ np.linalg.solve(np.eye(2 * n) + z @ loads, z @ pick) * 1.5 * V_AC**2 / BASE_W
        fx, fv, fu = (np.zeros((12 * p, width * p)) for width in (12, 2, 3))
        ix = np.zeros((2 * p, 12 * p))
        for k, b in enumerate(self.at):
            states, terminal, inputs = (slice(width * k, width * (k + 1)) for width in (12, 2, 3))
            w = np.r_[x[states], v[b].real * V_AC, v[b].imag * V_AC, 0, 0, 0][:, None] + 1e-30j * np.eye(17)
            j = station_rates(w[:12], w[12:14], w[14:], i[k], self.converters[k]).imag / 1e-30
            fx[states, states], fv[states, terminal], fu[states, inputs] = j[:12, :12], j[:12, 12:14], j[:12, 14:]
            ix[terminal, states] = j[12:, :12]
        a = (fx - fv @ z_seen @ ix) * self.x_base / self.x_base[:, None]
        return a, fu * self.u_base / self.x_base[:, None], (self.idle - x) / self.x_base

    def lqr(self, i: Array) -> tuple[Array, Array, Array, Array, Array]:
        """A, B, x0, the Riccati solution and the gain."""
        a, b, x0 = self.linearize(i)
        p = solve_continuous_are(a, b, self.q, self.r)
        return a, b, x0, p, np.linalg.solve(self.r, b.T @ p)

    def h2(self, i: Array) -> float:
        _, _, x0, p, _ = self.lqr(i)
        return float(x0 @ p @ x0)

    def h2_and_gradient(self, i: Array, step: float = 1e-2) -> tuple[float, Array]:
        """One Riccati and one Lyapunov solve give every component of the gradient."""
        a, b, x0, p, k = self.lqr(i)
        px = p @ solve_continuous_lyapunov(a - b @ k, -np.outer(x0, x0))
        gradient = []
        for e in step * np.eye(len(i)):
            da, db, dx = ((hi - lo) / (2 * step) for hi, lo in zip(self.linearize(i + e), self.linearize(i - e)))
            gradient.append(2 * np.sum(px * (da - db @ k)) + 2 * x0 @ p @ dx)
        return float(x0 @ p @ x0), np.array(gradient)

    def voltage_cost(self, i: Array) -> float:
        return float(1 - self.feeder.vsi(self.equilibrium(i)[1]).min())

    def optimize(self, gamma_incentive: float, gamma_voltage: float, floor: float = 0.85) -> tuple[Array, float]:
        """The best currents, each between `floor` of its demand and all of it, and their objective."""
        d, price, j3 = self.demand, np.array([s.price for s in self.stations]), self.voltage_cost
        low, high = np.minimum(d, floor * d), np.maximum(d, floor * d)
        best_each = np.array([self.h2(floor * d), 0, j3(low)])
        worst_each = np.array([self.h2(d), price @ ((1 - floor) * d) ** 2, j3(high)])
        gammas = np.array([1 - gamma_incentive - gamma_voltage, gamma_incentive, gamma_voltage])
        w = gammas / abs(worst_each - best_each)

        def objective(shares: Array) -> tuple[float, Array]:
            i = shares * d
            h2, g = self.h2_and_gradient(i)
            g3 = np.array([(j3(i + e) - j3(i - e)) / 2e-2 for e in 1e-2 * np.eye(len(i))])
            value = w @ ([h2, price @ (i - d) ** 2, j3(i)] - best_each)
            return value, (w[0] * g + 2 * w[1] * price * (i - d) + w[2] * g3) * d

        bounds, options = [(floor, 1)] * len(d), {"ftol": 1e-13, "gtol": 1e-7}
        best = minimize(objective, np.ones(len(d)), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return best.x * d, best.fun
