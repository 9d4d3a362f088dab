// One tab of the site, worked as a person would: by the words on the screen, with real clicks and keys.

import { mkdtemp, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import type { BrowserContext, ElementHandle, Page } from "puppeteer-core";

import { ROOT } from "./server.ts";

export interface TabOptions {
  width?: number;
  dark?: boolean;
  /** The browser's. */
  timeZone?: string;
  /** A script that runs before the page's own. */
  prelude?: string;
}

export interface Download {
  name: string;
  text: string;
}

const PATIENCE_MS = 60_000;

/** The path of a built-in case file. */
export function caseFile(name: string): string {
  return path.join(ROOT, "src/scenario/data", name);
}

/** Writes a file to a new temporary folder, and returns its path. */
export async function scratchFile(name: string, content: string | Uint8Array): Promise<string> {
  const file = path.join(await mkdtemp(path.join(tmpdir(), "steadycharge-")), name);
  await writeFile(file, content);
  return file;
}

export class Tab {
  /** Errors and warnings on the console, and requests to other origins. */
  readonly complaints: string[] = [];

  private constructor(readonly page: Page) {}

  static async open(profile: BrowserContext, url: string, { width = 1440, dark = false, timeZone = "UTC", prelude }: TabOptions = {}): Promise<Tab> {
    const page = await profile.newPage();
    const tab = new Tab(page);
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("pageerror", (error) => tab.complaints.push(String(error)));
    page.on("console", (message) => {
      if (["error", "warn"].includes(message.type())) tab.complaints.push(message.text());
    });
    page.on("request", (request) => {
      if (!request.url().startsWith("data:") && new URL(request.url()).origin !== new URL(url).origin) tab.complaints.push(`request to ${request.url()}`);
    });
    // tsx wraps named functions in a helper, which functions sent to the page then need.
    await page.evaluateOnNewDocument("globalThis.__name = (named) => named");
    await page.setViewport({ width, height: width < 600 ? 740 : 900 });
    if (dark) await page.emulateMediaFeatures([{ name: "prefers-color-scheme", value: "dark" }]);
    if (timeZone !== "UTC") await page.emulateTimezone(timeZone);
    if (prelude) await page.evaluateOnNewDocument(prelude);
    await page.goto(url);
    await tab.settled();
    return tab;
  }

  /** Waits until the app has started and nothing has been computing for a few frames. */
  async settled(): Promise<void> {
    await this.page.bringToFront();
    await this.page.waitForFunction(async () => {
      for (let frame = 0; frame < 5; frame++) {
        await new Promise(requestAnimationFrame);
        if (document.querySelector('#loading:not([role=alert]), [aria-busy="true"]')) return false;
      }
      return true;
    });
  }

  async reload(): Promise<void> {
    await this.page.reload();
    await this.settled();
  }

  /** The text of everything that matches, with plain spaces. */
  async text(selector = "main"): Promise<string> {
    const texts = await this.page.$$eval(selector, (all) => all.map((one) => (one as HTMLElement).innerText));
    return texts.join("\n").replaceAll("\u00a0", " ");
  }

  /** The same, but it must be there: for comparisons that no text at all would pass. */
  async shown(selector = "main"): Promise<string> {
    const text = await this.text(selector);
    if (text.trim() === "") throw new Error(`${selector} shows nothing`);
    return text;
  }

  /** Waits for words to appear. */
  async sees(words: string, selector = "main"): Promise<void> {
    const shown = (words: string, selector: string): boolean =>
      [...document.querySelectorAll<HTMLElement>(selector)].some((one) => one.innerText.replaceAll("\u00a0", " ").includes(words));
    await this.page.bringToFront();
    await this.page.waitForFunction(shown, {}, words, selector).catch(async () => {
      throw new Error(`“${words}” did not appear in:\n${await this.text(selector)}\n${this.complaints.join("\n")}`);
    });
  }

  /** The first visible element whose label or text is `words`, or else begins with them. */
  async find(selector: string, words: string): Promise<ElementHandle<HTMLElement>> {
    const search = (selector: string, words: string): HTMLElement | undefined => {
      const visible = [...document.querySelectorAll<HTMLElement>(selector)].filter((one) => one.checkVisibility({ visibilityProperty: true }));
      // A field's label also holds its control, with the text of every option.
      const name = (one: HTMLElement): string => (one.ariaLabel ?? (one.querySelector(".label") ?? one).textContent ?? "").replace(/^[^\p{L}\p{N}]+/u, "").trim();
      return visible.find((one) => name(one) === words) ?? visible.find((one) => name(one).startsWith(words));
    };
    await this.page.bringToFront();
    const found = await this.page.waitForFunction(search, {}, selector, words).catch(async () => {
      throw new Error(`no “${words}” among ${selector} in:\n${await this.text()}\n${this.complaints.join("\n")}`);
    });
    return found as ElementHandle<HTMLElement>;
  }

  /** Clicks a button, link, fold, choice or tick box. */
  async click(words: string): Promise<void> {
    await (await this.find("button, a, summary, label", words)).click();
    await this.settled();
  }

  /** The control that a label names. */
  async field(label: string): Promise<ElementHandle<HTMLInputElement>> {
    const found = await this.find("label", label);
    return found.evaluateHandle((label) => (label as HTMLLabelElement).control as HTMLInputElement);
  }

  async value(label: string): Promise<string> {
    return (await this.field(label)).evaluate((input) => input.value);
  }

  /** Types over what a field holds, and leaves it. */
  async fill(label: string, text: string): Promise<void> {
    const field = await this.field(label);
    await field.click();
    await field.evaluate((input) => input.select());
    await this.page.keyboard.press("Backspace");
    await this.page.keyboard.type(text);
    await this.page.keyboard.press("Tab");
    await this.settled();
  }

  /** Picks the option of a drop-down list that begins with `words`. */
  async select(label: string, words: string): Promise<void> {
    const list = await this.field(label);
    const value = await list.$$eval("option", (all, words) => all.find((one) => one.text.startsWith(words))?.value, words);
    if (value === undefined) throw new Error(`“${label}” has no option “${words}”`);
    await list.select(value);
    await this.settled();
  }

  /** Opens a built-in scenario by the name that `steadycharge example` knows it by. */
  async openExample(name: string): Promise<void> {
    const picked = await (await this.field("Scenario")).select(`example:${name}`);
    if (picked.length === 0) throw new Error(`there is no example ${name}`);
    await this.settled();
  }

  /** Clicks a slider at a share of its length. */
  async slide(label: string, share: number): Promise<void> {
    const slider = await this.field(label);
    const { width, height } = await slider.evaluate((input) => ({ width: input.offsetWidth, height: input.offsetHeight }));
    await slider.click({ offset: { x: 2 + share * (width - 4), y: height / 2 } });
    await this.settled();
  }

  /** Clicks a download button, and returns the file in place of saving it. */
  async download(words: string, selector = "button"): Promise<Download> {
    const catcher = await this.page.evaluateHandle(() => ({
      caught: new Promise<Download>((resolve) => {
        const [makeUrl, click] = [URL.createObjectURL, HTMLAnchorElement.prototype.click];
        let blob: Blob;
        URL.createObjectURL = (made) => makeUrl((blob = made as Blob));
        HTMLAnchorElement.prototype.click = function (this: HTMLAnchorElement) {
          [URL.createObjectURL, HTMLAnchorElement.prototype.click] = [makeUrl, click];
          void blob.text().then((text) => resolve({ name: this.download, text }));
        };
      }),
    }));
    await (await this.find(selector, words)).click();
    return catcher.evaluate(({ caught }) => caught);
  }

  async screenshot(file: `${string}.png`): Promise<void> {
    await this.page.screenshot({ path: file, fullPage: true });
  }
}
