// The limits on download and memory.

import assert from "node:assert/strict";

import { journeys } from "./support/browser.ts";
import { firstVisit, memoryAfterSolves } from "./support/footprint.ts";

const test = journeys();

test("the site is at most 4 MB gzipped, and its first screen 1 MB", async (open) => {
  const { siteMegabytes, firstScreenMegabytes } = await firstVisit((await open("")).page.browser());
  assert.ok(siteMegabytes <= 4, `the site has ${siteMegabytes} MB`);
  assert.ok(firstScreenMegabytes <= 1, `the first screen has ${firstScreenMegabytes} MB`);
});

test("a hundred solves leave the page's memory as it was", async (open) => {
  const tab = await open("");
  // The allocator's peak comes when the plan and its transient arrive together, which takes some tries. A leak grows in every round.
  let before = await memoryAfterSolves(tab, 60);
  let after = await memoryAfterSolves(tab, 100);
  for (let round = 1; round < 3 && after.wasmBytes > before.wasmBytes; round++) [before, after] = [after, await memoryAfterSolves(tab, 100)];
  assert.ok(before.wasmBytes > 0, `the memory reads ${before.wasmBytes}`);
  assert.equal(after.wasmBytes, before.wasmBytes);
});
