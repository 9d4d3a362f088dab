import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";
import { commandJson } from "./support/command.ts";
import { choose, drop } from "./support/files.ts";
import { caseFile, scratchFile, type Tab } from "./support/tab.ts";

const test = journeys();

const FEEDER = "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv\nSub,Mill,0.9,0.7,800,300,11\nMill,<i>Quay</i>,1.4,0.9,600,200,11\nMill,Farm,2,1,300,90,11\n";
const STATIONS = "bus,rating_kw,demand_kw,energy_kwh,price\n<i>Quay</i>,150,120,60,0.5\nFarm,50,50,30,0.4\nMill,100,-80,20,0.5\n";

async function rates(tab: Tab): Promise<number[]> {
  await tab.click("Gains");
  const chart = await tab.find("figure", "Charging rates");
  await (await chart.$("summary"))?.click();
  await tab.settled();
  const { text } = await tab.download("CSV", "figure details[open] button");
  await (await chart.$("summary"))?.click();
  return text.trim().split("\r\n").slice(1).map((row) => Number(row.split(",").at(-1)));
}

test("the site opens on a solved example", async (open) => {
  const tab = await open("");
  await tab.sees("Slowing 10 of 10 cars", ".headline");
  assert.match(await tab.text(".stats"), /149\.0\s+172\.2.*788\.4 under PI.*0\.7100\s+0\.7065/s);
  await tab.click("Gains");
  assert.match((await tab.download("SVG", ".tabs button")).text, /^<svg.*Disturbance from plugging in/s);
  const gain = await tab.download("K as CSV");
  assert.equal(gain.text.trim().split("\r\n").length, 1 + 30);
});

test("the first view holds the feeder, the transient and the trade-off, and each follows a weight", async (open) => {
  const tab = await open("");
  const pictures = (): Promise<{ drawing: string; inView: boolean }[]> =>
    tab.page.$$eval(".instrument .picture svg", (all) =>
      all.map((svg) => {
        const { top, bottom, right, height } = svg.getBoundingClientRect();
        return { drawing: svg.innerHTML, inView: scrollY === 0 && top > 0 && height > 150 && bottom <= 900 && right <= 1440 };
      }),
    );
  const before = await pictures();
  await tab.slide("Weight on paying little", 0);
  const changes = (await pictures()).map(({ drawing, inView }, k) => inView && drawing !== before[k].drawing);
  assert.deepEqual(changes, [true, true, true]);
  assert.deepEqual(await tab.page.$$eval(".instrument .diagram text[font-weight]", (all) => [...new Set(all.map((label) => label.textContent))]), ["85%"]);

  // The fourth of thirteen plans, whose weights run from 0 to the 0.67 that the weight on voltage leaves.
  await (await tab.find(".plot", "What damping costs")).focus();
  for (const key of ["Home", "ArrowRight", "ArrowRight", "ArrowRight", "Enter"] as const) await tab.page.keyboard.press(key);
  await tab.settled();
  assert.equal(await tab.value("Weight on paying little"), "0.17");
  await tab.page.focus(".instrument .window");
  for (const key of ["ArrowRight", "ArrowRight", "ArrowRight", "Enter"] as const) await tab.page.keyboard.press(key);
  await tab.sees("DC link of station 1", ".instrument");
});

test("a user's own files give the rates that the command line gives", async (open) => {
  const [feeder, stations] = [await scratchFile("feeder.csv", FEEDER), await scratchFile("stations.csv", STATIONS)];
  const tab = await open("fast-charging");
  await drop(tab, "Feeder file", feeder);
  await choose(tab, "Stations file", stations);
  await tab.sees("of 3 cars", ".headline");
  await tab.sees("<i>Quay</i>", "table");
  assert.equal(await tab.page.$("main i"), null);

  const native = (commandJson("optimize", "--feeder", feeder, "--stations", stations) as { requests: { power_kw: number }[] }).requests;
  const shown = await rates(tab);
  assert.deepEqual([shown.length, native.length], [3, 3]);
  native.forEach(({ power_kw }, k) => assert.ok(Math.abs(shown[k] - power_kw) < 0.005, `${shown[k]} against ${power_kw}`));

  await tab.click("Algorithm 1");
  await tab.sees("Algorithm 1 is for charging only", "[role=alert]");
  await tab.click("Let every car charge");
  await tab.slide("Weight on paying little", 0);
  assert.deepEqual((await rates(tab)).map((kw) => kw.toFixed(2)), ["102.00", "42.50", "68.00"]);
});

test("peak prices and a budget change what is paid", async (open) => {
  const tab = await open("fast-charging");
  await tab.openExample("stations-3");
  await tab.slide("Weight on paying little", 0);
  await tab.sees("$10.32", ".stats");
  await tab.click("Peak");
  await tab.sees("$12.71", ".stats");
  await tab.fill("Budget", "5");
  await tab.sees("$5.00", ".stats");
  await tab.sees("The budget is spent");
});

test("bad inputs are explained and kept, and the last result looks stale", async (open) => {
  const tab = await open("fast-charging");
  await tab.click("Requests");
  for (const [label, typed, message] of [
    ["Rate of car 1", "80", "above the station's rating"],
    ["Rate of car 1", "0", "demand is zero"],
    ["Rate of car 1", "fast", "“fast” is not a number"],
    ["Rate of car 1", "", "Enter a number"],
  ]) {
    await tab.fill(label, typed);
    await tab.sees(message, "[role=alert]");
    assert.equal(await tab.value(label), typed);
    assert.ok(await tab.page.$(".stale .headline"));
  }
  await tab.fill("Rate of car 1", "50");
  await tab.slide("Weight on voltage", 1);
  assert.equal(await tab.value("Weight on paying little"), "0", "one weight takes from the other");
  assert.equal(await tab.page.$(".stale, [role=alert]"), null);
});

test("transients, eigenvalues, the trade-off and robustness", async (open) => {
  const tab = await open("fast-charging");
  await tab.click("Eigenvalues");
  await tab.sees("among 120 states");
  await tab.click("Check with the full model");
  await tab.sees("among 184 states");
  await tab.sees("Fast line modes", ".legend");
  const first = await tab.text(".notice");
  await (await tab.find(".plot", "Eigenvalues")).press("End");
  await tab.page.keyboard.press("Enter");
  await tab.sees("Fast line modes, LQR:", ".notice");
  assert.notEqual(await tab.text(".notice"), first);

  await tab.openExample("stations-3");
  await tab.click("Transients");
  await tab.sees("661.7");
  await tab.sees("772.7");

  await tab.click("Trade-off");
  await (await tab.find(".plot", "Incentives against disturbance")).press("ArrowRight");
  await tab.page.keyboard.press("Enter");
  await tab.sees("$10.32", ".stats");
  assert.equal(await tab.value("Weight on paying little"), "0");

  await tab.click("Robustness");
  await tab.sees("With 30% more load, the stations stay stable");
});

test("port converters in the modes and transients, and the local gain", async (open) => {
  const tab = await open("fast-charging");
  await tab.click("Eigenvalues");
  await tab.click("Check with port converters");
  await tab.sees("among 170 states");
  await tab.sees("Ports’ modes, LQR", ".legend");

  await tab.click("Local gain");
  await tab.sees("145 µs", ".stats");
  const gain = JSON.parse((await tab.download("Gain of station 4")).text) as { k: number[][]; states: string[]; longest_stable_period_us: number };
  assert.deepEqual([gain.k.length, gain.k[0].length, gain.states.at(-1), gain.longest_stable_period_us], [3, 12, "vdc", 145]);

  await tab.openExample("multi-port");
  await tab.click("Transients");
  await tab.click("Check with port converters");
  await tab.sees("With its ports’ converters the DC link stays within");
  await tab.sees("12-state model", ".legend");
  await tab.sees("Car 2", ".legend");
});

test("a long solve leaves the page alive, and can be cancelled and run again", async (open) => {
  const rows = Array.from({ length: 100 }, (_, k) => `${2 + (k % 32)},20,15,20,0.5`);
  const tab = await open("fast-charging");
  const input = await tab.field("Stations file");
  await input.uploadFile(await scratchFile("many.csv", ["bus,rating_kw,demand_kw,energy_kwh,price", ...rows].join("\n")));
  await tab.sees("Stations: 100", ".basis");
  await (await tab.find(".outcome:has(.answer) > .busy button", "Cancel")).click();
  await tab.sees("Cancelled. Your inputs are kept.");
  await tab.click("Requests");
  assert.equal(await tab.value("Rate of car 100"), "15");
  await (await tab.find("button", "Run again")).click();
  await tab.page.waitForSelector(".busy:not([hidden])");
  await input.uploadFile(caseFile("stations-3.csv"));
  await tab.sees("of 3 cars", ".headline");
});

test("a worker that fails is replaced", async (open) => {
  const tab = await open("fast-charging");
  for (const worker of tab.page.workers()) await worker.evaluate("self.postMessage = () => { throw new Error('out of order') }");
  await tab.slide("Weight on paying little", 0.5);
  await tab.sees("stopped unexpectedly", "[role=alert]");
  // Each study has a worker of its own.
  for (let tries = 0; tries < 8 && (await tab.page.$("[role=alert]")); tries++) await tab.click("Run again");
  assert.equal(await tab.page.$(".stale, [role=alert]"), null);
  assert.equal(await tab.value("Weight on paying little"), "0.5");
  // The failure that this test caused is the only complaint allowed.
  tab.complaints.splice(0, Infinity, ...tab.complaints.filter((complaint) => !complaint.includes("out of order")));
});
