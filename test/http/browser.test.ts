import { chromium } from "playwright-core";
import { expect } from "vitest";
import { findBrowser } from "../support/browser.js";
import { test } from "../support/fixtures.js";
import { sparePort, until } from "../support/stage.js";

const executablePath = findBrowser();
const browserTest = test.skipIf(executablePath === undefined);

async function openPage(stage, url) {
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  stage.onClose(() => browser.close());
  const page = await browser.newPage();
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("dialog", (dialog) => troubles.push(dialog.message()));
  page.on("request", (request) => request.url().startsWith(url) || troubles.push(request.url()));
  await page.goto(url);
  const sees = (selector, pattern) =>
    page.locator(selector).filter({ hasText: pattern }).first().waitFor({ timeout: 60_000 });
  return { page, sees, troubles };
}

browserTest(
  "the page follows distances and cycles, survives a restart, and shows names as text",
  async ({ stage, redis, ledger }) => {
    const port = ["--port", await sparePort()];
    const daemon = await stage.serve(redis, port);
    const { page, sees, troubles } = await openPage(stage, daemon.url);
    await sees(".map", "No arcs yet");

    await ledger.add({ events: '[{"op":"add-source","node":"hub"},{"from":"hub","to":"port","cost":12.5}]' });
    await sees(".row", /port12.5$/);
    await ledger.add({ from: "hub", to: "port", cost: 10 });
    await sees(".row", /port10▼ 2.5/);
    await page.locator(".node", { hasText: "port" }).press("Enter");
    await sees(".panel.route", /10 in 1 leg.*hub → port/);

    await ledger.add({ from: "port", to: "hub", cost: -11 });
    await sees(".panel.cycles", /Total −1port → hub/);
    await sees(".row", /port−∞ unbounded/);
    await page.locator(".link.cycle").waitFor({ state: "attached" });
    await page.getByLabel("From", { exact: true }).fill("port");
    await page.getByLabel("To", { exact: true }).fill("hub");
    await page.getByRole("button", { name: "Delete" }).click();
    await sees(".panel.alerts", /cleared.*opened/);
    await sees(".panel.cycles", "None");

    await daemon.stop();
    await sees(".state", "Disconnected");
    const hostile = '<img src=x onerror="alert(1)">';
    await ledger.add({ from: "port", to: hostile, cost: 1 });
    await ledger.add({ from: hostile, to: "port", cost: "<b>" });
    await stage.serve(redis, port);
    await sees(".state", "Live");
    await sees(".row", `${hostile}11`);
    await sees(".node", hostile);
    await sees(".panel.rejected", 'cost: "<b>" is not a decimal');
    expect(await page.locator("main img, main b").count()).toBe(0);
    expect(troubles).toEqual([]);
  },
);

browserTest(
  "the page signs in, keeps 40,000 rows light, and fits a phone",
  async ({ stage, redis, ledger }) => {
    const daemon = await stage.serve(redis, ["--read-token", "look"]);
    const tree = Array.from({ length: 39_999 }, (_, i) => ({ from: `n${i >> 1}`, to: `n${i + 1}`, cost: 1 }));
    await ledger.send([...tree, { op: "add-source", node: "n0" }]);
    const { page, sees, troubles } = await openPage(stage, daemon.url);
    await page.getByLabel("Token").fill("look");
    await page.keyboard.press("Enter");
    await sees(".row", "n00");
    await page.locator(".scroller").evaluate((scroller) => scroller.scrollTo(0, scroller.scrollHeight));
    await sees(".row", "n3999915");
    expect(await page.locator(".row").count()).toBeLessThan(50);

    await page.getByLabel("Find a node").fill("31415");
    await until(async () => (await page.locator(".row").count()) === 1);
    await page.keyboard.press("ArrowDown");
    await sees(".panel.route", "14 in 14 legs");
    await sees(".node.selected", "n31415");
    expect(await page.locator(".node").count()).toBeLessThan(200);

    await page.setViewportSize({ width: 360, height: 700 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect(troubles).toEqual([]);
  },
);
