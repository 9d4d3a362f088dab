// What must hold on every screen: accessibility, fit, and the same result in Firefox.

import assert from "node:assert/strict";
import { describe } from "node:test";
import axe from "axe-core";

import { journeys } from "./support/browser.ts";
import { caseFile, type Tab } from "./support/tab.ts";

const SCREENS = ["fast-charging", "feeder", "day-ahead", "homes", "site", "site/day", "district", "data", "start", "start/site", "start/day-ahead", "driver", "driver/home"];

async function visit(tab: Tab, screen: string): Promise<void> {
  await tab.page.evaluate((screen) => (location.hash = `#/${screen}`), screen);
  await tab.settled();
  await tab.page.waitForSelector(".headline");
  assert.equal(await tab.text("[role=alert]"), "", screen);
  assert.doesNotMatch(await tab.shown(), /\bNaN\b|\binf\b/, screen);
}

async function faults(tab: Tab, place: string, within = "html"): Promise<string[]> {
  const { violations } = (await tab.page.evaluate(`${axe.source}; axe.run("${within}", { preload: false })`)) as axe.AxeResults;
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  const found = serious.map(({ id, nodes }) => `${place}: ${id} at ${nodes[0].html.slice(0, 150)}`);
  const spill = await tab.page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  return spill > 0 ? [...found, `${place}: ${spill} px too wide`] : found;
}

/** On a wide screen, the sentence and a picture are in the first view, and no tab makes it longer than three. */
async function faultsOfEachTab(tab: Tab, screen: string): Promise<string[]> {
  const [names, isWide] = [await tab.page.$$(".tabs > .field label"), tab.page.viewport()?.width === 1440];
  const found: string[] = [];
  if (isWide && names.length > 0) {
    const bottom = await tab.page.$eval(".picture svg", (svg) => svg.getBoundingClientRect().bottom + scrollY);
    if (bottom > 900) found.push(`${screen}: the first picture ends at ${bottom} px`);
  }
  for (const name of names) {
    const place = `${screen}, ${await name.evaluate((label) => label.innerText)}`;
    await name.click();
    await tab.settled();
    const length = await tab.page.evaluate(() => document.documentElement.scrollHeight);
    if (isWide && length > 3 * 900) found.push(`${place}: ${length} px long`);
    found.push(...(await faults(tab, place, ".tabs")));
  }
  return found;
}

describe("Chromium", () => {
  const test = journeys();
  for (const options of [{ width: 1440, dark: false }, { width: 360, dark: true }]) {
    test(`axe finds nothing serious and nothing spills at ${JSON.stringify(options)}`, async (open) => {
      const tab = await open("", options);
      const found: string[] = [];
      for (const screen of SCREENS) {
        await visit(tab, screen);
        found.push(...(await faultsOfEachTab(tab, screen)));
        await tab.page.$$eval(".controls details, .guide", (folds) => folds.forEach((fold) => fold.setAttribute("open", "")));
        await tab.settled();
        found.push(...(await faults(tab, screen)));
        await tab.page.$$eval(".guide", (guides) => guides.forEach((guide) => guide.removeAttribute("open")));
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
    await tab.sees("PI alone 800.0", ".readout");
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
      if (screen === "day-ahead") await tab.click("Drivers’ choices");
      const edges = await tab.page.$$eval(".offers .actions button", (buttons) => buttons.map((button) => button.getBoundingClientRect().right));
      // A car whose wait would be under a minute has no offer, and so no buttons.
      const offered = (await tab.page.$$(".offers tbody tr")).length - ((await tab.text(".offers")).match(/no offer/g)?.length ?? 0);
      assert.ok(offered >= 5 && edges.length >= 3 * offered, `${screen}: ${edges.length} buttons for ${offered} offers`);
      assert.ok(Math.max(...edges) <= 360, `${screen}: ${Math.max(...edges)} px`);
    }
  });

  test("a browser that is too old is told which ones work, and loads nothing", async (open) => {
    for (const prelude of ["WebAssembly.validate = () => false", "delete globalThis.WebAssembly", "CSS.supports = () => false"]) {
      const tab = await open("", { prelude });
      await tab.sees("Firefox 121, Safari 16.4", "#loading[role=alert]");
      assert.equal(await tab.page.evaluate(() => performance.getEntriesByType("resource").some(({ name }) => name.endsWith(".wasm"))), false);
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
