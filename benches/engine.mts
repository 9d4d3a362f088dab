// Times each case in a worker of the built site, as a native command, and with the peer.

import { execFileSync } from "node:child_process";

import type { Page } from "../tests/browser/support/browser.ts";
import { type Case, COMMAND } from "./cases.mts";
import { type Peer, timePeer, type Timing } from "./peer.mts";
import { median, printTable } from "./report.mts";

interface Reply {
  done?: { json: string; memory_bytes: number };
  failed?: unknown;
}

interface Solves {
  seconds: number[];
  megabytes: number[];
  result: string;
}

const RUNS = 3;
const SAME_ANSWER = 1e-4;

/** Solves a case again and again in one new worker, timing each from request to reply. */
export function solveInWorker(page: Page, { worker, study, request }: Case, times: number): Promise<Solves> {
  const run = async (name: string, study: string, json: string, times: number): Promise<Solves> => {
    const worker = new Worker("worker.js", { name });
    const solves: Solves = { seconds: [], megabytes: [], result: "" };
    for (let k = 0; k < times; k++) {
      const start = performance.now();
      const done = await new Promise<NonNullable<Reply["done"]>>((resolve, reject) => {
        worker.onerror = (error) => reject(new Error(error.message));
        worker.onmessage = ({ data }: MessageEvent<Reply>) => {
          if (data.done) resolve(data.done);
          if (data.failed) reject(new Error(JSON.stringify(data.failed)));
        };
        worker.postMessage({ study, json });
      });
      solves.seconds.push((performance.now() - start) / 1000);
      solves.megabytes.push(done.memory_bytes / 1e6);
      solves.result = done.json;
    }
    worker.terminate();
    return solves;
  };
  return page.evaluate(run, worker, study, JSON.stringify(request), times);
}

export function nativeSeconds(command: string[], runs = RUNS): number {
  const once = (): number => {
    const start = performance.now();
    execFileSync(COMMAND, [...command, "--json"], { stdio: "ignore" });
    return (performance.now() - start) / 1000;
  };
  return median(Array.from({ length: runs }, once));
}

export async function benchmarkEngine(page: Page, cases: Case[], peer?: Peer): Promise<void> {
  const peerRuns = new Map<string, Timing<number>>();
  const rows: string[][] = [];
  for (const one of cases) {
    const key = String(one.peer);
    if (peer && one.peer && !peerRuns.has(key)) peerRuns.set(key, timePeer(peer, one.peer));
    const theirs = peerRuns.get(key);
    const { seconds, megabytes, result } = await solveInWorker(page, one, 1 + RUNS);
    if (theirs && one.answer) {
      const ours: unknown = one.answer.reduce((value, name) => value[name], JSON.parse(result));
      const difference = Math.abs(Number(ours) - theirs.answer) / Math.max(1, Math.abs(theirs.answer));
      if (!(difference <= SAME_ANSWER)) throw new Error(`${one.name}: ${String(ours)}, but the peer has ${theirs.answer}`);
    }
    const timed = (ours?: number): string[] => [ours?.toPrecision(3) ?? "", ours && theirs ? (theirs.seconds / ours).toFixed(1) : ""];
    rows.push([
      one.name,
      theirs?.seconds.toPrecision(3) ?? "",
      seconds[0].toPrecision(3),
      ...timed(median(seconds.slice(1))),
      ...timed(one.command && nativeSeconds(one.command)),
      Math.max(...megabytes).toFixed(0),
    ]);
    // A whole run takes many minutes, so each row is shown as it comes.
    console.error(rows.at(-1)?.join(" | "));
  }
  printTable(["case", "peer s", "browser, first s", "browser s", "times faster", "native s", "times faster", "worker MB"], rows);
}
