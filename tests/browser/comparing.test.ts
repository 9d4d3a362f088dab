// Keeping a result, and comparing the next one with it.

import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";

const test = journeys();

test("a kept result stands beside the next, with what changed, until it is let go", async (open) => {
  const tab = await open("fast-charging");
  await tab.openExample("stations-3");
  await tab.slide("Weight on paying little", 0);
  await tab.click("Keep to compare");
  await tab.click("Peak");
  await tab.sees("Incentives\t$10.32\t$12.71\t+$2.39", ".comparison");
  await tab.sees("Time of day\toff-peak\tpeak", ".comparison");
  assert.doesNotMatch(await tab.shown(".comparison"), /Weight on/);
  await tab.click("The two pictures");
  assert.equal((await tab.page.$$(".comparison .plot svg")).length, 2);

  await tab.openExample("stations-10");
  await tab.sees("Saved", ".saving");
  await tab.reload();
  await tab.sees("Stations\t3 (example’s)\t10 (example’s)", ".comparison");
  await tab.click("Stop comparing");
  await tab.reload();
  assert.equal(await tab.page.$(".comparison"), null);
});

test("every screen with a result keeps one of its own", async (open) => {
  const tab = await open("");
  for (const screen of ["feeder", "day-ahead", "homes", "site/months", "site/day", "district"]) {
    await tab.page.evaluate((screen) => (location.hash = `#/${screen}`), screen);
    await tab.settled();
    await tab.click("Keep to compare");
    assert.equal(await tab.shown(".comparison > .help"), `Kept: ${await tab.shown(".headline")}`);
    assert.match(await tab.shown(".comparison td:last-child"), /^same(\nsame){2,}$/, screen);
  }
});

test("a result that an earlier visit stored is read, and a damaged one is passed over", async (open) => {
  const stored = `{"headline":"<b>Earlier</b>","figures":[{"label":"Losses","amount":{"quantity":{"value":1000.0,"digits":1,"unit":"kW"}}},
    {"label":"Lowest voltage","amount":{"words":"collapse"}},{"label":"Bill","amount":{"money":{"value":1.0,"currency":"$"}}}],
    "basis":{"scenario":"Old","inputs":[{"subject":"feeder","what":"mill","whose":"yours"}]},"settings":[["V2G","on"]]}`;
  const tab = await open("feeder");
  for (const item of [stored, stored.slice(0, 80)]) {
    await tab.page.evaluate((item) => localStorage.setItem("steadycharge.kept.feeder", item), item);
    await tab.reload();
    if (item === stored) assert.match(await tab.shown(".comparison"), /<b>Earlier<\/b>[^]*collapse[^]*Losses\t1,000\.0 kW\t.*\t−820\.9 kW[^]*mill \(yours\)/);
    else await tab.sees("Losses", ".stats");
  }
});
