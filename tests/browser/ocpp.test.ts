// Imported sessions on their way to chargers: what is assumed of them, their export, and the verdict on it.

import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";
import { accept, choose } from "./support/files.ts";
import { scratchFile, type Tab } from "./support/tab.ts";

const test = journeys();

const TARIFF = "from,to,price\n23:00,07:00,0.10\n07:00,23:00,0.30";
const ONE_CAR = "id,charger,arrival,departure,energy_kwh,max_kw\nA,North,2025-03-04 18:00,2025-03-05 07:00,30,11";

interface Schedule {
  chargingSchedulePeriod: { limit?: number; setpoint?: number }[];
}
interface Entry {
  charger?: string;
  send_at: string;
  payload: {
    csChargingProfiles?: { chargingProfilePurpose: string; chargingSchedule: Schedule };
    chargingProfile?: { chargingProfilePurpose: string; chargingSchedule: [Schedule] };
  };
}

async function exported(tab: Tab): Promise<Entry[]> {
  return JSON.parse((await tab.download("OCPP requests")).text) as Entry[];
}

function periods({ payload }: Entry): Schedule["chargingSchedulePeriod"] {
  return (payload.csChargingProfiles?.chargingSchedule ?? payload.chargingProfile?.chargingSchedule[0])?.chargingSchedulePeriod ?? [];
}

/** The Site screen with these sessions. */
async function plan(tab: Tab, sessions: string): Promise<void> {
  await accept(tab, "cars.csv", sessions);
  await tab.sees("least rate of 6 A was assumed", ".import");
  await accept(tab, "tariff.csv", TARIFF);
}

async function openExport(tab: Tab): Promise<void> {
  await tab.click("Export");
  await tab.click("Charging profiles for OCPP");
}

test("an imported car gets no limit below 6 A, until that is turned off", async (open) => {
  const tab = await open("site/day", { width: 360 });
  await plan(tab, ONE_CAR);
  await openExport(tab);
  await tab.click("Bill only");
  await tab.sees("for $3.00", ".headline");
  await tab.select("Limits in", "Amperes, 3");
  await tab.sees("break no limit", ".replay .good");
  const [entry] = await exported(tab);
  assert.deepEqual([entry.charger, entry.send_at], ["North", "2025-03-04T18:00:00Z"]);
  assert.ok(periods(entry).every(({ limit = NaN }) => limit === 0 || limit >= 6));
  assert.ok(await tab.page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "the page scrolls sideways");

  await tab.click("Chargers stop below 6 A");
  await tab.sees("below 6 A (4.14 kW)", ".replay .warning");
  await tab.click("Data");
  await tab.select("Table", "Site: sessions");
  await tab.fill("id, row 1", "B");
  assert.match((await tab.download("CSV", ".grid button")).text, /,charger,curve,battery_kwh,start_percent\r\nB,.*,North,,,\r\n/);
});

test("a queued car's window is shown, and the settings reach the requests", async (open) => {
  const tab = await open("site/day");
  await plan(tab, "id,arrival,departure,max_kw,energy_kwh\na,2026-07-07T00:00,2026-07-07T00:30,10,5\nb,2026-07-07T00:01,2026-07-07T01:00,10,5");
  await tab.fill("Chargers", "1");
  await tab.click("Each car");
  await tab.click("b");
  await tab.sees("waits until 00:30", ".car-story");
  await tab.sees("Plugs in", "table");
  await openExport(tab);
  await tab.select("Purpose", "TxProfile");
  await tab.sees("gain 10.00 kWh of the 10.00 planned", ".replay .good");
  const [, queued] = await exported(tab);
  assert.deepEqual([queued.send_at, queued.payload.csChargingProfiles?.chargingProfilePurpose], ["2026-07-07T00:30:00Z", "TxProfile"]);
});

test("a plan with V2G is sent as it is in 2.1, made again for 1.6, and fails its replay if clipped", async (open) => {
  const tab = await open("homes");
  await openExport(tab);
  await tab.sees("plan made without V2G", ".replay .warning");
  await tab.sees("break no limit", ".replay .good");
  await tab.click("Export the plan made without V2G");
  await tab.sees("do not hold", ".replay .bad");

  await tab.click("2.1");
  await tab.sees("break no limit", ".replay .good");
  assert.ok((await exported(tab)).flatMap(periods).some(({ setpoint = 0 }) => setpoint < 0));
  await tab.fill("Most periods", "6");
  await tab.sees("the cap on periods loses", ".replay .good");
  assert.equal(Math.max(...(await exported(tab)).map((entry) => periods(entry).length)), 6);
});

test("generation runs all night until it is said to be PV", async (open) => {
  const tab = await open("homes");
  assert.doesNotMatch(await tab.text(), /generation is PV/);
  await choose(tab, "Your files", await scratchFile("street.csv", "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv,generation_kw\n1,2,0.02,0.04,20,0,0.4,40"));
  await accept(tab, "cars.csv", ONE_CAR);
  await tab.sees("all night", ".notice.warning");
  await tab.click("The feeder’s generation is PV");
  await tab.reload();
  await tab.sees("Charging 1 car", ".headline");
  assert.doesNotMatch(await tab.text(".notice.warning"), /all night/);
});

test("agreed rates and bookings end with their cars", async (open) => {
  const tab = await open("fast-charging");
  await tab.click("Send the agreed rates");
  await tab.sees("nothing to send yet");
  await tab.click("Accept");
  await tab.sees("delivers its rate and ends with its car", ".replay .good");
  assert.equal((await exported(tab))[0].payload.csChargingProfiles?.chargingProfilePurpose, "TxProfile");

  await tab.click("Day ahead");
  await tab.click("Drivers’ choices");
  await tab.click("Send the timetable");
  await tab.sees("delivers its rate and ends with its car", ".replay .good");
  assert.equal((await exported(tab)).length, 20);
});
