// Feeders with phases, beside OpenDSS. They are other publishers' files.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";

import type { Page } from "../tests/browser/support/browser.ts";
import { dropFolder, publicFile } from "../tests/browser/support/files.ts";
import { caseFile, scratchFile, type Tab } from "../tests/browser/support/tab.ts";
import { type Case, COMMAND } from "./cases.mts";
import { nativeSeconds, solveInWorker } from "./engine.mts";
import { type Peer, timePeer } from "./peer.mts";
import { median, printTable } from "./report.mts";

interface Job {
  name: string;
  study: string;
  request: object;
  command: string[];
  peer?: string[];
  runs: number;
  /** How far our result is from the peer's answer, as a share of it. */
  off?: (result: never, answer: never) => number;
}

interface Session {
  id: string;
  bus: string;
  arrival: string;
  departure: string;
  need: { energy_kwh: number };
}

/** Among the public files. */
export const PHASE_FOLDERS = ["opendss/8500-Node", "opendss/LVTestCase"];

const SAME_ANSWER = 2e-3;

function namesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => /\.(dss|txt)$/i.test(name));
}

function script(folder: string): object {
  const files = namesIn(folder).map((name) => [name.toLowerCase(), readFileSync(path.join(folder, name), "utf8").replaceAll("\r", "")]);
  return { master: "master.dss", files: Object.fromEntries(files) as object };
}

/** A car at each of the street's 55 homes, on that home's phase. */
async function streetPlan(page: Page, folder: string): Promise<Job> {
  const homes = [...readFileSync(path.join(folder, "Loads.txt"), "utf8").matchAll(/bus1=(\S+)/gi)].map((found) => found[1]);
  const time = (halfHours: number): string => new Date(Date.UTC(2026, 6, 7, 12, 30 * halfHours)).toISOString();
  const cars: Session[] = homes.map((bus, k) => {
    return { id: `ev${k}`, bus, arrival: time(10 + (k % 7)), departure: time(37 + (k % 5)), need: { energy_kwh: 10 + (k % 9) } };
  });
  const rows = cars.map(({ id, bus, arrival, departure, need }) => {
    return `${id},${bus},${arrival.slice(0, 16)},${departure.slice(0, 16)},7.4,0,${need.energy_kwh},0,${need.energy_kwh},0,${need.energy_kwh},1,1\n`;
  });
  const header = "id,bus,arrival,departure,max_kw,v2g_kw,capacity_kwh,start_kwh,target_kwh,min_kwh,max_kwh,charge_efficiency,discharge_efficiency\n";
  const [sessions, shape, tariff] = [await scratchFile("street.csv", header + rows.join("")), caseFile("home-load.csv"), caseFile("home-tariff.csv")];

  const files = namesIn(folder).map((name) => [name, readFileSync(path.join(folder, name), "base64")]);
  const read = await solveInWorker(page, inWorker("read-script", { name: "street", files, master: null }), 1);
  const { Ok: reading } = JSON.parse(read.result) as { Ok: { content: { Ok: { Feeder: object } }; notes: { details: object } } };
  const night = (JSON.parse(execFileSync(COMMAND, ["example", "street"]).toString()) as { scenario: { homes: object } }).scenario.homes;
  const inputs = { ...night, sessions: cars.map((car) => ({ ...car, max_kw: 7.4 })), voltage_band: { min_pu: 0.95, max_pu: 1.1 } };
  return {
    name: "European LV, a plan for 55 cars",
    study: "detailed-homes",
    request: { study: { feeder: reading.content.Ok.Feeder, homes: inputs, compare: false }, details: reading.notes.details },
    command: ["homes", "--feeder", folder, "--sessions", sessions, "--load-shape", shape, "--tariff", tariff, "--v-max", "1.1"],
    peer: ["street", path.join(folder, "Master.dss"), sessions, shape, tariff],
    runs: 4,
    off: ({ plan }: { plan: { cost: number } }, cost: number) => Math.abs(plan.cost / cost - 1),
  };
}

function inWorker(study: string, request: object): Case {
  return { name: study, worker: "planner-worker", study, request };
}

function hosting(name: string, folder: string): Job {
  const request = { feeder: { unbalanced: script(folder) }, v_min_pu: 0.9, v_max_pu: 1.1, buses: [] };
  return { name: `${name}, hosting capacity of every bus`, study: "hosting", request, command: ["hosting", "--feeder", folder], runs: 1 };
}

/** The peer heeds no ratings, so only capacities that a voltage limits are compared. */
function capacitiesOff({ buses }: { buses: { id: string; kw: number; limit: string }[] }, theirs: Record<string, number>): number {
  const both = buses.filter(({ id, limit }) => id in theirs && limit.endsWith("voltage"));
  return both.length > 0 ? Math.max(...both.map(({ id, kw }) => Math.abs(kw / theirs[id] - 1))) : NaN;
}

/** The time between frames while the map is dragged and zoomed, and the longest task on the way to it. */
async function map(tab: Tab, folder: string): Promise<string[][]> {
  await tab.page.evaluate(() => (location.hash = "#/feeder"));
  await tab.settled();
  const watch = await tab.page.evaluateHandle(() => {
    const watch = { longest: 0 };
    new PerformanceObserver((tasks) => tasks.getEntries().forEach((task) => (watch.longest = Math.max(watch.longest, task.duration)))).observe({ type: "longtask" });
    return watch;
  });
  await dropFolder(tab, "Feeder file", folder);
  await tab.sees("Saved", ".saving");
  const longest = await watch.evaluate(({ longest }) => longest);
  const frames = await tab.page.$eval(".map", async (map) => {
    map.scrollIntoView();
    const [times, { x, y }] = [[] as number[], map.getBoundingClientRect()];
    for (let [k, last] = [0, performance.now()]; k < 60; k++) {
      map.dispatchEvent(new WheelEvent("wheel", { deltaY: k < 30 ? -20 : 15, clientX: x + 200 + 5 * k, clientY: y + 200, cancelable: true }));
      await new Promise(requestAnimationFrame);
      times.push(performance.now() - last);
      last = performance.now();
    }
    return times;
  });
  return [
    ["8500-Node on the page: longest main-thread task", `${longest.toFixed(0)} ms`],
    ["Its map, from frame to frame while zooming", `median ${median(frames).toFixed(0)} ms, worst ${Math.max(...frames).toFixed(0)} ms`],
  ];
}

export async function benchmarkPhases(tab: Tab, peer?: Peer): Promise<void> {
  const [large, street] = PHASE_FOLDERS.map(publicFile);
  const jobs: Job[] = [
    {
      name: "8500-Node, read and solved",
      study: "unbalanced-flow",
      request: { script: script(large) },
      command: ["flow", "--feeder", large],
      peer: ["flow", path.join(large, "Master.dss")],
      runs: 4,
      off: ({ loss_kw }: { loss_kw: number }, theirs: number) => Math.abs(loss_kw / theirs - 1),
    },
    await streetPlan(tab.page, street),
    { ...hosting("European LV", street), peer: ["hosting", path.join(street, "Master.dss")], runs: 4, off: capacitiesOff },
    hosting("8500-Node", large),
  ];
  const rows: string[][] = [];
  for (const job of jobs) {
    const theirs = peer && job.peer && timePeer<never>(peer, job.peer);
    const { seconds, megabytes, result } = await solveInWorker(tab.page, inWorker(job.study, job.request), job.runs);
    const off = theirs && job.off?.(JSON.parse(result) as never, theirs.answer);
    if (off !== undefined && !(off <= SAME_ANSWER)) throw new Error(`${job.name}: off the peer's answer by ${off}`);
    const timed = (ours: number): string[] => [ours.toPrecision(3), theirs ? (theirs.seconds / ours).toFixed(1) : ""];
    const [browser, native] = [median(seconds.slice(job.runs > 1 ? 1 : 0)), nativeSeconds(job.command, Math.max(1, job.runs - 1))];
    rows.push([job.name, theirs?.seconds.toPrecision(3) ?? "", seconds[0].toPrecision(3), ...timed(browser), ...timed(native), Math.max(...megabytes).toFixed(0)]);
    console.error(rows.at(-1)?.join(" | "));
  }
  printTable(["case", "peer s", "browser, first s", "browser s", "times faster", "native s", "times faster", "worker MB"], rows);
  printTable(["measure", "result"], await map(tab, large));
}
