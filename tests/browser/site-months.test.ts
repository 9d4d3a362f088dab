// The Site screen's bill over months.

import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";
import { scratchFile, type Tab } from "./support/tab.ts";

const test = journeys();

const TARIFF = "months,days,from,to,price,demand_price\n,,,,0.1,\nJan,Mon-Fri,16:00,21:00,0.3,\n,,,,,10\n";
const CARS = "id,charger,arrival,departure,max_kw,energy_kwh\n<b>a</b>,one,2018-01-01T16:00,2018-01-02T00:00,7,16\nb,one,2018-01-09T08:00,2018-01-09T09:00,2,3\n";

async function give(tab: Tab, name: string, text: string, label = "Your files"): Promise<void> {
  await (await tab.field(label)).uploadFile(await scratchFile(name, text));
  await tab.settled();
}

async function accept(tab: Tab, name: string, text: string): Promise<void> {
  await give(tab, name, text);
  await tab.sees(`Check ${name}`, "dialog");
  await tab.click("Use this file");
}

test("the site opens on a workplace's month, whose days, peaks and circuits can be opened", async (open) => {
  const tab = await open("site", { width: 360 });
  await tab.sees("The bill for June 2026 is", ".headline");
  await tab.click("13 June 2026");
  await tab.sees("Saturday 13 June 2026");
  assert.ok(await tab.page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "the page scrolls sideways");
  await tab.click("Peaks");
  await tab.sees("Demand on summer evenings", "table");
  await tab.click("2026-06-");
  assert.doesNotMatch(await tab.shown(), /Saturday 13 June/);
  await tab.click("Circuits");
  await tab.sees("Car park board, L1", "table");
  await tab.fill("Connection", "60");
  await tab.sees("The building alone passes the connection limit of 60 kW", ".notice.warning");
  await tab.click("Drivers");
  await tab.sees("the connection limit", "table");
  await tab.click("One day in detail");
  await tab.sees("serves 452 cars", ".headline");
});

test("own files replace the example, and are billed, edited, sized and kept", async (open) => {
  const tab = await open("site");
  await accept(tab, "cars.csv", CARS);
  await accept(tab, "tariff.csv", TARIFF);
  await tab.sees("Solar: none", ".basis");
  // 2 kW throughout: 10 kWh at 0.30, 8 kWh at 0.10, and 20 for the demand.
  await tab.sees("is $23.80", ".headline");
  await tab.click("Edit the tariff");
  await tab.fill("Fixed charge a month", "5");
  await tab.sees("is $28.80", ".headline");
  await tab.click("What to build");
  await tab.fill("Energy to deliver", "90");
  await tab.click("Find the size");
  await tab.sees("Build a connection of 2 kW and 1 charger", ".recommendation");

  await give(tab, "loop.csv", "name,parent,max_a,phases\nMain,Main,63,\none,Main,32,L1");
  await tab.sees("Main is its own parent", "dialog");
  await (await tab.find("dialog button", "Cancel")).click();
  await accept(tab, "wiring.csv", "name,parent,max_a,phases\nMain,,63,\ntwo,Main,32,L1");
  await tab.sees("the wiring has no charger one", ".notice.bad");
  await tab.click("Remove wiring");
  await tab.sees("Saved", ".saving");
  await tab.reload();
  await tab.sees("is $28.80", ".headline");

  await tab.click("Data");
  await tab.sees("tariff.csv", "table");
  await tab.click("Report: every result");
  await tab.sees("is $28.80", ".report");
  await tab.click("Homes");
  await tab.click("Use the energy prices of the site’s tariff");
  await tab.sees("Prices: tariff.csv yours", ".basis");
});

test("a long search for a size shows its progress and can be cancelled", async (open) => {
  const tab = await open("site");
  await tab.click("What to build");
  await (await tab.find("button", "Find the size")).click();
  await tab.page.waitForSelector(".busy:not([hidden]) button", { visible: true });
  await tab.page.click(".busy:not([hidden]) button");
  await tab.sees("Cancelled");
});

test("a driver's night takes a tariff's file", async (open) => {
  const tab = await open("driver/home", { width: 360 });
  await tab.click("My electricity prices");
  await give(tab, "mine.csv", "months,from,to,price\nall,,,0.5\nall,01:00,06:00,0.1\n", "My tariff’s file");
  await tab.sees("Charges from 01:00 to 06:00");
});
