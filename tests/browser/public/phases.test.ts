import assert from "node:assert/strict";

import { journeys } from "../support/browser.ts";
import { dropFolder, publicFile } from "../support/files.ts";

const test = journeys();

test("the 8500-node feeder is drawn, outlives a reload, and its hosting capacity can be cancelled", async (open) => {
  const tab = await open("feeder");
  await dropFolder(tab, "Feeder file", publicFile("opendss/8500-Node"));
  await tab.sees("8,531 nodes", ".stats");
  const headline = await tab.shown(".headline");
  await tab.sees("Saved", ".saving");
  await tab.reload();
  assert.equal(await tab.text(".headline"), headline);

  await tab.click("Capacity");
  await (await tab.find("button", "Find it for every bus")).click();
  await tab.sees("Loading each bus");
  await tab.click("Cancel");
  await tab.sees("Cancelled");
});
