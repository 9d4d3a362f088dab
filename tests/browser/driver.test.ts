// The driver's pages on a phone, and the way of an offer from operator to driver and back.

import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";
import { applyReply, sharedLink } from "./support/links.ts";

const test = journeys();
const PHONE = { width: 360 };

test("a driver compares charging now with waiting, accepts, and keeps the charge", async (open) => {
  const operator = await open("fast-charging");
  const driver = await open("driver", { ...PHONE, beside: operator });
  await driver.sees("longer and save");
  assert.doesNotMatch(await driver.shown(), /H2|VSI|LQR/);
  assert.ok(await driver.page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  await driver.select("Car", "Renault Zoe");
  await driver.sees("31.2 kWh");
  await driver.sees("46 kW", ".deal:not(.best)");
  await driver.sees("$12.48", ".deal:not(.best)");
  await driver.click("Accept and wait");
  await driver.sees("The operator has your answer");
  await operator.sees("accepted", ".offers");

  await driver.reload();
  await driver.sees("You have saved $");
  await driver.sees("About 20% in the battery");
  assert.match((await driver.download("Add to calendar")).text, /^BEGIN:VCALENDAR\r\n[^]*31\.2 kWh/);
  await operator.click("Release");
  await driver.sees("no longer has this charge");
});

test("a driver sells energy in another currency, or is told why there is no offer", async (open) => {
  const driver = await open("driver", PHONE);
  await driver.click("Settings");
  await driver.fill("Currency", "€");
  await driver.slide("I have", 0.95);
  await driver.sees("earn an extra €");
  await driver.slide("I have", 0);
  await driver.slide("I want", 0);
  await driver.sees("already at the level you want");
});

test("an offer link is answered in another profile, and its reply counts once", async (open) => {
  const operator = await open("fast-charging");
  await operator.click("Link");
  const driver = await open(await sharedLink(operator), PHONE);
  const price = await driver.text(".best strong");
  await driver.click("Accept and wait");
  const code = await driver.text("code");

  await applyReply(operator, code.slice(0, -1), "cut short or mistyped");
  await applyReply(operator, code.toLowerCase(), `for ${price}`);
  await operator.sees("accepted", ".offers");
  await driver.click("Send it as a link");
  const again = await open(await sharedLink(driver), { beside: operator });
  await again.sees("already applied");
});

test("a reply from before the next round is stale, and negotiation runs to its end", async (open) => {
  const operator = await open("fast-charging");
  await operator.click("Reject");
  await operator.click("Link");
  const driver = await open(await sharedLink(operator), PHONE);
  await driver.click("Accept and wait");
  await operator.click("Optimize the rest again");
  await applyReply(operator, await driver.text("code"), "stale");
  await operator.sees("Round 2");
  while (!(await operator.text(".standing")).includes("is over")) await operator.click("Accept");
  await operator.sees("After round 2");
});

test("a station link lets a driver work out an offer that the operator confirms", async (open) => {
  const operator = await open("fast-charging");
  await operator.click("Links to post");
  await (await operator.find(".fold button", "Station")).click();
  const driver = await open(await sharedLink(operator), PHONE);
  await driver.select("Car", "Nissan Leaf");
  await driver.sees("23.4 kWh");
  const price = await driver.text(".best strong");
  await driver.click("Accept and wait");
  await applyReply(operator, await driver.text("code"), `for ${price}`);
  await operator.sees("accepted", ".offers");
});

test("a cut or oversized link gets a clear message", async (open) => {
  const operator = await open("fast-charging");
  await operator.click("Link");
  const link = await sharedLink(operator);
  await (await open(link.slice(0, -9), PHONE)).sees("cut short or damaged");
  await (await open(link + "A".repeat(100_000), PHONE)).sees("too long");
});
