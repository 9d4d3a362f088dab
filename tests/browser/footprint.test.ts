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
  // The first solves fill the allocator's pools.
  const before = await memoryAfterSolves(tab, 60);
  const after = await memoryAfterSolves(tab, 100);
  assert.ok(before.wasmBytes > 0, `the memory reads ${before.wasmBytes}`);
  assert.equal(after.wasmBytes, before.wasmBytes);
});
