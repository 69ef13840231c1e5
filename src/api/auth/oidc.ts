import * as openid from "openid-client";
import { z } from "zod";
import { codeOf, Unauthenticated, Unavailable } from "../../net/errors.js";
import type { Config } from "../../platform/config.js";
import type { Logger } from "../../platform/logger.js";

/** What the browser carries, in a cookie, from the start of a login to its end. */
const Pending = z.object({
  state: z.string(),
  nonce: z.string(),
  verifier: z.string(),
  invitation: z.string().optional(),
});

const NOT_STARTED_HERE = "this login was not started in this browser, or took too long; try again";
const UNREACHABLE = "the login provider cannot be reached";

/** The authorization code flow, with PKCE, state and nonce. */
export function createOidc(settings: NonNullable<Config["oidc"]>, logger: Logger) {
  const issuer = new URL(settings.issuer);
  let discovered: Promise<openid.Configuration> | undefined;

  /** Asked for at the first login, so that a provider that is down does not stop the server. */
  function provider(): Promise<openid.Configuration> {
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- settings allow http on this host only
    const plain = issuer.protocol === "http:" ? [openid.allowInsecureRequests] : [];
    const options = { execute: [...plain, openid.enableNonRepudiationChecks], timeout: 10 };
    const authentication = openid.ClientSecretBasic(settings.clientSecret);
    return (discovered ??= openid
      .discovery(issuer, settings.clientId, undefined, authentication, options)
      .catch((error: unknown) => {
        discovered = undefined;
        logger.error({ err: error }, "cannot read the OpenID Connect provider's configuration");
        throw new Unavailable(UNREACHABLE);
      }));
  }

  /** Many providers leave the profile out of the ID token. A login can do without it. */
  async function nameOf(claims: openid.IDToken, accessToken: string): Promise<string | undefined> {
    if (typeof claims.name === "string") return claims.name;
    const profile = await openid
      .fetchUserInfo(await provider(), accessToken, claims.sub)
      .catch(() => undefined);
    return profile?.name;
  }

  return {
    async start(callbackUrl: string, invitation: string | undefined) {
      const [state, nonce] = [openid.randomState(), openid.randomNonce()];
      const verifier = openid.randomPKCECodeVerifier();
      const url = openid.buildAuthorizationUrl(await provider(), {
        redirect_uri: callbackUrl,
        scope: "openid profile",
        state,
        nonce,
        code_challenge: await openid.calculatePKCECodeChallenge(verifier),
        code_challenge_method: "S256",
      });
      return { url: url.href, pending: JSON.stringify({ state, nonce, verifier, invitation }) };
    },

    async finish(currentUrl: URL, carried: string | undefined) {
      const { state, nonce, verifier, invitation } = readPending(carried);
      const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
      const tokens = await openid
        .authorizationCodeGrant(await provider(), currentUrl, checks)
        .catch((error: unknown) => {
          logger.warn({ reason: String(error) }, "an OpenID Connect login failed");
          if (isUnanswered(error)) throw new Unavailable(UNREACHABLE);
        });
      const claims = tokens?.claims();
      if (!tokens || !claims)
        throw new Unauthenticated("the login provider did not confirm who you are");
      const name = invitation && (await nameOf(claims, tokens.access_token));
      return { issuer: claims.iss, subject: claims.sub, name, invitation };
    },
  };
}

/** `fetch` fails with a bare `TypeError`; those of the library have a code. */
function isUnanswered(error: unknown): boolean {
  const code = codeOf(error);
  return code === "OAUTH_TIMEOUT" || (error instanceof TypeError && code === undefined);
}

function readPending(carried: string | undefined): z.infer<typeof Pending> {
  try {
    return Pending.parse(JSON.parse(carried ?? ""));
  } catch {
    throw new Unauthenticated(NOT_STARTED_HERE);
  }
}
