import type { IncomingMessage } from "node:http";
import { parseCookie, stringifySetCookie } from "cookie";
import type { Response } from "express";
import type { Config } from "../../platform/config.js";

export interface Cookie {
  read(request: IncomingMessage): string | undefined;
  set(response: Response, value: string, expires: Date): void;
  clear(response: Response): void;
}

/** Under https the name's prefix also stops a sibling domain from planting the cookie. */
function cookie(base: string, sameSite: "strict" | "lax", { publicUrl }: Config): Cookie {
  const secure = publicUrl?.startsWith("https:") ?? false;
  const name = secure ? `__Host-${base}` : base;
  function set(response: Response, value: string, expires: Date): void {
    const attributes = { httpOnly: true, path: "/", sameSite, secure, expires };
    response.append("set-cookie", stringifySetCookie({ name, value, ...attributes }));
  }
  return {
    read: ({ headers }) => parseCookie(headers.cookie ?? "")[name] || undefined,
    set,
    clear(response) {
      set(response, "", new Date(0));
    },
  };
}

export function sessionCookie(config: Config): Cookie {
  return cookie("peerloom_session", "strict", config);
}

/** It must come back with the provider's redirect, which is a cross-site navigation. */
export function oidcCookie(config: Config): Cookie {
  return cookie("peerloom_oidc", "lax", config);
}
