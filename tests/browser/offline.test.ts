// The site with its server stopped, and an update from one version to the next.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { appendFile, cp, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";

import { journeys } from "./support/browser.ts";
import { DIST, ROOT, serve } from "./support/server.ts";
import type { Tab } from "./support/tab.ts";

const test = journeys();

async function installed(tab: Tab): Promise<void> {
  await tab.page.waitForFunction(() => navigator.serviceWorker.controller !== null);
}

/** Looks for a new version, and tells how its installation ended. */
function checkForUpdate(tab: Tab): Promise<string> {
  return tab.page.evaluate(async () => {
    const registration = await navigator.serviceWorker.ready;
    await registration.update();
    const worker = registration.installing ?? registration.waiting;
    while (worker?.state === "installing") await new Promise((resolve) => worker.addEventListener("statechange", resolve));
    return worker?.state ?? "none";
  });
}

function version(tab: Tab): Promise<string> {
  return tab.page.evaluate(() => getComputedStyle(document.body).getPropertyValue("--version"));
}

test("after one visit the site reloads and solves with the server stopped", async (open) => {
  const server = await serve();
  const tab = await open(`${server.url}#/driver`, { width: 360 });
  await installed(tab).finally(server.stop);
  await tab.reload();
  await tab.select("Car", "Nissan Leaf");
  await tab.sees("23.4 kWh");
  const operator = await open(`${server.url}?from=a-message#/day-ahead`, { beside: tab });
  await operator.click("One slot’s transient");
  await operator.sees("This timetable, station");
});

test("a half-uploaded version is refused, and a whole one takes over every tab and keeps the data", async (open) => {
  const folder = await mkdtemp(path.join(tmpdir(), "steadycharge-"));
  await cp(DIST, folder, { recursive: true });
  const server = await serve(folder);
  const stamp = (): unknown => execFileSync(path.join(ROOT, "scripts/stamp"), [folder]);
  try {
    const driver = await open(`${server.url}#/driver`);
    await installed(driver);
    await driver.click("Accept and wait");
    const operator = await open(server.url, { beside: driver });

    await appendFile(path.join(folder, "driver.css"), "body { --version: 2; }");
    stamp();
    await appendFile(path.join(folder, "driver.css"), "/* Not the file that was stamped. */");
    assert.equal(await checkForUpdate(driver), "redundant");
    stamp();
    assert.equal(await checkForUpdate(driver), "installed");
    await driver.reload();
    assert.equal(await version(driver), "");

    const reloads = [driver, operator].map((tab) => tab.page.waitForNavigation());
    await (await driver.find("button", "Update now")).click();
    await Promise.all(reloads);
    await driver.sees("You have saved");
    await operator.sees("accepted", ".offers");
    assert.deepEqual([await version(driver), await version(operator)], ["2", "2"]);
    assert.equal(await driver.page.evaluate(async () => (await caches.keys()).length), 1);
  } finally {
    await server.stop();
    await rm(folder, { recursive: true });
  }
});
