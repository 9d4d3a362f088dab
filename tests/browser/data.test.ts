import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import path from "node:path";

import { journeys } from "./support/browser.ts";
import { choose, drop } from "./support/files.ts";
import { applyReply } from "./support/links.ts";
import { caseFile, scratchFile, type Tab } from "./support/tab.ts";

const test = journeys();

const KEY = "steadycharge.scenario.first";
const SESSIONS = `Karte;Beginn;Ende;X;Y
secret-1;01/02/2024 08:00;01/02/2024 16:00;1,5;20,5
secret-2;01/02/2024 09:00;01/02/2024 08:00;2,5;7
secret-3;05/06/2024 21:00;05/06/2024 23:30;3,5;10`;

async function rename(tab: Tab, name: string): Promise<void> {
  await tab.fill("Name", name);
  await tab.sees("Saved", ".saving");
}

/** The first scenario as IndexedDB holds it, once local storage only lists it. */
async function vaulted(tab: Tab): Promise<string> {
  await tab.page.waitForFunction((key) => localStorage.getItem(key)?.endsWith("\nin IndexedDB"), {}, KEY);
  return tab.page.evaluate(async () => {
    const answer = <T>(request: IDBRequest<T>): Promise<T> => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await answer(indexedDB.open("steadycharge"));
    return answer(database.transaction("scenarios").objectStore("scenarios").get("first") as IDBRequest<string>);
  });
}

/** Leaves room in local storage for so many characters. */
async function fillStorage(tab: Tab, room: number): Promise<void> {
  await tab.page.evaluate((room) => {
    const ballast = (): string => localStorage.getItem("ballast") ?? "";
    for (let size = 1 << 22; size >= 1; size >>= 1) {
      try {
        localStorage.setItem("ballast", ballast() + "x".repeat(size));
      } catch {
        // That much no longer fits.
      }
    }
    localStorage.setItem("ballast", ballast().slice(room));
  }, room);
}

test("a feeder is taken by drop, picker and paste, and a bad one changes nothing", async (open) => {
  const tab = await open("data");
  await drop(tab, "Your files", caseFile("ieee13.csv"));
  await tab.sees("a feeder of 13 buses", ".headline");
  await choose(tab, "Your files", await scratchFile("bad.csv", "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv\n1,2,<b>x</b>,1,1,1,11"));
  await tab.sees('bad.csv, line 2: r_ohm is "<b>x</b>", not a number');
  await tab.sees("a feeder of 13 buses", ".headline");

  await tab.click("Paste");
  await tab.fill("Cells from a spreadsheet", "from;to;r_ohm;x_ohm;p_kw;q_kvar;kv\n=A1;b;0,5;1;100;20;11");
  await tab.click("Read pasted text");
  await tab.sees("a feeder of 2 buses", ".headline");
  await tab.fill("p_kw, row 2", "250");
  await tab.sees("250 kW of load");
  assert.match((await tab.download("CSV", ".grid button")).text, /^bus,kv,p_kw.*\r\n'=A1,11,0,.*\r\nb,11,250,/);

  await tab.click("Undo");
  await tab.sees("100 kW of load");
  await tab.click("Redo");
  await tab.reload();
  await tab.sees("250 kW of load");
});

test("the mapping step asks what the file leaves open, and keeps no identifiers", async (open) => {
  const tab = await open("data");
  await choose(tab, "Your files", await scratchFile("export.csv", SESSIONS));
  await tab.sees("may have the day or the month first", "dialog");
  await tab.click("How the file is written");
  await tab.select("Date order", "Day first");
  await tab.sees("no column was found for energy", "dialog");
  await tab.select("energy", "Y");
  await tab.click("Skipped rows");
  await tab.sees("is before the arrival", "dialog");
  await tab.select("Day to plan", "2024-02-01");
  await tab.fill("Charger rating", "3.7");
  await tab.click("Use this file");
  await tab.sees("1 session from 2024-02-01, asking for 20.5 kWh");

  const { text } = await tab.download("Download scenario");
  assert.ok(text.includes('"max_kw":3.7') && !text.includes("secret"));
  const other = await open("data");
  await choose(other, "Your files", await scratchFile("saved.json", text));
  await other.sees("1 session from 2024-02-01");
  await choose(other, "Your files", await scratchFile("newer.json", text.replace('scenario":1', 'scenario":99')));
  await other.sees("saved by a newer Steadycharge");
  await other.sees("1 session from 2024-02-01");
});

test("the mapping step asks for a base and an area, and shows a running total", async (open) => {
  const field = (name: string) => path.join(import.meta.dirname, "../native/fixtures/field", name);
  const tab = await open("data");
  await choose(tab, "Your files", field("pu-feeder.csv"));
  await tab.sees("is in per unit", "dialog");
  await tab.fill("Base power", "10");
  await tab.click("Use this file");
  await tab.sees("a feeder of 3 buses", ".headline");

  await choose(tab, "Your files", field("np-portal-areas.csv"));
  await tab.select("Area", "SE3");
  await tab.sees("0.042", "dialog");
  await tab.click("Cancel");

  await choose(tab, "Your files", field("pv-counter.csv"));
  await tab.sees("was read as a running total", "dialog");
  assert.match(await tab.text("dialog"), /Taken for solar power since/);
});

test("a time-of-use window may cross midnight", async (open) => {
  const tab = await open("site/day");
  await tab.click("Time-of-use prices");
  await tab.fill("Price per kWh", "0.07");
  await tab.click("Data");
  await tab.select("Table", "Site: prices");
  const prices = (await tab.download("CSV", ".grid button")).text;
  for (const [hour, price] of [["06", "0.07"], ["07", "0.25"], ["21", "0.25"], ["22", "0.07"]] as const) {
    assert.match(prices, new RegExp(`\n2026-07-07T${hour}:00:00Z,[^,]+,${price}\r`));
  }
});

test("scenarios are kept by name, and tabs stay in step", async (open) => {
  const one = await open("data");
  const two = await open("data", { beside: one });
  await rename(one, "North");
  await two.sees("“North”", ".headline");
  await rename(two, "South");
  await one.sees("“South”", ".headline");

  await one.select("Scenario", "3 stations");
  await one.sees("with 3 stations", ".headline");
  await two.reload();
  await two.sees("“South”", ".headline");
  await one.click("Open South");
  await one.sees("with 10 stations", ".headline");
});

test("a version that this tab has not seen is never overwritten", async (open) => {
  const tab = await open("data");
  await rename(tab, "Mine");
  await tab.page.evaluate((key) => localStorage.setItem(key, 'other\nTheirs\n{"steadycharge_scenario":99}'), KEY);
  await rename(tab, "Mine again");
  await tab.sees("Both are kept");
  await tab.click("Open Theirs");
  await tab.sees("saved by a newer Steadycharge");
  assert.equal((await tab.download("File", ".saved button")).text, '{"steadycharge_scenario":99}');
});

test("a damaged scenario is left as it is", async (open) => {
  const tab = await open("data");
  await rename(tab, "Precious");
  const cut = (await vaulted(tab)).slice(0, 500);
  await tab.page.evaluate((key, cut) => localStorage.setItem(key, cut), KEY, cut);
  await tab.reload();
  await tab.sees("“Precious” cannot be opened");
  await rename(tab, "Afresh");
  assert.equal(await vaulted(tab), cut);
});

test("what local storage has no room for is saved in IndexedDB, and with no room at all the last version stays", async (open) => {
  const tab = await open("data");
  await rename(tab, "Small");
  await vaulted(tab);
  await fillStorage(tab, 500);
  await rename(tab, "Straight to the database");
  assert.match(await vaulted(tab), /"name":"Straight to the database"/);

  await fillStorage(tab, 0);
  await tab.fill("Name", "A name that is longer than the room that is left");
  await tab.sees("storage is full");
  assert.match((await tab.download("Download scenario")).text, /longer than the room/);
  assert.match(await vaulted(tab), /"name":"Straight to the database"/);
  await tab.page.evaluate(() => localStorage.removeItem("ballast"));
  await rename(tab, "Room again");
});

test("with no IndexedDB, scenarios stay whole in local storage", async (open) => {
  const tab = await open("data");
  await tab.page.evaluateOnNewDocument(() => Object.defineProperty(window, "indexedDB", { value: null }));
  await tab.reload();
  await rename(tab, "Local");
  await tab.reload();
  await tab.sees("“Local”", ".headline");
  assert.match((await tab.page.evaluate((key) => localStorage.getItem(key), KEY)) ?? "", /"name":"Local"/);
});

test("the report prints the results without the controls, and they download as JSON", async (open) => {
  const tab = await open("data");
  await tab.click("Report");
  await tab.sees("202.7 kW", ".report");
  await tab.sees("What binds", ".report");
  assert.equal((await tab.page.$$('.report [aria-label="Room left"] tbody tr')).length, 33, "a long table is printed whole");
  const results = JSON.parse((await tab.download("Results as JSON")).text) as { flow: { loss_kw: number } };
  assert.ok(Math.abs(results.flow.loss_kw - 202.677) < 1e-3);
  await tab.page.emulateMediaType("print");
  const printed = await tab.text();
  assert.ok(printed.includes("Steadycharge report") && !printed.includes("Bring your files"));
});

test("ratings in amperes count, are edited and saved, and go with their feeder", async (open) => {
  const rows = "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv,rating_a\n1,2,0.20,0.05,0,0,0.4,1000\n2,3,0.01,0.00,62,0,0.4,95";
  const tab = await open("feeder");
  await choose(tab, "Feeder file", await scratchFile("amperes.csv", rows));
  await tab.reload();
  await tab.sees("1 branch is overloaded", ".headline");
  await tab.click("Every branch");
  assert.match((await tab.download("CSV", '.fold:has([aria-label="Branches"]) button')).text, /\r\n2,3,.*,103(\.[45]\d*)?\r\n/);

  await tab.click("Data");
  await tab.select("Table", "Feeder: branches");
  assert.equal(await tab.value("rating_a, row 2"), "95");
  const { text } = await tab.download("Download scenario");
  assert.ok(text.startsWith('{"steadycharge_scenario":2'));
  await tab.fill("rating_a, row 2", "");
  await tab.click("Feeder");
  assert.doesNotMatch(await tab.text(".headline"), /overloaded/, "the same rating as a power is not reached");
  await choose(tab, "Feeder file", caseFile("ieee33.csv"));
  await tab.click("Data");
  assert.ok((await tab.download("Download scenario")).text.startsWith('{"steadycharge_scenario":1'));

  const other = await open("feeder");
  await choose(other, "Feeder file", await scratchFile("saved.json", text));
  await other.sees("1 branch is overloaded", ".headline");
});

test("what the first release kept in a browser opens whole, and its link still counts", async (open) => {
  const released = JSON.parse(await readFile(new URL("../native/fixtures/browser-1.json", import.meta.url), "utf8")) as {
    links: [string];
    localStorage: Record<string, string>;
  };
  const tab = await open("data");
  await tab.page.evaluate((items) => Object.entries(items).forEach(([key, item]) => localStorage.setItem(key, item)), released.localStorage);
  await tab.reload();
  assert.equal(await vaulted(tab), released.localStorage[KEY]);
  await tab.reload();
  assert.equal((await tab.download("Download scenario")).text, released.localStorage[KEY].split("\n")[2]);

  const driver = await open(released.links[0].slice(2), { width: 360 });
  await driver.click("Accept and wait");
  await tab.click("Fast charging");
  await applyReply(tab, await driver.text("code"), "Reply applied");
});
