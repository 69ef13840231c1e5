import { randomUUID } from "node:crypto";
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { loadConfig } from "../../src/platform/config.js";
import { newOrganisation } from "../support/clusters.js";
import { atEndOfSuite } from "../support/lifetime.js";
import { startPlatformWithProvider } from "../support/oidc-provider.js";
import { invite, roleIn, userWithRole, visitorOf } from "../support/visitors.js";

const atEnd = atEndOfSuite();
let platform, provider, owner;
beforeAll(async () => {
  ({ platform, provider } = await startPlatformWithProvider(atEnd));
  owner = await newOrganisation(platform);
});
beforeEach(() => {
  Object.assign(provider, { account: { sub: randomUUID(), name: "Night desk" }, isDown: false });
});

const inviteViewer = () => invite(owner, roleIn(owner, "VIEWER"));

/** Goes to the provider, and stops before the way back. */
async function begin(invitation?, visitor = visitorOf(platform)) {
  let { url } = await visitor.request("/auth/oidc/start", { invitation: invitation?.secret });
  const atProvider = visitorOf(platform, { origin: undefined });
  while (new URL(url).origin === provider.issuer) {
    url = new URL((await atProvider.request(url)).headers.get("location"), url).href;
  }
  return { visitor, callback: new URL(url) };
}

async function finish({ visitor, callback }) {
  const landing = (await visitor.request(callback)).headers.get("location");
  return { landing, user: await visitor.whoAmI() };
}

const logIn = async (invitation?) => finish(await begin(invitation));
const refused = (code) => ({ landing: `/login/#error=${code}`, user: "UNAUTHENTICATED" });

test("the first login needs an invitation, and later ones do not", async () => {
  expect((await visitorOf(platform).request("/auth/methods")).oidc).toBe(true);
  expect(await logIn()).toEqual(refused("FORBIDDEN"));
  const invitation = await inviteViewer();
  const first = await logIn(invitation);
  expect(first).toMatchObject({
    landing: "/",
    user: { name: "Night desk", email: invitation.email, roles: ["VIEWER"] },
  });
  expect(await logIn()).toEqual(first);
});

test("a known user can bring another invitation, and a used one lets nobody in", async () => {
  const { user } = await logIn(await inviteViewer());
  const other = await newOrganisation(platform);
  const invitation = await invite(other, roleIn(other, "OWNER"));
  expect((await logIn(invitation)).user).toEqual({ ...user, roles: ["VIEWER", "OWNER"] });
  provider.account = { sub: randomUUID() };
  expect(await logIn(invitation)).toEqual(refused("NOT_FOUND"));
});

test("a stranger is refused even if the provider gives a user's address", async () => {
  provider.account.email = (await userWithRole(platform, owner, roleIn(owner, "OWNER"))).email;
  expect(await logIn()).toEqual(refused("FORBIDDEN"));
});

test.each([undefined, "", "a\0b"])("the address stands in for the name %j", async (name) => {
  provider.account.name = name;
  const invitation = await inviteViewer();
  expect((await logIn(invitation)).user.name).toBe(invitation.email);
});

test("a login starts only from the own origin, and keeps the invitation from the provider", async () => {
  const start = (headers) =>
    visitorOf(platform, headers).request("/auth/oidc/start", { invitation: "pli_secret" });
  expect((await start({ origin: "https://example.net" })).status).toBe(403);
  const { url, headers } = await start({});
  expect(url).not.toContain("pli_secret");
  expect(headers.get("set-cookie")).toMatch(/^peerloom_oidc=.*; HttpOnly; SameSite=Lax$/);
});

describe("a callback is refused", () => {
  test("with the wrong state", async () => {
    const login = await begin(await inviteViewer());
    login.callback.searchParams.set("state", "another");
    expect(await finish(login)).toEqual(refused("UNAUTHENTICATED"));
  });

  test("in a browser without the cookie", async () => {
    const { callback } = await begin(await inviteViewer());
    expect(await finish({ visitor: visitorOf(platform), callback })).toEqual(
      refused("UNAUTHENTICATED"),
    );
  });

  test("with the code of another login", async () => {
    const [own, other] = [await begin(await inviteViewer()), await begin()];
    own.callback.searchParams.set("code", other.callback.searchParams.get("code"));
    expect(await finish(own)).toEqual(refused("UNAUTHENTICATED"));
  });

  test("the second time, even with the cookie", async () => {
    const login = await begin(await inviteViewer());
    const replay = { ...login, visitor: login.visitor.copy() };
    expect((await finish(login)).landing).toBe("/");
    expect(await finish(replay)).toEqual(refused("UNAUTHENTICATED"));
  });

  test("when the provider says no", async () => {
    provider.account = undefined;
    expect(await logIn(await inviteViewer())).toEqual(refused("UNAUTHENTICATED"));
  });

  test("as unavailable when the provider has gone down, and the invitation stays good", async () => {
    const invitation = await inviteViewer();
    const login = await begin(invitation);
    provider.isDown = true;
    expect(await finish(login)).toEqual(refused("UNAVAILABLE"));
    provider.isDown = false;
    expect((await logIn(invitation)).landing).toBe("/");
  });
});

test("a provider that is down at the first login gives 503, until it is back", async () => {
  const fresh = await startPlatformWithProvider(onTestFinished);
  const start = () => visitorOf(fresh.platform).request("/auth/oidc/start", {});
  fresh.provider.isDown = true;
  expect(await start()).toMatchObject({ status: 503, code: "UNAVAILABLE" });
  fresh.provider.isDown = false;
  expect((await start()).url).toContain(fresh.provider.issuer);
});

describe("settings", () => {
  const OIDC = {
    PEERLOOM_OIDC_ISSUER: "https://login.example.net/realm",
    PEERLOOM_OIDC_CLIENT_ID: "peerloom",
    PEERLOOM_OIDC_CLIENT_SECRET: "secret",
  };

  test("the issuer is kept as given, and the public URL as an origin", () => {
    const config = loadConfig({
      ...OIDC,
      PEERLOOM_PUBLIC_URL: "https://Peerloom.example.net:443/",
    });
    expect(config.oidc.issuer).toBe(OIDC.PEERLOOM_OIDC_ISSUER);
    expect(config.publicUrl).toBe("https://peerloom.example.net");
  });

  test.each([
    ...Object.keys(OIDC).map((name) => [name, ""]),
    ["PEERLOOM_OIDC_ISSUER", "http://login.example.net"],
    ["PEERLOOM_OIDC_ISSUER", "http://localhost.example.net"],
    ["PEERLOOM_OIDC_ISSUER", "login.example.net"],
    ["PEERLOOM_PUBLIC_URL", "https://example.net/peerloom"],
    ["PEERLOOM_TRUSTED_PROXIES", "9"],
  ])("%s=%s is refused by name", (name, value) => {
    expect(() => loadConfig({ ...OIDC, [name]: value })).toThrow(new RegExp(`^${name}: `));
  });
});
