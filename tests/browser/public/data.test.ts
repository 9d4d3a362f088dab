import assert from "node:assert/strict";

import { journeys } from "../support/browser.ts";
import { drop, publicFile } from "../support/files.ts";

const test = journeys();

for (const [sessions, day, prices, area] of [
  ["boulder.csv", "2018-01-17", "nordpool-2018.csv", "Oslo"],
  ["epfl.xlsx", "2022-08-12", "entsoe-2024.csv", undefined],
] as const) {
  test(`${sessions} and ${prices} give a site plan that is exported and outlives a reload`, async (open) => {
    const tab = await open("site/day");
    await drop(tab, "Your files", publicFile(`sessions/${sessions}`));
    await tab.select("Day to plan", day);
    const cars = Number(/(\d+) sessions? from/.exec(await tab.text("dialog"))?.[1]);
    await tab.click("Use this file");

    await drop(tab, "Your files", publicFile(`prices/${prices}`));
    if (area) {
      await tab.sees("several columns or areas", "dialog");
      await tab.select("price", area);
    }
    await tab.click("Use this file");
    await tab.sees(`Prices: ${prices}`);
    // Only Nord Pool's file has prices for the day of its sessions.
    assert.equal((await tab.shown(".import")).includes(`Prices for ${day}: values of`), !area);

    const headline = await tab.shown(".headline");
    await tab.click("Export");
    await tab.click("Charging profiles for OCPP");
    const exported = (await tab.download("OCPP requests")).text;
    assert.equal((JSON.parse(exported) as unknown[]).length, cars);
    assert.ok(exported.includes(`"startSchedule":"${day}T`));

    await tab.reload();
    await tab.sees(`Prices: ${prices}`);
    assert.equal(await tab.text(".headline"), headline);
    await tab.click("Export");
    await tab.click("Charging profiles for OCPP");
    assert.equal((await tab.download("OCPP requests")).text, exported);
  });
}
