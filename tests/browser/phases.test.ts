// A feeder with phases, on every screen that takes one.

import assert from "node:assert/strict";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import path from "node:path";

import { journeys } from "./support/browser.ts";
import { choose, dropFolder } from "./support/files.ts";
import { caseFile, scratchFile, type Tab } from "./support/tab.ts";

const test = journeys();

/** The example street as a folder, with its master in two files. */
async function streetFolder(): Promise<string> {
  const [head, ...rest] = (await readFile(caseFile("street.dss"), "utf8")).split("New LineCode.main");
  const folder = path.dirname(await scratchFile("Master.dss", `${head}Redirect Parts\\REST.dss\n`));
  await mkdir(path.join(folder, "parts"));
  await writeFile(path.join(folder, "parts", "rest.dss"), `New LineCode.main${rest.join("")}`);
  return folder;
}

async function viewBox(tab: Tab): Promise<number[]> {
  return tab.page.$eval(".map svg", (svg) => (svg.getAttribute("viewBox") ?? "").split(" ").map(Number));
}

test("a dropped folder is solved by phase, takes stations on three phases only, and outlives a reload", async (open) => {
  const tab = await open("feeder");
  await dropFolder(tab, "Feeder file", await streetFolder());
  await tab.sees("phase by phase");
  await tab.sees("Node home35.1 is the weakest, at 0.959 pu", ".headline");
  await tab.click("Capacity");
  await tab.sees("half the buses can take");

  await tab.fill("Bus", "home3");
  await tab.sees("A station needs three phases");
  await tab.fill("Bus", "Main2");
  await tab.fill("Rating (kW)", "50");
  await tab.click("Add a station here");
  const headline = await tab.shown(".headline");
  assert.doesNotMatch(headline, /0\.959/);
  await tab.sees("Saved", ".saving");
  await tab.reload();
  assert.equal(await tab.text(".headline"), headline);

  await tab.click("Fast charging");
  await tab.sees("the unbalanced flow puts node home35.1 lowest");
  await tab.click("Data");
  await tab.sees("kept as its OpenDSS script");
  assert.deepEqual(tab.complaints, []);
});

test("a missing file is named, and of two masters the user picks one", async (open) => {
  const tab = await open("feeder");
  await choose(tab, "Feeder file", path.join(await streetFolder(), "Master.dss"));
  await tab.sees('master.dss, line 6: the file "parts/rest.dss" is missing', "[role=alert]");
  const street = await readFile(caseFile("street.dss"), "utf8");
  const masters = [await scratchFile("master-a.dss", street), await scratchFile("master-b.dss", `${street}Set LoadMult=2`)];
  await choose(tab, "Feeder file", ...masters);
  await tab.click("master-b.dss");
  await tab.sees("105 kW", ".stats");
});

test("the map zooms under the wheel, pans with a drag, and picks a bus by keyboard", async (open) => {
  const tab = await open("feeder");
  await tab.openExample("street");
  await tab.click("Feeder");
  await tab.click("Phase");
  await tab.sees("Three phases", ".legend");
  const [whole, box] = [await viewBox(tab), await (await tab.page.$(".map"))?.boundingBox()];
  assert.ok(box);
  await tab.page.mouse.move(box.x + 200, box.y + 100);
  await tab.page.mouse.wheel({ deltaY: -300 });
  await tab.settled();
  const near = await viewBox(tab);
  assert.ok(near[2] < 0.6 * whole[2]);
  await tab.page.mouse.down();
  await tab.page.mouse.move(box.x + 100, box.y + 100, { steps: 4 });
  await tab.page.mouse.up();
  assert.ok(Math.abs((await viewBox(tab))[0] - near[0] - (100 * near[2]) / box.width) < near[2] / 100);
  assert.equal(await tab.value("Bus"), "", "a drag picks nothing");

  await tab.page.keyboard.press("ArrowRight");
  await tab.page.keyboard.press("Enter");
  assert.match(await tab.text(".diagram .readout"), new RegExp(`^Bus ${await tab.value("Bus")} · phase \\d: [01]\\.\\d{4}.* can take`));
});

test("Homes shows what planning by phase changes, and how many cars the street takes", async (open) => {
  const tab = await open("homes");
  await tab.openExample("street");
  await tab.sees("the lowest voltage is 0.900 pu", ".headline");
  await tab.click("Phases");
  assert.match(await tab.text(), /took the feeder for balanced would leave a node at 0\.8\d\d pu/);
  await tab.click("How many cars");
  assert.match(await tab.text(".uptake"), /^Of 36 homes, \d+% \(\d+% to \d+%\) can have a car .* With a plan, all can/);

  await tab.slide("Homes with a car", 0.5);
  await tab.click("Data");
  await tab.select("Table", "Homes: sessions");
  assert.match(await tab.value("bus, row 1"), /^home\d+\.[123]$/);
});
