// What a visitor waits for: the download, the first result, a dragged weight and a large example.

import type { Browser } from "../tests/browser/support/browser.ts";
import { firstVisit, memoryAfterSolves } from "../tests/browser/support/footprint.ts";
import { Tab } from "../tests/browser/support/tab.ts";
import type { Case } from "./cases.mts";
import { solveInWorker } from "./engine.mts";
import { median, printTable } from "./report.mts";

type Row = [string, string];

const LARGE_EXAMPLES: [string, string][] = [
  ["day-ahead", "busy-day"],
  ["homes", "homes-6000"],
  ["site", "site-day"],
  ["district", "district-62"],
];

async function download(browser: Browser): Promise<Row[]> {
  const { siteMegabytes, firstScreenMegabytes, milliseconds } = await firstVisit(browser);
  return [
    ["Whole site, gzipped", `${siteMegabytes.toFixed(3)} MB`],
    ["Files that the first screen asks for, gzipped", `${firstScreenMegabytes.toFixed(3)} MB`],
    ["First visit: navigation to first result", `${milliseconds.toFixed(0)} ms`],
  ];
}

/** From a slider's input event to the frame after the new plan is on the screen, and with `whole`, its transient too. */
async function drag(tab: Tab, whole: boolean): Promise<Row> {
  const slider = await tab.field("Weight on paying little");
  const times = await slider.evaluate(async (slider, whole) => {
    const times: number[] = [];
    const shown = (): string | null | undefined => document.querySelector(".stats")?.textContent;
    for (let percent = 20; percent < 61; percent += 2) {
      const [start, before] = [performance.now(), shown()];
      slider.value = String(percent / 100);
      slider.dispatchEvent(new Event("input", { bubbles: true }));
      while (shown() === before || (whole && document.querySelector('[aria-busy="true"]'))) await new Promise(requestAnimationFrame);
      await new Promise((painted) => setTimeout(painted));
      times.push(performance.now() - start);
    }
    return times;
  }, whole);
  return [`Dragging a weight on \`stations-10\`: input to ${whole ? "all three pictures" : "the new plan"}`, `median ${median(times).toFixed(0)} ms, worst ${Math.max(...times).toFixed(0)} ms`];
}

async function largeExample(tab: Tab, screen: string, example: string): Promise<Row> {
  const show = async (screen: string): Promise<void> => {
    await tab.page.evaluate((screen) => (location.hash = `#/${screen}`), screen);
    await tab.settled();
  };
  // The Data screen solves nothing, so no result is there before the clock starts.
  await show("data");
  const watch = await tab.page.evaluateHandle(() => {
    const watch = { start: performance.now(), longest: 0 };
    new PerformanceObserver((tasks) => {
      watch.longest = Math.max(watch.longest, ...tasks.getEntries().map((task) => task.duration));
    }).observe({ type: "longtask" });
    return watch;
  });
  await tab.openExample(example);
  await show(screen);
  const seconds = await watch.evaluate(({ start }) => (performance.now() - start) / 1000);
  // Saving follows a little later, and counts too.
  await new Promise((later) => setTimeout(later, 1500));
  const longest = await watch.evaluate(({ longest }) => longest);
  const task = longest ? `${longest.toFixed(0)} ms` : "under 50 ms";
  return [`\`${example}\`: opening to last result; longest main-thread task`, `${seconds.toFixed(1)} s; ${task}`];
}

async function hundredSolves(tab: Tab, one: Case): Promise<Row[]> {
  const { megabytes } = await solveInWorker(tab.page, one, 110);
  const page = [await memoryAfterSolves(tab, 100), await memoryAfterSolves(tab, 100), await memoryAfterSolves(tab, 100)];
  const listed = (bytes: number[]): string => bytes.map((bytes) => `${(bytes / 1e6).toFixed(2)} MB`).join(", ");
  return [
    ["Worker's memory after 10 and after 110 solves", `${megabytes[9].toFixed(1)} MB, ${megabytes[109].toFixed(1)} MB`],
    ["Page's WebAssembly memory after 100, 200 and 300 solves", listed(page.map(({ wasmBytes }) => wasmBytes))],
    ["Page's JavaScript heap after the same", listed(page.map(({ heapBytes }) => heapBytes))],
  ];
}

export async function benchmarkPage(browser: Browser, url: string, small: Case): Promise<void> {
  const rows = await download(browser);
  const tab = await Tab.open(await browser.createBrowserContext(), url);
  rows.push(await drag(tab, false), await drag(tab, true), ...(await hundredSolves(tab, small)));
  for (const [screen, example] of LARGE_EXAMPLES) rows.push(await largeExample(tab, screen, example));
  printTable(["measure", "result"], rows);
}
