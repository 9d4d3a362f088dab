// The user's own data, kept apart from the examples.

import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";
import { commandJson } from "./support/command.ts";
import { choose } from "./support/files.ts";
import { scratchFile, type Tab } from "./support/tab.ts";

const test = journeys();

const LOS_ANGELES = "America/Los_Angeles";
/** In UTC, while the prices go by the local clock: the bill is right only in the right zone. */
const SESSIONS = `id,arrival,departure,max_kw,energy_kwh
a,2025-03-04T16:10Z,2025-03-05T01:00Z,50,31
b,2025-03-04T17:00Z,2025-03-04T23:30Z,50,12.5
c,2025-03-04T22:45Z,2025-03-05T04:00Z,25,40`;
const PRICES = `start,price\n${Array.from({ length: 24 }, (_, hour) => `2025-03-04 ${String(hour).padStart(2, "0")}:00,${(0.1 + 0.013 * hour).toFixed(3)}`).join("\n")}`;
const FEEDER = "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv\n1,3,0.9,0.7,300,90,11\n3,5,1.4,0.9,150,40,11\n";

async function give(tab: Tab, file: string): Promise<void> {
  await choose(tab, "Your files", file);
  await tab.click("Use this file");
}

async function files(): Promise<[string, string]> {
  return [await scratchFile("sessions.csv", SESSIONS), await scratchFile("prices.csv", PRICES)];
}

test("from an empty profile, sessions and prices give the command line's bill, with no equipment", async (open) => {
  const [sessions, prices] = await files();
  const { total } = commandJson("bill", "--sessions", sessions, "--tariff", prices, "--time-zone", LOS_ANGELES) as { total: number };
  const tab = await open("", { timeZone: LOS_ANGELES });
  await tab.click("Start with my own data");
  await (await tab.find(".start-path a", "Site")).click();
  await tab.sees("Still needed: sessions, tariff");
  await tab.settled();
  assert.equal(await (await tab.field("Time zone")).evaluate((list) => list.querySelector(":checked")?.textContent), LOS_ANGELES);
  await give(tab, sessions);
  await tab.sees("Still needed: tariff");
  await give(tab, prices);
  await tab.click("Show the answer");
  await tab.sees(`is $${total.toFixed(2)}`, ".headline");
  assert.equal(await tab.text(".basis li"), "Sessions: sessions.csv yours\nTariff: prices.csv yours\nBuilding: none\nSolar: none\nWiring: none\nBattery: none");
  assert.doesNotMatch(await tab.shown(), /Where the saving comes from/);

  await tab.click("One day in detail");
  await tab.sees("has no sessions yet", ".headline");
  assert.doesNotMatch(await tab.shown(".controls"), /Battery/);
});

test("dropped on an example, they give the same bills, once the prices have come", async (open) => {
  const [sessions, prices] = await files();
  const given = ["--sessions", sessions, "--tariff", prices, "--time-zone", LOS_ANGELES];
  const { total } = commandJson("bill", ...given) as { total: number };
  const { cost } = commandJson("site", ...given, "--battery-kwh", "0") as { cost: number };
  for (const [screen, bill] of [["site", `is $${total.toFixed(2)}`], ["site/day", `for $${cost.toFixed(2)}`]]) {
    const tab = await open(screen, { timeZone: LOS_ANGELES });
    await tab.sees("example’s", ".basis");
    await choose(tab, "Your files", sessions);
    await tab.sees("Proposed, as it is this browser’s", "dialog");
    assert.equal(await tab.page.evaluate(() => document.activeElement?.tagName), "H2");
    await tab.click("Use this file");
    await tab.sees("The bill needs your prices too", ".headline");
    await tab.click("Go on with");
    await tab.sees("$", ".headline");
    assert.match(await tab.text(".mixed .lent"), /^(example’s|assumed)$/);
    await give(tab, prices);
    await tab.sees(bill, ".headline");
    assert.doesNotMatch(await tab.shown(".basis"), /example|assumed/);
    await tab.sees("My data (sessions.csv)", ".scenario-bar");
  }
});

test("a file's own zone is proposed before the browser's, and Cancel changes nothing", async (open) => {
  const zoned = await scratchFile("zoned.csv", SESSIONS.replaceAll(/$/gm, `,${LOS_ANGELES}`).replace(LOS_ANGELES, "timezone"));
  const zoneOf = async (tab: Tab): Promise<string | undefined> => /"time_zone":"([^"]+)"/.exec((await tab.download("Download scenario")).text)?.[1];
  const tab = await open("data", { timeZone: "Europe/Oslo" });
  await choose(tab, "Your files", zoned);
  await tab.sees("Proposed, as the file names it", "dialog");
  await (await tab.find(".verdict button", "Cancel")).click();
  assert.equal(await zoneOf(tab), "UTC");
  await give(tab, zoned);
  assert.equal(await zoneOf(tab), LOS_ANGELES);

  await choose(tab, "Your files", await scratchFile("prices.csv", PRICES));
  assert.doesNotMatch(await tab.shown("dialog"), /Proposed/, "the user's times now hang on the zone");
});

test("an own feeder is that of every screen, and no example stands on it unasked", async (open) => {
  const tab = await open("homes");
  await tab.sees("Feeder: IEEE 13-node example’s", ".basis");
  await tab.click("Day ahead");
  await tab.click("Feeder");
  await choose(tab, "Feeder file", await scratchFile("mill.csv", FEEDER));
  await tab.sees("3 buses, 0 stations", ".stats");
  assert.equal(await tab.text("[role=alert]"), "");
  for (const [screen, lack, answer] of [
    ["Fast charging", "no stations on mill", "of 10 cars"],
    ["Day ahead", "no stations or bookings", "of 20 cars"],
    ["Homes", "no cars on mill", "Charging 45 cars"],
    ["District", "no cars on mill", "Coordinating 45 cars"],
  ]) {
    await tab.click(screen);
    await tab.sees(lack, ".headline");
    assert.match(await tab.shown(".basis"), /^Feeder: mill yours(?![^]*example)/);
    await tab.click("Try");
    await tab.sees(answer, ".headline");
    assert.match(await tab.shown(".basis"), /^Feeder: mill yours[^]*example’s/);
  }
  await tab.sees("Saved", ".saving");
  await tab.reload();
  await tab.sees("Sessions: 45 example’s", ".basis");
});

test("own sessions on an own feeder rest on stand-ins that are marked, until a load shape is asked for", async (open) => {
  const tab = await open("start/homes");
  await choose(tab, "Your files", await scratchFile("mill.csv", FEEDER));
  await give(tab, await scratchFile("sessions.csv", SESSIONS));
  await tab.click("Show the answer");
  await tab.sees("Charging 3 cars", ".headline");
  assert.equal(await tab.text(".basis li"), "Feeder: mill yours\nSessions: 3 yours\nPrices: made up assumed\nLoad shape: flat assumed\nSolar: none");
  await tab.click("Use the example’s load shape");
  await tab.sees("Load shape: synthetic example’s", ".basis");
  await give(tab, await scratchFile("hours.csv", "time,price\n00:00,0.1\n16:00,0.4"));
  await tab.sees("0.100 to 0.400 per kWh on every day");
});

test("the browser is asked to keep what an operator or a driver saves, and both are told of Safari", async (open) => {
  const prelude = "navigator.storage.persist = async () => (window.asked = true); navigator.storage.persisted = async () => !!window.asked";
  const operator = await open("data", { prelude });
  await operator.sees("It has not agreed so far");
  await operator.fill("Name", "Mine");
  await operator.sees("has agreed to keep");
  await operator.sees("Safari may clear it after seven days");

  const driver = await open("driver", { prelude, width: 360 });
  await driver.select("Car", "Nissan Leaf");
  await driver.page.waitForFunction("window.asked");
  await driver.click("My charges");
  await driver.sees("Safari may clear them after seven days");
});
