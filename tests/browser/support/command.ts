// The command line, which the page must agree with.

import { execFileSync } from "node:child_process";
import path from "node:path";

import { ROOT } from "./server.ts";

const COMMAND = process.env.STEADYCHARGE ?? path.join(process.env.CARGO_TARGET_DIR ?? path.join(ROOT, "target"), "debug/steadycharge");

export function commandJson(...words: string[]): unknown {
  return JSON.parse(execFileSync(COMMAND, [...words, "--json"], { stdio: ["ignore", "pipe", "ignore"] }).toString());
}
