import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";
import { choose } from "./support/files.ts";
import { caseFile, scratchFile, type Tab } from "./support/tab.ts";

const test = journeys();

/** Where a bus on the diagram's top row is, found by its label. */
async function placeOf(tab: Tab, bus: string): Promise<{ x: number; y: number }> {
  return tab.page.$$eval(
    ".diagram text",
    (labels, bus) => {
      const label = labels.find((label) => label.textContent === bus);
      if (!label) throw new Error(`bus ${bus} has no label`);
      const { left, top } = label.getBoundingClientRect();
      return { x: left - 2, y: top - 9 };
    },
    bus,
  );
}

test("stations are added, dragged and removed on the diagram", async (open) => {
  const tab = await open("feeder");
  await tab.sees("202.7 kW without the stations");
  const before = await tab.shown(".headline");

  const end = await placeOf(tab, "18");
  await tab.page.mouse.click(end.x, end.y);
  await tab.fill("Rating (kW)", "800");
  await tab.click("Add a station here");
  await tab.sees("Bus 18 is the weakest", ".headline");
  await tab.sees("buses are below 0.90 pu", ".headline");
  await tab.click("Capacity");
  await tab.sees("already breaks a limit");
  assert.doesNotMatch(await tab.shown(), /\.[.;]/);

  await tab.page.evaluate(() => scrollTo(0, 0));
  const [from, to] = [await placeOf(tab, "18"), await placeOf(tab, "2")];
  await tab.page.mouse.move(from.x, from.y);
  await tab.page.mouse.down();
  await tab.page.mouse.move(to.x, to.y, { steps: 5 });
  await tab.page.mouse.up();
  await tab.sees("no limit is broken", ".headline");
  await tab.click("Stations");
  assert.equal(await tab.value("Bus of station 11"), "2");

  await tab.click("Remove station 11");
  assert.equal(await tab.text(".headline"), before);
});

test("the diagram works by keyboard and shows the room left", async (open) => {
  const tab = await open("feeder");
  await tab.click("Room left");
  await tab.page.focus(".diagram .window");
  await tab.page.keyboard.press("ArrowLeft");
  await tab.page.keyboard.press("Enter");
  assert.equal(await tab.value("Bus"), "33");
  assert.match(await tab.text(".diagram .readout"), /^Bus 33 · Room [\d,]+ kW · voltage at bus 33$/);
});

test("an unknown bus or a collapse is explained, and the inputs stay", async (open) => {
  const tab = await open("feeder");
  await tab.click("Stations");
  await tab.fill("Bus of station 1", "Atlantis");
  await tab.sees("unknown bus Atlantis", "[role=alert]");
  assert.equal(await tab.value("Bus of station 1"), "Atlantis");

  await tab.fill("Bus of station 1", "3");
  await tab.fill("Bus", "18");
  await tab.fill("Rating (kW)", "9000");
  await tab.click("Add a station here");
  await tab.sees("oltage collapse", "[role=alert]");
  assert.equal(await tab.value("Rating of station 11"), "9000");
});

test("own stations that a new feeder strands are spread over it, or removed", async (open) => {
  const tab = await open("day-ahead");
  await choose(tab, "Stations file", caseFile("slots-stations.csv"));
  await choose(tab, "Bookings file", caseFile("slots-bookings.csv"));
  await tab.click("Feeder");
  await choose(tab, "Stations file", caseFile("stations-10.csv"));
  const feeder = "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv\nSub,Mill,0.9,0.7,800,300,22\nMill,3,1.4,0.9,600,200,22\n";
  await choose(tab, "Feeder file", await scratchFile("own.csv", feeder));
  await tab.sees("9 stations stand at buses that this feeder does not have");
  for (const screen of ["Fast charging", "Day ahead"]) {
    await tab.click(screen);
    await tab.click("Spread them over the feeder");
    await tab.sees(" cars ", ".headline");
    assert.equal(await tab.text(".notice"), "", screen);
  }

  await tab.click("Feeder");
  await choose(tab, "Feeder file", await scratchFile("renamed.csv", feeder.replaceAll("Mill", "Works")));
  await tab.click("Remove them");
  await tab.sees("3 buses, 5 stations", ".stats");
});
