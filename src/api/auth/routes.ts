import express, { type Request, type Response, type Router } from "express";
import { v7 as uuid } from "uuid";
import { z } from "zod";
import {
  changePassword,
  describeInvitation,
  endSession,
  logIn,
  logInExternally,
  type NewSession,
  signUp,
  type Visit,
} from "../../modules/identity/service.js";
import { InvalidInput, PeerloomError } from "../../net/errors.js";
import { secondsAfter } from "../../net/time.js";
import { SYSTEM } from "../../platform/database/database.js";
import type { ApiServices } from "../services.js";
import { oidcCookie, sessionCookie } from "./cookies.js";
import { requireOwnPage } from "./credentials.js";
import { createOidc } from "./oidc.js";

const MAX_BODY_BYTES = 16 * 1024;
const OIDC_LOGIN_SECONDS = 600;

const text = z.string("it must be given, as text");
const Login = z.object({ email: text, password: text, invitation: text.optional() });
const SignUp = z.object({ invitation: text, name: text, password: text, email: text.optional() });
const PasswordChange = z.object({ email: text, password: text, newPassword: text });
const Invitation = z.object({ invitation: text });
const OidcStart = z.object({ invitation: text.max(200).optional() });

function bodyOf<Body>(request: Request, shape: z.ZodType<Body>): Body {
  const { data, error } = shape.safeParse(request.body ?? {});
  if (!error) return data;
  throw new InvalidInput(
    error.issues.map(({ path, message }) => ({ place: path.join("."), message })),
  );
}

/** Logging in and out. It is apart from GraphQL because it sets cookies and has no caller yet. */
export function createAuthRoutes({ database, config, logger }: ApiServices): Router {
  const [session, pending] = [sessionCookie(config), oidcCookie(config)];
  const router = express.Router();

  function visitOf(request: Request, response: Response): Visit {
    return {
      database,
      address: request.ip ?? "",
      requestId: response.get("x-request-id") ?? uuid(),
    };
  }

  async function endPresentSession(request: Request): Promise<void> {
    const secret = session.read(request);
    if (secret) await database.transaction(SYSTEM, (tx) => endSession(tx, secret));
  }

  function startsSession<Body>(
    path: string,
    shape: z.ZodType<Body>,
    act: (visit: Visit, body: Body) => Promise<NewSession>,
  ) {
    router.post(path, async (request, response) => {
      const { secret, expiresAt } = await act(visitOf(request, response), bodyOf(request, shape));
      // Once its cookie is replaced, logging out could no longer end it.
      await endPresentSession(request);
      session.set(response, secret, expiresAt);
      response.json({ expiresAt });
    });
  }

  router.use(
    (request, response, next) => {
      response.set("cache-control", "no-store");
      if (request.method === "POST") requireOwnPage(request, config);
      next();
    },
    express.json({ limit: MAX_BODY_BYTES }),
  );

  router.get("/methods", (_request, response) => {
    response.json({ password: true, oidc: config.oidc !== undefined });
  });
  router.post("/invitation", async (request, response) => {
    const { invitation } = bodyOf(request, Invitation);
    response.json(await describeInvitation(visitOf(request, response), invitation));
  });
  startsSession("/login", Login, logIn);
  startsSession("/sign-up", SignUp, signUp);
  startsSession("/change-password", PasswordChange, changePassword);
  router.post("/logout", async (request, response) => {
    await endPresentSession(request);
    session.clear(response);
    response.json({});
  });
  if (!config.oidc) return router;

  const oidc = createOidc(config.oidc, logger);
  const originOf = (request: Request) =>
    config.publicUrl ?? `${request.protocol}://${request.host}`;
  router.post("/oidc/start", async (request, response) => {
    const callbackUrl = `${originOf(request)}${request.baseUrl}/oidc/callback`;
    const login = await oidc.start(callbackUrl, bodyOf(request, OidcStart).invitation);
    // The provider's redirect will not carry the session's cookie, so this is the time to end it.
    await endPresentSession(request);
    pending.set(response, login.pending, secondsAfter(new Date(), OIDC_LOGIN_SECONDS));
    response.json({ url: login.url });
  });
  router.get("/oidc/callback", async (request, response) => {
    pending.clear(response);
    try {
      const login = await oidc.finish(
        new URL(request.originalUrl, originOf(request)),
        pending.read(request),
      );
      const { secret, expiresAt } = await logInExternally(visitOf(request, response), login);
      session.set(response, secret, expiresAt);
      response.redirect("/");
    } catch (error) {
      if (!(error instanceof PeerloomError)) throw error;
      response.redirect(`/login/#error=${error.code}`);
    }
  });
  return router;
}
