// The Homes, Site and District screens, and a driver's night at home.

import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";
import type { Tab } from "./support/tab.ts";

const test = journeys();

/** The number in the key figure with this label. */
async function figure(tab: Tab, label: string): Promise<number> {
  const stat = await tab.find(".stat", label);
  const text = await stat.$eval("strong", (strong) => strong.textContent);
  assert.match(text, /\d/, `“${label}” shows no number`);
  return Number(text.replace("−", "-").replace(/[^\d.-]/g, ""));
}

async function assertFits(tab: Tab): Promise<void> {
  assert.ok(await tab.page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "the page scrolls sideways");
}

test("homes: the plan holds the voltage, and price alone does not", async (open) => {
  const tab = await open("homes");
  await tab.sees("Charging 600 cars with the feeder in mind", ".headline");
  assert.equal(await figure(tab, "Lowest voltage"), 0.95);
  assert.ok(Math.abs((await figure(tab, "Bill")) - 1339) < 1);
  await tab.sees("5,891.57\t91.99\t5,983.56", "table");
  await tab.sees("uncoordinated: $5,891.57");
  await tab.click("Who pays");
  await tab.sees("a car at the 5 farthest");

  await tab.click("Voltage map");
  await tab.click("If uncoordinated");
  await tab.sees("The lowest voltage at this time is 0.904 pu");
  await tab.slide("Time of day", 1);
  assert.doesNotMatch(await tab.shown(".moment"), /0\.904/);

  await tab.click("Each car");
  await tab.click("ev3");
  await tab.sees("ev3 stays from 2026-07-07 18:30", ".car-story");
  await tab.click("Export");
  const rows = (await tab.download("Every car’s power")).text.trim().split("\r\n");
  assert.deepEqual([rows.length, rows[1]?.split(",").length], [601, 49]);

  await tab.select("Method", "Price only");
  assert.equal(await figure(tab, "Bill"), 1066.99);
  assert.equal(await figure(tab, "Lowest voltage"), 0.925);
  await tab.click("Bill only");
  await tab.click("Methods");
  await tab.sees("1,066.99\t0.00\t1,066.99", "table");
});

test("homes: the slider draws a fleet, down to no cars at all", async (open) => {
  const tab = await open("homes", { width: 360 });
  await tab.sees("600 cars at 600 homes");
  await assertFits(tab);
  await tab.slide("Homes with a car", 0.5);
  await tab.sees("Charging 300 cars", ".headline");
  await tab.sees("Sessions: 300 example’s", ".basis");
  await tab.click("Forecast errors");
  await tab.sees("With a receding horizon");
  await tab.click("Methods");
  await tab.slide("Homes with a car", 0);
  await tab.sees("There are no cars to plan", ".headline");
  await tab.click("600 cars");
  await tab.sees("Charging 600 cars", ".headline");
  assert.equal(await tab.value("Homes with a car"), "100");
});

test("homes: a limit that the homes alone break is told, and a wrong one keeps the inputs", async (open) => {
  const tab = await open("homes");
  await tab.fill("Voltage from", "0.97");
  await tab.sees("the base load already breaks the voltage limit at bus 652 (0.9473 pu), in 19 of 48 slots", ".notice.warning");
  await tab.sees("in all: a voltage limit", ".notice.warning");
  await tab.fill("Voltage from", "1.2");
  await tab.sees("Your inputs are kept", ".notice.bad");
  assert.equal(await tab.value("Voltage from"), "1.2");
});

test("site: the policies compare, limits hold, and the day plays back", async (open) => {
  const tab = await open("site/day");
  await tab.sees("serves 452 cars", ".headline");
  await tab.sees("456.09", "table");
  assert.ok((await figure(tab, "Bill")) < 552.22);
  await tab.select("Policy", "Earliest deadline");
  assert.equal(await figure(tab, "Bill"), 552.22);

  await tab.click("Playback");
  await tab.click("Play the day");
  await tab.sees("01:00", ".timeline");
  await tab.click("Pause");
  await tab.sees("plugged in", ".moment");

  await tab.fill("Chargers", "10");
  await tab.sees("no free charger", ".notice.warning");
  await tab.select("Policy", "Online");
  await tab.fill("Connection", "20");
  assert.ok((await figure(tab, "Peak import")) <= 20);
  await tab.click("Draw another day");
  assert.doesNotMatch(await tab.shown(".headline"), /452 cars/);
});

test("district: drills from the feeder to a street to a car, and survives a failed controller", async (open) => {
  const tab = await open("district", { width: 360 });
  await tab.sees("Coordinating 452 cars cuts the loss they add", ".headline");
  assert.ok((await figure(tab, "Lowest voltage")) >= 0.9);
  assert.ok((await figure(tab, "Peak demand")) <= Number(await tab.value("Demand cap")));
  await assertFits(tab);

  await tab.click("Streets");
  await tab.click("Street 774");
  await tab.sees("Street 774: power");
  await tab.select("Look at", "Street 32");
  await tab.sees("Street 32: power");
  await tab.click("Each car");
  await tab.click("ev3");
  await tab.sees("ev3 stays", ".car-story");
  await tab.click("Streets");
  await tab.click("Back to the feeder");
  await tab.select("Look at", "Station 9");
  await tab.sees("Station 9: power");

  await tab.select("A controller that fails", "Street 85");
  await tab.click("Rounds");
  await tab.sees("Street 85 failed and kept to its last limits");
});

test("a driver learns when the car charges and what that saves, in plain words", async (open) => {
  const tab = await open("driver/home", { width: 360 });
  // 24 kWh stored are 26.67 at the plug: $4.00 at night, and 14 kWh at $0.55 plus the rest at $0.25 right away.
  await tab.sees("you save $6.87", ".headline");
  await tab.sees("Charges from 22:00");
  assert.doesNotMatch(await tab.shown(), /V2G|\bpu\b|slot|shortfall|feeder/i);
  await assertFits(tab);

  await tab.click("My car can sell");
  await tab.sees("Sells power from 18:00");
  await tab.fill("Home charger", "1");
  await tab.sees("not enough time", ".headline");
  await tab.reload();
  assert.equal(await tab.value("Home charger"), "1");
});
