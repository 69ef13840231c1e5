import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium, type Page } from "playwright-core";
import { beforeEach, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/platform/package-files.js";
import { importLab } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";

const platform = usePlatform({ worker: false });

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

beforeEach(({ skip }) => {
  skip(!executablePath, "there is no chromium on PATH");
});

async function newPage(): Promise<Page> {
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
  onTestFinished(() => browser.close());
  return browser.newPage();
}

const shownHeaders = (page: Page) => page.locator(".graphiql-editor-tool").innerText();
const shownResult = (page: Page) => page.locator(".result-window").innerText();

async function execute(page: Page, operation: string) {
  await page.locator(".graphiql-query-editor .CodeMirror").click();
  await page.keyboard.press("ControlOrMeta+A");
  await page.keyboard.insertText(operation);
  // The editor parses a moment after a change, and then names the tab after the operation.
  await page.getByRole("tab", { name: operation.split(" ")[1], selected: true }).waitFor();
  await page.locator(".graphiql-execute-button").click();
}

test("GraphiQL opens with the examples and the schema, and loads nothing from elsewhere", async () => {
  const { origin } = new URL(platform.url);
  const page = await newPage();
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(origin) || faults.push(request.url()));

  await page.goto(`${origin}/graphiql/`);
  await expect.poll(() => shownHeaders(page)).toContain("Authorization");
  const examples = readdirSync(packagePath("examples/operations"));
  expect(await page.getByRole("tab").count()).toBe(
    examples.filter((name) => name.endsWith(".graphql")).length,
  );
  await page.getByRole("button", { name: "Show Documentation Explorer" }).click();
  await expect.poll(() => page.locator(".graphiql-doc-explorer").innerText()).toContain("Mutation");
  expect(faults).toEqual([]);
});

test("a link's token leaves the address bar, and serves queries and subscriptions", async () => {
  await importLab(platform);
  const address = new URL("/graphiql/", platform.url).href;
  const page = await newPage();
  const frames: unknown[] = [];
  page.on("websocket", (socket) => {
    socket.on("framesent", ({ payload }) => frames.push(JSON.parse(String(payload))));
    socket.on("framereceived", ({ payload }) => frames.push(JSON.parse(String(payload))));
  });

  for (const token of ["an-earlier-token", platform.admin.token]) {
    await page.goto(`${address}#token=${token}`);
    await expect.poll(() => shownHeaders(page)).toContain(`Bearer ${token}`);
    expect(page.url()).toBe(address);
  }
  await page.getByRole("tab").last().click();

  await execute(page, "query CheckHttp { clusters(first: 1) { nodes { __typename } } }");
  await expect.poll(() => shownResult(page)).toContain('"Cluster"');

  await execute(page, "subscription CheckSocket { events { __typename } }");
  await expect
    .poll(async () => (await importLab(platform)) && frames, { interval: 250 })
    .toContainEqual(expect.objectContaining({ type: "next" }));
  expect(frames[0]).toEqual({
    type: "connection_init",
    payload: { authorization: `Bearer ${platform.admin.token}` },
  });
});
