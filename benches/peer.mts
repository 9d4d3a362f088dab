// Runs the Python peers, each at its best.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import path from "node:path";

export interface Peer {
  /** Holds stability.py, scheduling.py, sites.py and phases.py. */
  folder: string;
  python: string;
}

export interface Timing<Answer> {
  seconds: number;
  answer: Answer;
}

const THREAD_SETTINGS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "RAYON_NUM_THREADS"];
/** The second try is given up once it has taken this many times as long as the first. */
const PATIENCE = 1.25;

/** Nothing if it takes longer than `timeout` milliseconds. */
function attempt<Answer>(peer: Peer, job: string[], threads?: string, timeout?: number): Timing<Answer> | undefined {
  const env = { ...process.env, ...Object.fromEntries(THREAD_SETTINGS.map((name) => [name, threads])) };
  const args = [path.join(import.meta.dirname, "peer.py"), peer.folder, ...job];
  const { error, status, stdout, stderr } = spawnSync(peer.python, args, { env, timeout, encoding: "utf8" });
  if (error && "code" in error && error.code === "ETIMEDOUT") return undefined;
  if (error || status !== 0) throw new Error(`The peer failed on ${job.join(" ")}: ${error?.message ?? stderr}`);
  return JSON.parse(stdout) as Timing<Answer>;
}

/** Small matrices are often quicker on one thread than on all, so both are tried. `job` is as peer.py describes. */
export function timePeer<Answer>(peer: Peer, job: string[]): Timing<Answer> {
  const start = performance.now();
  const one = attempt<Answer>(peer, job, "1");
  assert.ok(one, "the first try has no time limit");
  const all = attempt<Answer>(peer, job, undefined, Math.ceil(PATIENCE * (performance.now() - start)));
  console.error(`peer, ${job[0]}: ${one.seconds.toPrecision(3)} s on one thread, ${all ? `${all.seconds.toPrecision(3)} s` : "longer"} on all`);
  return all && all.seconds < one.seconds ? all : one;
}
