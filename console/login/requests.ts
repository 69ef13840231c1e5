/** The value at a path in a reply, if there is one. */
function valueAt(reply: unknown, path: string): unknown {
  return path
    .split(".")
    .reduce<unknown>(
      (value, key) => (typeof value === "object" && value ? Reflect.get(value, key) : undefined),
      reply,
    );
}

function textAt(reply: unknown, path: string): string {
  const value = valueAt(reply, path);
  return typeof value === "string" ? value : "";
}

/** A failure with a message for the user. */
export class Refusal extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

async function request(path: string, body?: object): Promise<unknown> {
  const headers = { "content-type": "application/json" };
  const reply: unknown = await fetch(
    path,
    body && { method: "POST", headers, body: JSON.stringify(body) },
  )
    .then((response) => response.json())
    .catch(() => {
      throw new Refusal("UNAVAILABLE", "the server cannot be reached; try again");
    });
  const message = textAt(reply, "errors.0.message");
  if (message) throw new Refusal(textAt(reply, "errors.0.extensions.code"), message);
  return reply;
}

export async function post(
  route: "login" | "sign-up" | "change-password" | "logout",
  body: object,
): Promise<void> {
  await request(`/auth/${route}`, body);
}

export async function hasProvider(): Promise<boolean> {
  return valueAt(await request("/auth/methods"), "oidc") === true;
}

/** Gives the provider's address, to which the browser must go. */
export async function startAtProvider(invitation: string | undefined): Promise<string> {
  return textAt(await request("/auth/oidc/start", { invitation }), "url");
}

export interface Invitation {
  secret: string;
  email: string;
  role: string;
}

export async function readInvitation(secret: string): Promise<Invitation | undefined> {
  try {
    const reply = await request("/auth/invitation", { invitation: secret });
    return { secret, email: textAt(reply, "email"), role: textAt(reply, "role") };
  } catch (error) {
    if (error instanceof Refusal && error.code === "NOT_FOUND") return undefined;
    throw error;
  }
}

export async function acceptInvitation(secret: string | undefined): Promise<void> {
  const query = `mutation ($secret: String!) {
    result: acceptInvitation(secret: $secret) { ... on Error { code message } }
  }`;
  const reply = await request("/graphql", { query, variables: { secret } });
  const message = textAt(reply, "data.result.message");
  if (message) throw new Refusal(textAt(reply, "data.result.code"), message);
}

export interface User {
  name: string;
  email: string;
}

export async function currentUser(): Promise<User | undefined> {
  try {
    const reply = await request("/graphql", { query: "{ viewer { user { name email } } }" });
    const user = valueAt(reply, "data.viewer.user");
    return { name: textAt(user, "name"), email: textAt(user, "email") };
  } catch (error) {
    if (error instanceof Refusal && error.code === "UNAUTHENTICATED") return undefined;
    throw error;
  }
}
