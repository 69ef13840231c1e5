import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { newOrganisation } from "../support/clusters.js";
import { atEndOfSuite } from "../support/lifetime.js";
import { startPlatformWithProvider } from "../support/oidc-provider.js";
import { invite, PASSWORD, roleIn } from "../support/visitors.js";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

describe.skipIf(!executablePath)("in Chromium", () => {
  const atEnd = atEndOfSuite();
  let platform, provider, browser, origin;
  beforeAll(async () => {
    ({ platform, provider } = await startPlatformWithProvider(atEnd));
    origin = new URL(platform.url).origin;
    browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
    atEnd(() => browser.close());
  });

  async function newPage() {
    const context = await browser.newContext();
    onTestFinished(() => context.close());
    const page = await context.newPage();
    page.setDefaultTimeout(60_000);
    return page;
  }

  async function openInvitation(page, role = "VIEWER") {
    const owner = await newOrganisation(platform);
    const invitation = await invite(owner, roleIn(owner, role));
    await page.goto(`${origin}/login/#invitation=${invitation.secret}`);
    await page.getByText(`${invitation.email} is invited`).waitFor();
    return { ...invitation, owner };
  }

  async function submit(page, button, fields = {}) {
    for (const [label, value] of Object.entries(fields)) {
      await page.getByLabel(label).filter({ visible: true }).fill(value);
    }
    await page.getByRole("button", { name: button }).click();
  }

  const arrival = (page) => page.waitForURL(`${origin}/graphiql/`);
  const textOf = (page, role) => () => page.getByRole(role).innerText();

  async function signUp(page) {
    await submit(page, "Create account", { "Your name": "<b>Night desk</b>", Password: PASSWORD });
    await arrival(page);
  }

  async function execute(page, operation) {
    await page.locator(".graphiql-query-editor .CodeMirror").click();
    await page.keyboard.press("ControlOrMeta+A");
    await page.keyboard.insertText(operation);
    await page.getByRole("tab", { name: operation.split(" ")[1], selected: true }).waitFor();
    await page.locator(".graphiql-execute-button").click();
    return () => page.locator(".result-window").innerText();
  }

  async function serveOtherSite() {
    const server = createServer((_, response) => response.end("Another site"));
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    return `http://127.0.0.1:${server.address().port}/`;
  }

  /** Runs in the page: tries to log the user out, and to read over HTTP and over a socket. */
  async function useCookieOf(url) {
    const query = "{ viewer { user { email } } }";
    const post = { method: "POST", credentials: "include" };
    await fetch(new URL("/auth/logout", url), { ...post, mode: "no-cors" });
    const http = await fetch(url, {
      ...post,
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ query }),
    }).then(
      () => "read",
      () => "blocked",
    );
    const socket = new WebSocket(url.replace("http", "ws"), "graphql-transport-ws");
    socket.onopen = () => socket.send(JSON.stringify({ type: "connection_init" }));
    const answer = await new Promise((resolve) => {
      socket.onmessage = ({ data }) => {
        if (JSON.parse(data).type !== "connection_ack") resolve(JSON.parse(data));
        else socket.send(JSON.stringify({ type: "subscribe", id: "1", payload: { query } }));
      };
    });
    return { http, answer, cookie: document.cookie };
  }

  test("an invited user signs up and uses GraphiQL by a cookie that another site cannot use", async () => {
    const [page, faults] = [await newPage(), []];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (line) => /Content.Security/.test(line.text()) && faults.push(line.text()));
    page.on("request", (request) => request.url().startsWith(origin) || faults.push(request.url()));
    await page.goto(`${origin}/graphiql/#token=an-earlier-token`);
    await arrival(page);
    const { email, owner } = await openInvitation(page);
    expect(page.url()).toBe(`${origin}/login/`);
    await signUp(page);

    const other = await page.context().newPage();
    await other.goto(await serveOtherSite());
    expect(await other.evaluate(useCookieOf, platform.url)).toMatchObject({
      http: "blocked",
      answer: { type: "error", payload: [{ extensions: { code: "FORBIDDEN" } }] },
      cookie: "",
    });
    await other.close();

    await expect
      .poll(await execute(page, "query Me { viewer { user { email } } }"))
      .toContain(email);
    const result = await execute(
      page,
      'subscription Names { events(after: "start", types: [ORGANISATION_UPDATED]) { data } }',
    );
    await owner.mutate(`renameOrganisation(id: "${owner.organisationId}", name: "Renamed")`);
    await expect.poll(result).toContain("Renamed");
    expect(faults).toEqual([]);
  });

  test("a user changes the password, logs out, and accepts invitations with the same account", async () => {
    const [page, newPassword] = [await newPage(), "another long password"];
    const { email } = await openInvitation(page);
    await signUp(page);
    await page.getByRole("link", { name: "Account" }).click();
    await page.getByText(`logged in as <b>Night desk</b> (${email})`).waitFor();
    await page.getByText("Change your password").click();
    await submit(page, "Change password", {
      "Current password": PASSWORD,
      "New password": newPassword,
    });
    await expect.poll(textOf(page, "status")).toContain("Your password is changed");
    await submit(page, "Log out");
    await expect.poll(textOf(page, "status")).toBe("You are logged out.");

    await openInvitation(page, "OPERATOR");
    await submit(page, "I already have an account");
    await submit(page, "Log in", { "Email address": email, Password: PASSWORD });
    await expect.poll(textOf(page, "alert")).toBe("The email address or the password is wrong.");
    await submit(page, "Log in", { Password: newPassword });
    await arrival(page);
    await openInvitation(page, "OWNER");
    await submit(page, "Accept the invitation");
    await arrival(page);
    const roles = await platform.sql(
      `SELECT role FROM user_roles JOIN users ON users.id = user_id WHERE email = '${email}'`,
    );
    expect(roles.map(({ role }) => role).sort()).toEqual(["OPERATOR", "OWNER", "VIEWER"]);
  });

  test("the provider's button lets in the invited, and others are told why not in plain words", async () => {
    const page = await newPage();
    provider.account = { sub: "day-desk", name: "Day desk" };
    await page.goto(`${origin}/login/#invitation=pli_unknown`);
    await expect.poll(textOf(page, "alert")).toContain("Ask for a new one");
    await submit(page, "single sign-on");
    await page.getByText("You have no account here yet").waitFor();
    await openInvitation(page);
    await submit(page, "single sign-on");
    await arrival(page);
    await page.goto(`${origin}/login/#error=Anything`);
    await page.getByText("logged in as Day desk").waitFor();
    expect(await textOf(page, "alert")()).toBe("Logging in failed. Try again.");
  });
});
