// Starts browsers, and gives each test a fresh profile.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import puppeteer, { type Browser, type BrowserContext } from "puppeteer-core";

import { serve, type Server } from "./server.ts";
import { Tab, type TabOptions } from "./tab.ts";

export type { Browser, Page } from "puppeteer-core";
export type BrowserName = "chrome" | "firefox";

export async function launch(name: BrowserName = "chrome"): Promise<Browser> {
  const variable = name === "chrome" ? "CHROMIUM" : "FIREFOX";
  const executablePath = process.env[variable];
  assert.ok(executablePath, `${variable} must name the browser; \`. scripts/env.sh\` finds it`);
  const chromeFlags = ["--disable-gpu", "--disable-quic", "--disable-component-update"];
  // Chromium refuses to start as root with its sandbox on.
  if (process.getuid?.() === 0) chromeFlags.push("--no-sandbox");
  return puppeteer.launch({ browser: name, executablePath, env: { ...process.env, TZ: "UTC" }, args: name === "chrome" ? chromeFlags : [], timeout: 120_000, protocolTimeout: 600_000 });
}

/** Opens a route such as `feeder`, or a whole URL, in a new profile unless `beside` names a tab to share one with. */
export type Open = (route: string, options?: TabOptions & { beside?: Tab }) => Promise<Tab>;

/**
 * Returns a `test` whose body opens tabs on the built site. It also fails if a tab logs an error
 * or a warning, or asks another origin for anything.
 */
export function journeys(name: BrowserName = "chrome"): (title: string, body: (open: Open) => Promise<void>) => void {
  let browser: Browser;
  let server: Server;
  before(async () => {
    [browser, server] = await Promise.all([launch(name), serve()]);
  });
  after(async () => {
    await Promise.all([browser.close(), server.stop()]);
  });
  return (title, body) => {
    void test(title, { timeout: 300_000 }, async () => {
      const tabs: Tab[] = [];
      const profiles = new Set<BrowserContext>();
      const open: Open = async (route, options = {}) => {
        const profile = options.beside?.page.browserContext() ?? (await browser.createBrowserContext());
        profiles.add(profile);
        const tab = await Tab.open(profile, route.startsWith("http") ? route : `${server.url}#/${route}`, options);
        tabs.push(tab);
        return tab;
      };
      try {
        await body(open);
        assert.deepEqual(tabs.flatMap((tab) => tab.complaints), []);
      } finally {
        await Promise.all([...profiles].map((profile) => profile.close()));
      }
    });
  };
}
