// Carries links and replies between an operator's tab and a driver's.

import type { Tab } from "./tab.ts";

/** The link beside the QR code in view. A dialog that holds it is closed. */
export async function sharedLink(tab: Tab): Promise<string> {
  await tab.page.waitForSelector(".qr svg", { visible: true });
  const link = await tab.page.$eval("input.link", (input) => input.value);
  if (await tab.page.$("dialog.share[open]")) await tab.click("Close");
  return link;
}

export async function applyReply(operator: Tab, reply: string, expected: string): Promise<void> {
  await operator.fill("Driver’s reply", reply);
  await operator.click("Apply reply");
  await operator.sees(expected, ".notice");
}
