// The benchmark. scripts/bench builds what it needs and starts it.

import { existsSync } from "node:fs";
import { cpus } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";

import { launch } from "../tests/browser/support/browser.ts";
import { serve } from "../tests/browser/support/server.ts";
import { Tab } from "../tests/browser/support/tab.ts";
import { cases } from "./cases.mts";
import { benchmarkEngine } from "./engine.mts";
import { benchmarkMonths, MONTH_FILES } from "./months.mts";
import { benchmarkPage } from "./page.mts";
import { benchmarkPhases, PHASE_FOLDERS } from "./phases.mts";

const { values: options } = parseArgs({
  options: {
    peer: { type: "string", default: path.join(import.meta.dirname, "peers") },
    python: { type: "string", default: "python3" },
    "no-peers": { type: "boolean", default: false },
    only: { type: "string", default: "" },
  },
});
const only = new RegExp(options.only);
const peer = options["no-peers"] ? undefined : { folder: options.peer, python: options.python };
const publicFolder = process.env.STEADYCHARGE_PUBLIC ?? "";

/** Whether to run cases that read other publishers' files. If they are asked for and cannot run, says why. */
function runs(name: string, files: string[], source: string): boolean {
  if (!only.test(name)) return false;
  const missing = files.filter((file) => !publicFolder || !existsSync(path.join(publicFolder, file)));
  if (missing.length === 0) return true;
  console.log(`\nSkipped "${name}": set STEADYCHARGE_PUBLIC to a folder with ${missing.join(", ")}. They come from ${source}; see docs/benchmarks.md.`);
  return false;
}

const [browser, server, all] = await Promise.all([launch(), serve(), cases()]);
try {
  console.log(`${cpus().length} cores of ${cpus()[0].model}, ${await browser.version()}`);
  const tab = await Tab.open(await browser.createBrowserContext(), server.url);
  const chosen = all.filter(({ name }) => only.test(name));
  if (chosen.length > 0) await benchmarkEngine(tab.page, chosen, peer);
  if (runs("months", MONTH_FILES, "Caltech's ACN-Data (ev.caltech.edu) and OpenEI (openei.org)")) await benchmarkMonths(tab.page, publicFolder, peer);
  if (runs("phases", PHASE_FOLDERS, "IEEETestCases in the OpenDSS distribution (sourceforge.net/projects/electricdss)")) await benchmarkPhases(tab, peer);
  await tab.page.close();
  if (only.test("page")) await benchmarkPage(browser, server.url, all[0]);
} finally {
  await Promise.all([browser.close(), server.stop()]);
}
