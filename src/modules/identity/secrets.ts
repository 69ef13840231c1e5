import { createHash, randomBytes } from "node:crypto";

/** 256 random bits. The prefix lets people and secret scanners tell what has leaked. */
export function createSecret(prefix: string): { secret: string; hash: string } {
  const secret = `${prefix}_${randomBytes(32).toString("base64url")}`;
  return { secret, hash: hashSecret(secret) };
}

/** A fast hash is enough, because a random secret cannot be guessed. */
export function hashSecret(secret: string): string {
  return createHash("sha256").update(secret).digest("hex");
}
