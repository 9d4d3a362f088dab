// The Day ahead screen, and a booking's options on the driver's phone.

import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";
import { choose } from "./support/files.ts";
import { applyReply, sharedLink } from "./support/links.ts";
import { scratchFile } from "./support/tab.ts";

const test = journeys();

test("the example is solved, with its moves, a slot's transient and its gains", async (open) => {
  const tab = await open("day-ahead");
  await tab.sees("would cut the worst slot’s disturbance");
  const moved = Number(/Moving (\d+) of 20/.exec(await tab.text(".headline"))?.[1]);
  assert.equal((await tab.page.$$("table .chip.moved")).length, moved);
  await tab.click("One slot’s transient");
  await tab.sees("This timetable, station");
  const gains = JSON.parse((await tab.download("Gain K of every slot")).text) as { gain: number[][] }[];
  assert.deepEqual([gains.length, gains[0].gain.length, gains[0].gain[0].length], [8, 30, 120]);
  await tab.select("Example day", "Evening rush");
  await tab.sees("21:00", ".timetable");
});

test("a driver takes another time by link, and the timetable follows", async (open) => {
  const operator = await open("day-ahead");
  const [mover, staying] = [await operator.text("table .moved b"), await operator.text("table .chip:not(.moved, .left) b")].map(
    (ids) => ids.split("\n").find((id) => Number(id.slice(2)) <= 15),
  );
  await operator.click("Drivers’ choices");
  await operator.sees("Round 1: 20 still to choose");
  await operator.click(`Link for ${mover}`);
  const driver = await open(await sharedLink(operator), { width: 360 });
  await driver.sees("Be flexible and save");
  await operator.click(`Option 2 for ${staying}`);
  await driver.click("Take the");
  await applyReply(operator, await driver.text("code"), `Reply applied. Booking ${mover}`);
  await operator.click("Timetable");
  await operator.select("Show", "As chosen");
  assert.equal(await operator.text("table .moved b"), mover);
  await operator.click("Drivers’ choices");
  await operator.click("Offer the rest again");
  await operator.sees("Round 2: 18 still to choose");
});

test("an overbooked station gets a reason and an alternative", async (open) => {
  const tab = await open("day-ahead");
  await tab.click("Edit the bookings");
  await tab.select("Booking", "ev18");
  await tab.select("At station", "21");
  await tab.sees("Booking ev18 has no place: every port of station 21 is taken");
  await tab.click("Book that instead");
  await tab.sees("of 20 cars");
  assert.doesNotMatch(await tab.shown(), /has no place/);
});

test("markup in a station's name stays text for operator and driver", async (open) => {
  const name = "<img src=x onerror=alert(1)><i>Mill</i>";
  const operator = await open("day-ahead");
  const others = [5, 9, 11, 15, 17, 19, 26, 32, 3].map((bus) => `At ${bus},${bus},175,0.5\n`).join("");
  await choose(operator, "Stations file", await scratchFile("list.csv", `name,bus,rating_kw,price\n${name},21,75,0.5\n${others}`));
  await operator.sees("There are no bookings yet", ".headline");
  const tomorrow = new Date(Date.now() + 86_400_000).toISOString().slice(0, 10);
  await choose(operator, "Bookings file", await scratchFile("day.csv", `id,bus,arrival,max_kw,energy_kwh\nev1,21,${tomorrow}T14:00,75,45`));
  await operator.sees(name, ".timetable");
  await operator.click("Drivers’ choices");
  await operator.click("Link for ev1");
  const driver = await open(await sharedLink(operator), { width: 360 });
  await driver.sees(name);
  await driver.click("Keep my booking");
  await driver.sees(name, "h2");
  for (const tab of [operator, driver]) assert.equal(await tab.page.$('main img[src="x"], main i'), null);
});
