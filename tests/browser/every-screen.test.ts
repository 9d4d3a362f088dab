// What must hold on every screen: accessibility, fit, and the same result in Firefox.

import assert from "node:assert/strict";
import { describe } from "node:test";
import axe from "axe-core";

import { journeys } from "./support/browser.ts";
import { caseFile, type Tab } from "./support/tab.ts";

const SCREENS = ["fast-charging", "feeder", "day-ahead", "homes", "site", "site/day", "district", "data", "driver", "driver/home"];

async function visit(tab: Tab, screen: string): Promise<void> {
  await tab.page.evaluate((screen) => (location.hash = `#/${screen}`), screen);
  await tab.settled();
  await tab.page.waitForSelector(".headline");
  assert.equal(await tab.text("[role=alert]"), "", screen);
  assert.doesNotMatch(await tab.shown(), /\bNaN\b|\binf\b/, screen);
}

async function faults(tab: Tab, place: string): Promise<string[]> {
  const { violations } = (await tab.page.evaluate(`${axe.source}; axe.run({ preload: false })`)) as axe.AxeResults;
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  const found = serious.map(({ id, nodes }) => `${place}: ${id} at ${nodes[0].html.slice(0, 150)}`);
  const spill = await tab.page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  return spill > 0 ? [...found, `${place}: ${spill} px too wide`] : found;
}

describe("Chromium", () => {
  const test = journeys();
  for (const options of [{ width: 1440, dark: false }, { width: 360, dark: true }]) {
    test(`axe finds nothing serious and nothing spills at ${JSON.stringify(options)}`, async (open) => {
      const tab = await open("", options);
      const found: string[] = [];
      for (const look of ["Transients", "Eigenvalues", "Trade-off", "Robustness"]) {
        await tab.click(look);
        found.push(...(await faults(tab, look)));
      }
      for (const screen of SCREENS) {
        await visit(tab, screen);
        await tab.page.$$eval(".controls details, .guide", (folds) => folds.forEach((fold) => fold.setAttribute("open", "")));
        await tab.settled();
        found.push(...(await faults(tab, screen)));
      }
      await visit(tab, "data");
      await tab.openExample("street");
      for (const screen of ["feeder", "homes", "fast-charging"]) {
        await visit(tab, screen);
        found.push(...(await faults(tab, `${screen} with phases`)));
      }
      assert.deepEqual(found, []);
    });
  }

  test("the keyboard alone moves a weight and reads a chart", async (open) => {
    const tab = await open("");
    const tabTo = async (selector: string): Promise<void> => {
      for (let presses = 0; !(await tab.page.$(`${selector}:focus`)); presses++) {
        assert.ok(presses < 300, `Tab never reaches ${selector}`);
        await tab.page.keyboard.press("Tab");
      }
    };
    await tabTo(".plot");
    await tab.page.keyboard.press("ArrowRight");
    await tab.sees("H2 value 788.4", ".readout");
    await tabTo("[type=range]");
    await tab.page.keyboard.press("Home");
    // With no weight on paying little, every car is at the floor.
    await tab.sees("$74.65", ".headline");
  });

  test("an example opens on the screen that shows it", async (open) => {
    const tab = await open("");
    await tab.openExample("homes-600");
    await tab.sees("Charging 600 cars", ".headline");
  });

  test("on a phone, every offer's buttons are in view", async (open) => {
    for (const screen of ["fast-charging", "day-ahead"]) {
      const tab = await open(screen, { width: 360 });
      const edges = await tab.page.$$eval(".offers .actions button", (buttons) => buttons.map((button) => button.getBoundingClientRect().right));
      // A car whose wait would be under a minute has no offer, and so no buttons.
      const offered = (await tab.page.$$(".offers tbody tr")).length - ((await tab.text(".offers")).match(/no offer/g)?.length ?? 0);
      assert.ok(offered >= 5 && edges.length >= 3 * offered, `${screen}: ${edges.length} buttons for ${offered} offers`);
      assert.ok(Math.max(...edges) <= 360, `${screen}: ${Math.max(...edges)} px`);
    }
  });

  test("an unknown address offers the screens", async (open) => {
    const tab = await open("nowhere");
    await tab.sees("There is no screen at this address");
    await tab.click("Feeder");
    await tab.sees("is the weakest", ".headline");
  });
});

describe("Firefox", () => {
  const test = journeys("firefox");

  test("every screen solves its example", async (open) => {
    const tab = await open("");
    await tab.sees("788.4 under PI", ".stats");
    for (const screen of SCREENS) await visit(tab, screen);
  });

  test("an operator's files are solved and kept, and a driver takes an offer", async (open) => {
    const tab = await open("fast-charging");
    await (await tab.field("Stations file")).uploadFile(caseFile("stations-3.csv"));
    await tab.sees("107.5 under PI", ".stats");
    await tab.click("Transients");
    await tab.sees("661.7");
    await tab.sees("Saved", ".saving");
    await tab.reload();
    await tab.sees("107.5 under PI", ".stats");
    await tab.click("Driver");
    await tab.click("Accept and wait");
    await tab.sees("The operator has your answer");
  });
});
