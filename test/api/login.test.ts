import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { hashPassword } from "../../src/modules/identity/passwords.js";
import { hashSecret } from "../../src/modules/identity/secrets.js";
import { forgetExpiredLogins } from "../../src/modules/identity/service.js";
import { SYSTEM } from "../../src/platform/database/database.js";
import { newOrganisation } from "../support/clusters.js";
import { startPlatform, usePlatform } from "../support/platform.js";
import {
  invite,
  newEmail,
  PASSWORD,
  roleIn,
  userWithRole,
  visitorOf,
  watchRenamings,
} from "../support/visitors.js";

const platform = usePlatform({ worker: false, env: { PEERLOOM_TRUSTED_PROXIES: "1" } });
let owner, passwordHash;
beforeAll(async () => {
  [owner, passwordHash] = [await newOrganisation(platform), await hashPassword(PASSWORD)];
});

const inviteViewer = (email?) => invite(owner, roleIn(owner, "VIEWER"), email);
const signUp = (visitor, { secret }, more = {}) =>
  visitor.request("/auth/sign-up", {
    invitation: secret,
    name: "Night desk",
    password: PASSWORD,
    ...more,
  });
const logIn = (visitor, { email }, more = {}) =>
  visitor.request("/auth/login", { email, password: PASSWORD, ...more });

/** A viewer who is logged in and whose password is `PASSWORD`. */
async function newAccount() {
  const user = await userWithRole(platform, owner, roleIn(owner, "VIEWER"));
  await platform.sql(
    `UPDATE users SET oidc_subject = NULL, password_hash = '${passwordHash}' WHERE id = '${user.id}'`,
  );
  return user;
}

describe("signing up", () => {
  test("an invitation makes a logged-in user, and neither secret is stored", async () => {
    const [invitation, visitor] = [await inviteViewer(), visitorOf(platform)];
    const { headers } = await signUp(visitor, invitation);
    const user = await visitor.whoAmI();
    expect(user).toMatchObject({ email: invitation.email, name: "Night desk", roles: ["VIEWER"] });
    expect(headers.get("set-cookie")).toMatch(
      /^peerloom_session=pls_\S+; Path=\/; Expires=[^;]+; HttpOnly; SameSite=Strict$/,
    );
    const stored = JSON.stringify(
      await platform.sql(
        `SELECT * FROM users JOIN sessions ON user_id = id WHERE id = '${user.id}'`,
      ),
    );
    expect(stored).toContain("scrypt$");
    expect(stored).not.toContain(PASSWORD);
    expect(stored).not.toContain(visitor.cookies.get("peerloom_session"));
    const { changes } = await owner.query(
      `{ changes(requestId: "${headers.get("x-request-id")}") { nodes { actor { id } } } }`,
    );
    expect(changes.nodes).toEqual([{ actor: { id: user.id } }, { actor: { id: user.id } }]);
  });

  test("two who race with one invitation make one user", async () => {
    const [invitation, emails] = [await inviteViewer(), [newEmail(), newEmail()]];
    const replies = await Promise.all(
      emails.map((email) => signUp(visitorOf(platform), invitation, { email })),
    );
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 404]);
    expect(await platform.sql(`SELECT FROM users WHERE email = ANY ('{${emails}}')`)).toHaveLength(
      1,
    );
  });

  test.each([
    [{ invitation: "pli_unknown" }, 404],
    [{ password: "x".repeat(11) }, 400],
    [{ password: "x".repeat(12) }, 200],
    [{ password: "x".repeat(1024) }, 200],
    [{ password: "x".repeat(1025) }, 400],
    [{ password: 123456789012 }, 400],
    [{ name: "a\0b" }, 400],
    [{ email: "no address" }, 400],
  ])(
    "it needs an invitation, a name, an address and 12 to 1,024 characters (%#)",
    async (more, status) => {
      expect((await signUp(visitorOf(platform), await inviteViewer(), more)).status).toBe(status);
    },
  );

  test("an invitation to a known address gives no way into that account; its user logs in to accept", async () => {
    const [account, other] = [await newAccount(), await newOrganisation(platform)];
    const invitation = await invite(other, roleIn(other, "OPERATOR"), account.email);
    const visitor = visitorOf(platform);
    expect((await signUp(visitor, invitation)).code).toBe("CONFLICT");
    expect(await visitor.whoAmI()).toBe("UNAUTHENTICATED");
    await logIn(visitor, account, { invitation: invitation.secret });
    expect(await visitor.whoAmI()).toMatchObject({ id: account.id, roles: ["VIEWER", "OPERATOR"] });
  });
});

describe("sessions", () => {
  test("a login ignores the address's case, and lasts 12 hours", async () => {
    const [account, visitor] = [await newAccount(), visitorOf(platform)];
    await logIn(visitor, { email: account.email.toUpperCase() });
    const age = (interval) =>
      platform.sql(
        `UPDATE sessions SET expires_at = expires_at - interval '${interval}' WHERE user_id = '${account.id}'`,
      );
    await age("11 hours 50 minutes");
    expect((await visitor.whoAmI()).id).toBe(account.id);
    await age("10 minutes");
    expect(await visitor.whoAmI()).toBe("UNAUTHENTICATED");
  });

  test("the chore forgets expired sessions, and no others", async () => {
    const [old, fresh] = [await newAccount(), await newAccount()];
    await platform.sql(
      `UPDATE sessions SET expires_at = now() - interval '1 second' WHERE user_id = '${old.id}'`,
    );
    const database = platform.runtime.openDatabase({ connections: 1, statementTimeoutMs: 60_000 });
    onTestFinished(() => database.close());
    await database.transaction(SYSTEM, forgetExpiredLogins);
    expect(
      await platform.sql(
        `SELECT user_id FROM sessions WHERE user_id IN ('${old.id}', '${fresh.id}')`,
      ),
    ).toEqual([{ user_id: fresh.id }]);
  });

  test("an unknown address and a wrong password get the same answer", async () => {
    const visitor = visitorOf(platform);
    const wrong = await logIn(visitor, await newAccount(), { password: "not the password" });
    const unknown = await logIn(visitor, { email: newEmail() });
    expect([wrong.status, unknown.status]).toEqual([401, 401]);
    expect(unknown.errors).toEqual(wrong.errors);
    expect(visitor.cookies.size).toBe(0);
  });

  test("logging out ends that session and its subscriptions, and no other", async () => {
    const [account, elsewhere] = [await newAccount(), visitorOf(platform)];
    await logIn(elsewhere, account);
    const [watch, copy] = [await watchRenamings(account, owner), account.copy()];
    await account.request("/auth/logout", {});
    await watch.rename("After");
    await watch.closed();
    expect(watch.names()).toEqual(["Before"]);
    expect(account.cookies.size).toBe(0);
    expect(await copy.whoAmI()).toBe("UNAUTHENTICATED");
    expect((await elsewhere.whoAmI()).id).toBe(account.id);
  });

  test("logging in again ends the session that it replaces", async () => {
    const account = await newAccount();
    const earlier = account.copy();
    await logIn(account, account);
    expect(await earlier.whoAmI()).toBe("UNAUTHENTICATED");
    expect((await account.whoAmI()).id).toBe(account.id);
  });

  test("changing the password needs the old one, and ends every other session", async () => {
    const [account, visitor, newPassword] = [
      await newAccount(),
      visitorOf(platform),
      "another long password",
    ];
    const watch = await watchRenamings(account, owner);
    const change = (password) =>
      visitor.request("/auth/change-password", { email: account.email, password, newPassword });
    expect((await change("not the password")).status).toBe(401);
    expect((await change(PASSWORD)).status).toBe(200);
    await watch.closed();
    expect(await account.whoAmI()).toBe("UNAUTHENTICATED");
    expect((await visitor.whoAmI()).id).toBe(account.id);
    expect((await logIn(visitor, account)).status).toBe(401);
    expect((await logIn(visitor, account, { password: newPassword })).status).toBe(200);
  });
});

describe("throttling", () => {
  const WRONG = { password: "not the password" };
  /** The address is only a header, as a proxy would set it. */
  const from = (address) => visitorOf(platform, { "x-forwarded-for": address });
  const seed = (counter, attempts, left = "15 minutes") =>
    platform.sql(
      `INSERT INTO login_throttles VALUES ('${hashSecret(counter)}', ${attempts}, now() + interval '${left}')`,
    );

  test.each([
    [5, "an account from one address", "192.0.2.1", (address, email) => `pair ${address} ${email}`],
    [50, "an account", "192.0.2.2", (_, email) => `account ${email}`],
    [100, "an address", "192.0.2.3", (address) => `address ${address}`],
  ])(
    "after %i wrong guesses for %s, even the right one is refused",
    async (most, _, address, counter) => {
      const account = await newAccount();
      await seed(counter(address, account.email), most - 1);
      expect((await logIn(from(address), account, WRONG)).status).toBe(401);
      const { status, code, headers } = await logIn(from(address), account);
      expect([status, code]).toEqual([429, "RATE_LIMITED"]);
      expect(Number(headers.get("retry-after"))).toBeGreaterThan(0);
    },
  );

  test("guesses sent at once do not slip past, for an unknown account either", async () => {
    const email = newEmail();
    await seed(`pair 192.0.2.4 ${email}`, 4);
    const replies = await Promise.all([1, 2, 3].map(() => logIn(from("192.0.2.4"), { email })));
    expect(replies.map(({ status }) => status).sort()).toEqual([401, 429, 429]);
  });

  test("a stranger's guesses bar its whole /64, whatever it claims, but not the user", async () => {
    const account = await newAccount();
    await seed(`pair 2001:db8:0:1:: ${account.email}`, 5);
    expect((await logIn(from("192.0.2.9, 2001:db8:0:1::99"), account)).status).toBe(429);
    expect((await logIn(from("2001:db8:0:2::99"), account)).status).toBe(200);
  });

  test("the count starts afresh after its window, and after a right password", async () => {
    const account = await newAccount();
    await seed(`account ${account.email}`, 50, "-1 second");
    await seed(`pair 192.0.2.5 ${account.email}`, 4);
    expect((await logIn(from("192.0.2.5"), account)).status).toBe(200);
    expect((await logIn(from("192.0.2.5"), account, WRONG)).status).toBe(401);
  });

  test("changing a password is throttled with logging in", async () => {
    const { email } = await newAccount();
    await seed(`account ${email}`, 50);
    const body = { email, password: PASSWORD, newPassword: PASSWORD };
    expect((await from("192.0.2.6").request("/auth/change-password", body)).status).toBe(429);
  });
});

describe("requests from other sites", () => {
  const QUERY = "{ viewer { grants { role } } }";

  async function outcomes(visitor) {
    const seen = await visitor.subscribe(QUERY);
    await expect.poll(() => seen.items.length + seen.errors.length).toBe(1);
    return {
      post: (await visitor.send(QUERY)).code,
      get: (await visitor.request(`/graphql?query=${encodeURIComponent(QUERY)}`)).code,
      socket: seen.errors[0]?.extensions.code,
    };
  }

  test.each(["https://example.net", "http://127.0.0.1:1", "null", undefined])(
    "a cookie with the Origin %s is refused on HTTP, WebSocket and /auth",
    async (origin) => {
      const account = await newAccount();
      const foreign = account.copy({ origin });
      expect(await outcomes(foreign)).toEqual({
        post: "FORBIDDEN",
        get: "FORBIDDEN",
        socket: "FORBIDDEN",
      });
      await foreign.send(`mutation { revokeRole(id: "${account.roleId}") { __typename } }`);
      for (const route of ["login", "sign-up", "change-password", "invitation", "logout"]) {
        expect((await foreign.request(`/auth/${route}`, {})).status).toBe(403);
      }
      expect((await account.whoAmI()).roles).toEqual(["VIEWER"]);
    },
  );

  test("a cookie works from the own origin, and a token with any Origin or none", async () => {
    const authorization = `Bearer ${owner.token}`;
    for (const visitor of [
      await newAccount(),
      visitorOf(platform, { authorization, origin: undefined }),
      visitorOf(platform, { authorization, origin: "https://example.net" }),
    ]) {
      expect(await outcomes(visitor)).toEqual({});
    }
  });

  test.each([
    ["same-origin", undefined],
    ["same-site", "FORBIDDEN"],
  ])("a GET without Origin goes by Sec-Fetch-Site: %s", async (site, code) => {
    const visitor = (await newAccount()).copy({ origin: undefined, "sec-fetch-site": site });
    expect((await visitor.request(`/graphql?query=${encodeURIComponent(QUERY)}`)).code).toBe(code);
  });

  test("a wrong token is not made up for by a cookie", async () => {
    const visitor = (await newAccount()).copy({ authorization: "Bearer wrong" });
    expect(await visitor.whoAmI()).toBe("UNAUTHENTICATED");
  });
});

test("under an https public URL the cookie is Secure and __Host-, and only that origin counts", async () => {
  const env = { PEERLOOM_PUBLIC_URL: "https://peerloom.example.net" };
  const secure = await startPlatform({ worker: false, env });
  onTestFinished(secure.close);
  const visitor = visitorOf(secure);
  const { headers } = await signUp(visitor, await invite(secure.admin, "role: INSTALLATION_ADMIN"));
  expect(headers.get("set-cookie")).toMatch(
    /^__Host-peerloom_session=\S+; Path=\/; Expires=[^;]+; HttpOnly; Secure; SameSite=Strict$/,
  );
  expect((await visitor.whoAmI()).roles).toEqual(["INSTALLATION_ADMIN"]);
  expect(await visitor.copy({ origin: new URL(secure.url).origin }).whoAmI()).toBe("FORBIDDEN");
  const cookie = `peerloom_session=${visitor.cookies.get("__Host-peerloom_session")}`;
  expect(await visitor.copy({ cookie }).whoAmI()).toBe("UNAUTHENTICATED");
});

test("without a provider, only passwords are offered", async () => {
  const visitor = visitorOf(platform);
  expect(await visitor.request("/auth/methods")).toMatchObject({ password: true, oidc: false });
  expect((await visitor.request("/auth/oidc/start", {})).status).toBe(404);
});
