import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";
import { startPlatform } from "./platform.js";

const CLIENT = { client_id: "peerloom", client_secret: "a secret: with/odd+characters" };

/**
 * An installation and a real OpenID Connect provider, both on loopback. The provider asks nothing:
 * it logs in `provider.account`, or refuses if there is none.
 */
export async function startPlatformWithProvider(atEnd) {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  atEnd(async () => {
    server.closeAllConnections();
    await once(server.close(), "close");
  });
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const env = {
    PEERLOOM_OIDC_ISSUER: issuer,
    PEERLOOM_OIDC_CLIENT_ID: CLIENT.client_id,
    PEERLOOM_OIDC_CLIENT_SECRET: CLIENT.client_secret,
  };
  const platform = await startPlatform({ worker: false, env });
  atEnd(platform.close);

  const provider = { issuer, account: undefined, isDown: false };
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const oidc = new Provider(issuer, {
    clients: [{ ...CLIENT, redirect_uris: [new URL("/auth/oidc/callback", platform.url).href] }],
    jwks: { keys: [privateKey.export({ format: "jwk" })] },
    cookies: { keys: ["for tests"] },
    claims: { openid: ["sub"], profile: ["name", "email"] },
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (_, accountId) => ({ accountId, claims: () => provider.account }),
  });

  async function decide() {
    const accountId = provider.account?.sub;
    if (!accountId) return { error: "access_denied" };
    const grant = new oidc.Grant({ accountId, clientId: CLIENT.client_id });
    grant.addOIDCScope("openid profile");
    return { login: { accountId }, consent: { grantId: await grant.save() } };
  }

  const serve = oidc.callback();
  server.on("request", async (request, response) => {
    if (provider.isDown) request.socket.destroy();
    else if (!request.url.startsWith("/interaction/")) await serve(request, response);
    else await oidc.interactionFinished(request, response, await decide());
  });
  return { platform, provider };
}
