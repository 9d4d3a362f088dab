// The benchmark. scripts/bench builds what it needs and starts it.

import { cpus } from "node:os";
import { parseArgs } from "node:util";

import { launch } from "../tests/browser/support/browser.ts";
import { serve } from "../tests/browser/support/server.ts";
import { Tab } from "../tests/browser/support/tab.ts";
import { cases } from "./cases.mts";
import { benchmarkEngine } from "./engine.mts";
import { benchmarkMonths } from "./months.mts";
import { benchmarkPage } from "./page.mts";
import { benchmarkPhases } from "./phases.mts";

const { values: options } = parseArgs({
  options: { peer: { type: "string" }, python: { type: "string", default: "python3" }, only: { type: "string", default: "" } },
});
const only = new RegExp(options.only);
const peer = options.peer === undefined ? undefined : { folder: options.peer, python: options.python };

const [browser, server, all] = await Promise.all([launch(), serve(), cases()]);
try {
  console.log(`${cpus().length} cores of ${cpus()[0].model}, ${await browser.version()}`);
  const tab = await Tab.open(await browser.createBrowserContext(), server.url);
  await benchmarkEngine(tab.page, all.filter(({ name }) => only.test(name)), peer);
  const publicFiles = process.env.STEADYCHARGE_PUBLIC;
  if (publicFiles && only.test("months")) await benchmarkMonths(tab.page, publicFiles, peer);
  if (publicFiles && only.test("phases")) await benchmarkPhases(tab, peer);
  await tab.page.close();
  if (only.test("page")) await benchmarkPage(browser, server.url, all[0]);
} finally {
  await Promise.all([browser.close(), server.stop()]);
}
