// What is timed: each case as a worker's request, as a command line, and for the Python peer.

import { execFileSync } from "node:child_process";
import path from "node:path";

import { ROOT } from "../tests/browser/support/server.ts";
import { caseFile, scratchFile } from "../tests/browser/support/tab.ts";

export const COMMAND = path.join(process.env.CARGO_TARGET_DIR ?? path.join(ROOT, "target"), "release/steadycharge");

export interface Case {
  name: string;
  worker: "grid-worker" | "planner-worker";
  study: string;
  request: object;
  command?: string[];
  /** The peer's job and its files. */
  peer?: string[];
  /** The path to the figure in the result that must equal the peer's answer. */
  answer?: string[];
}

type Scenario = Record<"feeder" | "fast_charging" | "day_ahead" | "homes" | "site" | "district", object>;

function example(name: string): Scenario {
  const file = execFileSync(COMMAND, ["example", name], { maxBuffer: 1 << 28 }).toString();
  return (JSON.parse(file) as { scenario: Scenario }).scenario;
}

const csv = (name: string): string => caseFile(`${name}.csv`);

function files(named: Record<string, string>): string[] {
  return Object.entries(named).flatMap(([flag, name]) => [`--${flag}`, csv(name)]);
}

function optimize(name: string, stationFile: string, stations: object = {}): Case {
  const { feeder, fast_charging } = example("stations-10");
  const charging = { ...fast_charging, ...stations, incentive_weight: 0.33, voltage_weight: 0.33 };
  const weights = ["--gamma-incentive", "0.33", "--gamma-voltage", "0.33"];
  return {
    name,
    worker: "grid-worker",
    study: "optimize",
    request: { feeder, charging },
    command: ["optimize", ...files({ feeder: "ieee33" }), "--stations", stationFile, ...weights],
    peer: ["optimize", csv("ieee33"), stationFile],
    answer: ["objective"],
  };
}

/** Stations of 50 to 100 kW on every load bus in turn; each fifth one sells. */
async function fortyStations(): Promise<Case> {
  const rows = Array.from({ length: 40 }, (_, k) => {
    const rating = 50 + 25 * (k % 3);
    return { name: `${k + 1}`, bus: `${2 + ((7 * k) % 32)}`, rating, demand: k % 5 === 4 ? -rating : rating };
  });
  const lines = rows.map(({ bus, rating, demand }) => `${bus},${rating},${demand},45,0.5\n`);
  return optimize("40 stations", await scratchFile("stations-40.csv", `bus,rating_kw,demand_kw,energy_kwh,price\n${lines.join("")}`), {
    stations: rows.map(({ name, bus, rating }) => ({ name, bus, rating_kw: rating })),
    requests: rows.map(({ name, demand }) => ({ station: name, demand_kw: demand, energy_kwh: 45, price_per_kwh: 0.5 })),
  });
}

/** The same stations with the typical curve for every car that charges. */
function withCurves(one: Case): Case {
  const { requests } = (one.request as { charging: { requests: Record<"demand_kw" | "energy_kwh", number>[] } }).charging;
  const cars = requests.flatMap(({ demand_kw, energy_kwh }, k) =>
    demand_kw > 0 ? [[k, { car: { curve: "typical", battery_kwh: energy_kwh / 0.6, start_percent: 20 } }]] : [],
  );
  const request = { study: one.request, details: { charging: { requests: Object.fromEntries(cars) as object } } };
  return { name: `${one.name}, curves`, worker: "planner-worker", study: "detailed-optimize", request };
}

/** The same with a budget that binds, so that the curves take part in the search. */
function withBudget(one: Case, budget: number): Case {
  const request = one.request as { charging: object };
  const capped = { ...request, charging: { ...request.charging, budget } };
  return { name: `${one.name}, budget`, worker: one.worker, study: one.study, request: capped };
}

function slots(name: string): Case {
  const { feeder, day_ahead } = example(name);
  const request = { feeder, day: day_ahead, time_zone: "UTC", design: {}, gains: false };
  return { name, worker: "planner-worker", study: "slots", request };
}

function homes(name: string, variant: "linear" | "ac" | "receding"): Case {
  const { feeder, homes } = example(name);
  const model = variant === "linear" ? "linear" : "ac";
  const inputs = files({ feeder: "ieee13", sessions: name, "load-shape": "home-load", tariff: "home-tariff" });
  const request = { feeder, homes: { ...homes, voltage_model: model } };
  return {
    name: `${name}, ${variant}`,
    worker: "planner-worker",
    study: variant === "receding" ? "receding" : "homes",
    request: variant === "receding" ? request : { ...request, compare: false },
    command: ["homes", ...inputs, ...(variant === "receding" ? ["--receding"] : ["--voltage-model", model])],
    peer: ["homes", ...["ieee13", name, "home-load", "home-tariff"].map(csv)],
    answer: variant === "linear" ? ["plan", "cost"] : undefined,
  };
}

function site(): Case {
  return {
    name: "site-day, online",
    worker: "planner-worker",
    study: "site",
    request: { site: example("site-day").site, policies: ["online"] },
    command: ["site", ...files({ sessions: "site-day", tariff: "site-tariff", solar: "site-solar" }), "--policy", "online"],
    peer: ["site", ...["site-day", "site-tariff", "site-solar"].map(csv)],
  };
}

function district(name: string): Case {
  const { feeder, district } = example(name);
  return {
    name,
    worker: "planner-worker",
    study: "district",
    request: { feeder, district, compare: false },
    command: ["district", ...files({ feeder: "district", sessions: name, "load-shape": "home-load", tariff: "district-tariff" })],
    peer: ["district", ...["district", name, "home-load"].map(csv)],
  };
}

/** The same case with every stay moved on by 0 to 29 minutes, so that cars come and go within slots. */
function offSlot(one: Case, planner: "homes" | "site" | "district"): Case {
  const request = one.request as Record<typeof planner, { sessions: Record<"arrival" | "departure", string>[] }>;
  const sessions = request[planner].sessions.map((session, k) => {
    const later = (time: string): string => new Date(Date.parse(time) + 60_000 * ((k * 7 + Math.floor(k / 11)) % 30)).toISOString();
    return { ...session, arrival: later(session.arrival), departure: later(session.departure) };
  });
  const moved = { ...request, [planner]: { ...request[planner], sessions } };
  return { name: `${one.name}, off-slot`, worker: one.worker, study: one.study, request: moved };
}

export async function cases(): Promise<Case[]> {
  const ten = optimize("stations-10", csv("stations-10"));
  return [
    ten,
    withCurves(ten),
    withBudget(ten, 15),
    withCurves(withBudget(ten, 15)),
    await fortyStations(),
    slots("bookings-20"),
    slots("busy-day"),
    homes("homes-600", "linear"),
    homes("homes-600", "ac"),
    offSlot(homes("homes-600", "ac"), "homes"),
    homes("homes-600", "receding"),
    homes("homes-6000", "linear"),
    homes("homes-6000", "ac"),
    offSlot(homes("homes-6000", "ac"), "homes"),
    site(),
    offSlot(site(), "site"),
    district("district-31"),
    offSlot(district("district-31"), "district"),
    district("district-62"),
    offSlot(district("district-62"), "district"),
  ];
}
