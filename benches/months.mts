// A garage's month and year under online control, in a worker of the built site, beside the peers.

import { readFileSync } from "node:fs";
import path from "node:path";

import type { Page } from "../tests/browser/support/browser.ts";
import { solveInWorker } from "./engine.mts";
import { type Peer, timePeer } from "./peer.mts";
import { median, printTable } from "./report.mts";

const SESSIONS = "sites/caltech-2019-03.csv";
const BUILDING = "sites/office-2019-03.csv";
const TARIFF = "tariffs/sce-tou-8.json";
const WIRING = "sites/caltech-wiring.csv";
/** Among the public files. */
export const MONTH_FILES = [SESSIONS, BUILDING, TARIFF, WIRING];

const ZONE = "America/Los_Angeles";
const DAY_MS = 86_400_000;
const YEAR_SESSIONS = 12_000;

type Timed = Record<string, unknown>;
interface Site {
  sessions: Timed[];
  details: { chargers: Timed[] };
  building_kw: Timed[];
}

const asked = (study: string, request: object) => ({ name: study, worker: "planner-worker", study, request }) as const;

/** The same four weeks again and again for a year, with as many sessions a day as make 12,000. */
function yearOf(month: Site): Site {
  const start = Date.parse(String(month.building_kw[0].start));
  const repeated = (rows: Timed[], times: string[], offset = 0): Timed[] =>
    Array.from({ length: 13 }, (_, k) =>
      rows
        .filter((row) => Date.parse(String(row[times[0]])) < start + 28 * DAY_MS)
        .map((row) => ({ ...row, ...Object.fromEntries(times.map((time) => [time, new Date(Date.parse(String(row[time])) + k * 28 * DAY_MS + offset).toISOString()])) })),
    ).flat();
  const sessions = repeated(month.sessions, ["arrival", "departure"]);
  const more = repeated(month.sessions, ["arrival", "departure"], 600_000).map((session, k) => ({ ...session, id: `more ${k}` }));
  const every = Math.floor(more.length / (YEAR_SESSIONS - sessions.length));
  return {
    ...month,
    sessions: [...sessions, ...more.filter((_, k) => k % every === 0)].slice(0, YEAR_SESSIONS),
    details: { ...month.details, chargers: repeated(month.details.chargers, ["arrival"]) },
    building_kw: repeated(month.building_kw, ["start", "end"]),
  };
}

/** `folder` holds the public files. */
export async function benchmarkMonths(page: Page, folder: string, peer?: Peer): Promise<void> {
  const read = async <T,>(file: string, kind: string): Promise<T> => {
    const bytes = readFileSync(path.join(folder, file)).toString("base64");
    const { result } = await solveInWorker(page, asked("read-site-file", { name: file, bytes, kind, options: { time_zone: ZONE }, volts: 120 }), 1);
    return Object.values((JSON.parse(result) as { piece: { Ok: Record<string, T> } }).piece.Ok)[0];
  };
  const [sessions, details] = await read<[Timed[], Site["details"]]>(SESSIONS, "sessions");
  const [building_kw] = await read<[Timed[]]>(BUILDING, "building");
  const month = { tariff: await read<object>(TARIFF, "tariff"), sessions, details: { ...details, time_zone: ZONE }, building_kw };
  const wired = { ...month, wiring: await read<object>(WIRING, "wiring") };

  const job = (name: string, ...files: string[]): string[] => [name, ...files.map((file) => path.join(folder, file))];
  const studies: [string, Site, Record<string, string[]>][] = [
    ["month", month, { CVXPY: job("month-bill", SESSIONS, BUILDING, TARIFF) }],
    ["month, wiring", wired, { CVXPY: job("month-wiring", SESSIONS, WIRING), "ACN-Sim": job("month-acn-sim", SESSIONS, WIRING) }],
  ];
  const rows: string[][] = [];
  for (const [name, site, rivals] of studies) {
    const theirs = peer ? Object.entries(rivals).map(([rival, job]) => ({ rival, ...timePeer(peer, job) })) : [];
    const solve = (site: Site, times: number) => solveInWorker(page, asked("bill", { site, compare: false, powers: false }), times);
    const [short, long] = [await solve(site, 4), await solve(yearOf(site), 1)];
    const seconds = median(short.seconds.slice(1));
    const beside = theirs.map((run) => `${run.rival}: ${run.seconds.toPrecision(3)} s, ${(run.seconds / seconds).toFixed(1)} times`);
    const cars = (JSON.parse(long.result) as { cars: unknown[] }).cars.length;
    const year = [String(cars), long.seconds[0].toPrecision(3), (long.seconds[0] / seconds).toFixed(1), long.megabytes[0].toFixed(0)];
    rows.push([name, short.seconds[0].toPrecision(3), seconds.toPrecision(3), beside.join("; "), ...year]);
  }
  printTable(["case", "first s", "browser s", "peers", "year: sessions", "s", "times the month", "worker MB"], rows);
}
