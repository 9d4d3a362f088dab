// Charging curves, floors and better offers, for the operator and on the driver's phone.

import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";
import { choose } from "./support/files.ts";
import { applyReply, sharedLink } from "./support/links.ts";
import { scratchFile } from "./support/tab.ts";

const test = journeys();
const PHONE = { width: 360 };
const STATIONS = "bus,rating_kw,demand_kw,energy_kwh,price,battery_kwh,start_percent,floor,curve\n3,200,200,60,0.5,100,20,0.5,0:150 50:150 80:60 100:15\n";

test("a driver finds their car, sees its curve, and is told when to stop at 80%", async (open) => {
  const driver = await open("driver", PHONE);
  await driver.sees("Your car can take", ".legend");
  await driver.page.type("[type=search]", "e-tron 55");
  await (await driver.find(".found button", "Audi e-tron 55")).click();
  await driver.sees("Open EV Data", ".source");
  assert.doesNotMatch(await driver.shown(), /Stopping at 80%/);

  await driver.select("Car", "Renault Zoe");
  await driver.slide("I want", 1);
  await driver.sees("Stopping at 80% saves");
  await driver.click("Stop at 80%");
  assert.equal(await driver.value("I want"), "80");
  assert.ok(await driver.page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
});

test("a driver's own curve and dropped cars are used and kept", async (open) => {
  const driver = await open("driver", PHONE);
  await driver.click("My own curve, or more cars");
  await driver.fill("My own curve", "0:40 80:20 50:30");
  await driver.sees("out of order", "[role=alert]");
  await driver.fill("Battery", "50");
  await driver.fill("My own curve", "0:20");
  await driver.sees("90 min", ".deal");

  const curve = [0, 100].map((percentage) => ({ percentage, power: 30 }));
  const car = { brand: "<i>Make</i>", model: "One", usable_battery_size: 40, dc_charger: { max_power: 30, charging_curve: curve } };
  await choose(driver, "More cars", await scratchFile("ev-data.json", JSON.stringify({ data: [car] })));
  await driver.sees("Added 1 car, 1 with a curve");
  await driver.reload();
  await driver.sees("90 min", ".deal");
  await driver.select("Car", "<i>Make</i> One");
  await driver.sees("48 min", ".deal");
  assert.equal(await driver.page.$("main i"), null);
});

test("a file's curve and floor set the offer, and go to the driver with its link", async (open) => {
  const operator = await open("fast-charging");
  await choose(operator, "Stations file", await scratchFile("stations.csv", STATIONS));
  await operator.slide("Weight on paying little", 0);
  assert.match(await operator.shown(".offers"), /150\.0\s+75\.0/);
  await operator.click("Link");
  const driver = await open(await sharedLink(operator), PHONE);
  // 12 + 20·ln 2.5 minutes at the demand, and 44 + 20·ln 1.25 at half of it.
  await driver.sees("Wait 18 min longer");
  await driver.sees("Your car can take", ".legend");

  await operator.page.keyboard.press("Escape");
  await operator.click("Requests");
  await operator.sees("1 car follows a charging curve");
  await operator.click("Cars, charging curves and floors");
  await operator.fill("Floor of car 1", "80");
  await operator.fill("Car or curve of car 1", "0:150 70:0 100:9");
  await operator.sees("never reaches its target", "[role=alert]");
  await operator.fill("Car or curve of car 1", "0:150 50:150 80:60 100:15");
  await operator.click("Offers");
  assert.match(await operator.shown(".offers"), /150\.0\s+120\.0/);
});

test("a station's floor and a bus's weight change the plan", async (open) => {
  const tab = await open("fast-charging");
  const before = await tab.shown(".stats");
  await tab.click("Requests");
  await tab.click("Floors of stations");
  await tab.select("Give a weight to bus", "18");
  assert.equal(await tab.value("Weight of bus 18"), "2");
  assert.notEqual(await tab.shown(".stats"), before);
  await tab.fill("Weight of bus 18", "");
  assert.equal(await tab.shown(".stats"), before);
  await tab.fill("Floor at station 1", "100");
  await tab.sees("Slowing 9 of 10 cars", ".headline");
});

test("a driver who accepted keeps their deal until they take a better offer", async (open) => {
  const operator = await open("fast-charging");
  await operator.openExample("stations-3");
  await operator.click("Accept");
  const held = await operator.shown(".offers tbody tr:first-child");
  await operator.slide("Weight on paying little", 0);
  await operator.sees("Better offers");
  assert.equal(await operator.shown(".offers:not(.better) tbody tr:first-child"), held);

  await (await operator.find(".better button", "Link")).click();
  const driver = await open(await sharedLink(operator), PHONE);
  await driver.sees("and save another");
  await driver.click("Take the new offer");
  await applyReply(operator, await driver.text("code"), "Reply applied");
  await operator.sees("42.5", ".offers tbody tr:first-child");
  assert.doesNotMatch(await operator.shown(), /Better offers/);
});

test("a booking whose curve is too slow for its slot has no place", async (open) => {
  const tab = await open("day-ahead");
  await tab.click("Edit the bookings");
  await tab.select("Booking", "ev1");
  await tab.fill("Car or curve", "0:5");
  await tab.sees("Booking ev1 has no place");
  await tab.fill("Car or curve", "");
  await tab.sees("of 20 cars");
  assert.doesNotMatch(await tab.shown(), /has no place/);
});
