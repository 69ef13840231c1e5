import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { expect, onTestFinished } from "vitest";
import WebSocket from "ws";
import { createSecret } from "../../src/modules/identity/secrets.js";
import { eventually } from "./platform.js";

export const PASSWORD = "a long enough password";

export const newEmail = () => `${randomUUID()}@example.net`;

const present = (headers) =>
  Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== undefined));

/** A browser on one of the installation's own pages. An undefined header is left out. */
export function visitorOf(platform, usualHeaders = {}, cookies = new Map()) {
  const { origin } = new URL(platform.url);
  const headersWith = (more) =>
    present({
      origin: platform.config.publicUrl ?? origin,
      cookie: [...cookies].map((pair) => pair.join("=")).join("; ") || undefined,
      ...usualHeaders,
      ...more,
    });

  async function request(path, body?) {
    const response = await fetch(new URL(path, origin), {
      method: body ? "POST" : "GET",
      headers: headersWith({ "content-type": "application/json" }),
      body: body && JSON.stringify(body),
      redirect: "manual",
    });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    const { status, headers } = response;
    const reply = headers.get("content-type")?.includes("json") ? await response.json() : {};
    return { status, headers, ...reply, code: reply.errors?.[0].extensions.code };
  }

  const send = (query) => request("/graphql", { query });

  async function query(text) {
    const { data, errors } = await send(text);
    expect(errors).toBeUndefined();
    return data;
  }

  async function attempt(call, selection = "... on Node { id }") {
    const text = `mutation { result: ${call} { ${selection} ... on Error { code message } } }`;
    return (await query(text)).result;
  }

  async function mutate(call, selection?) {
    const result = await attempt(call, selection);
    expect(result.message).toBeUndefined();
    return result;
  }

  /** A bare socket, which stays open until the server closes it or the test ends. */
  async function subscribe(text) {
    const seen = { items: [], errors: [], closeCode: undefined };
    const socket = new WebSocket(platform.url.replace("http", "ws"), "graphql-transport-ws", {
      headers: headersWith({ authorization: undefined }),
    });
    onTestFinished(() => socket.terminate());
    const say = (message) => socket.send(JSON.stringify(message));
    socket.on("close", (code) => (seen.closeCode = code));
    socket.on("message", (frame) => {
      const { type, payload } = JSON.parse(String(frame));
      if (type === "connection_ack") say({ type: "subscribe", id: "1", payload: { query: text } });
      if (type === "error") seen.errors.push(...payload);
      if (type === "next") seen.items.push(...Object.values(payload.data ?? {}));
    });
    await once(socket, "open");
    say({ type: "connection_init", payload: { authorization: usualHeaders.authorization } });
    return seen;
  }

  return {
    ...{ cookies, request, send, query, attempt, mutate, subscribe },
    /** The same cookies as they are now, sent with other headers. */
    copy: (headers = {}) => visitorOf(platform, { ...usualHeaders, ...headers }, new Map(cookies)),
    /** The user who is logged in, or else the code of the refusal. */
    async whoAmI() {
      const { data, code } = await send("{ viewer { user { id name email } grants { role } } }");
      return code ?? { ...data.viewer.user, roles: data.viewer.grants.map(({ role }) => role) };
    },
  };
}

/** `grant` is GraphQL text, such as `role: VIEWER, organisationId: "…"`. */
export async function invite(inviter, grant, email = newEmail()) {
  const { secret, invitation } = await inviter.mutate(
    `inviteUser(email: "${email}", ${grant})`,
    "... on IssuedInvitation { secret invitation { id } }",
  );
  return { id: invitation.id, secret, email };
}

export const roleIn = ({ organisationId }, role) =>
  `role: ${role}, organisationId: "${organisationId}"`;

/** A logged-in user without a role. It is written to the database, to spare a password's hash. */
export async function newUser(platform) {
  const [id, email, { secret, hash }] = [randomUUID(), newEmail(), createSecret("pls")];
  await platform.sql(`
    INSERT INTO users (id, email, name, oidc_subject) VALUES ('${id}', '${email}', 'Test', '${id}');
    INSERT INTO sessions VALUES ('${hash}', '${id}', now() + interval '1 hour')`);
  return { ...visitorOf(platform, {}, new Map([["peerloom_session", secret]])), id, email };
}

export async function userWithRole(platform, inviter, grant) {
  const [user, { secret }] = [await newUser(platform), await invite(inviter, grant)];
  const { id } = await user.mutate(`acceptInvitation(secret: "${secret}")`);
  return { ...user, roleId: id };
}

/** Subscribes to an organisation's renamings, and shows that they arrive. */
export async function watchRenamings(visitor, owner) {
  const { eventCursor } = await visitor.query("{ eventCursor }");
  const seen = await visitor.subscribe(
    `subscription { events(after: "${eventCursor}", types: [ORGANISATION_UPDATED]) { data } }`,
  );
  const rename = (name) =>
    owner.mutate(`renameOrganisation(id: "${owner.organisationId}", name: "${name}")`);
  const names = () => seen.items.map(({ data }) => data.name);
  await rename("Before");
  await eventually(() => expect(names()).toEqual(["Before"]));
  const closed = () => eventually(() => expect(seen.closeCode).toBe(4403));
  return { rename, names, closed, errors: seen.errors };
}
