// Hands files to a drop zone, as a person would.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import path from "node:path";

import { scratchFile, type Tab } from "./tab.ts";

/** The path of another publisher's file. */
export function publicFile(name: string): string {
  const folder = process.env.STEADYCHARGE_PUBLIC;
  assert.ok(folder, "STEADYCHARGE_PUBLIC names the folder of public files");
  return path.join(folder, name);
}

/** Picks files in the chooser of the drop zone with this label. */
export async function choose(tab: Tab, label: string, ...files: string[]): Promise<void> {
  await (await tab.field(label)).uploadFile(...files);
  await tab.settled();
}

/** Drags a file onto the drop zone with this label. */
export async function drop(tab: Tab, label: string, file: string): Promise<void> {
  const zone = await tab.find("label", label);
  await zone.evaluate(
    (zone, name, base64) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))], name));
      zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    },
    path.basename(file),
    await readFile(file, "base64"),
  );
  await tab.settled();
}

/** Drags a folder onto it. Only the browser itself can make such a drop. */
export async function dropFolder(tab: Tab, label: string, folder: string): Promise<void> {
  const [zone, browser] = [await tab.find("label", label), await tab.page.createCDPSession()];
  await zone.scrollIntoView();
  const drag = { ...(await zone.clickablePoint()), data: { items: [], files: [folder], dragOperationsMask: 1 } };
  for (const type of ["dragEnter", "dragOver", "drop"] as const) await browser.send("Input.dispatchDragEvent", { type, ...drag });
  await tab.settled();
}

/** Chooses a file of this content, and accepts it in the mapping step. */
export async function accept(tab: Tab, name: string, content: string): Promise<void> {
  await choose(tab, "Your files", await scratchFile(name, content));
  await tab.click("Use this file");
}
