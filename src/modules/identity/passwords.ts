import { randomBytes, scrypt, type ScryptOptions, timingSafeEqual } from "node:crypto";
import { InvalidInput } from "../../net/errors.js";

export const MIN_PASSWORD_LENGTH = 12;
export const MAX_PASSWORD_LENGTH = 1_024;

/** 32 MiB for each hash. A stored hash carries its own costs, so these can be raised. */
const COSTS = { N: 2 ** 15, r: 8, p: 3 };

function derive(password: string, salt: Buffer, costs: ScryptOptions): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize("NFKC"), salt, 32, { ...costs, maxmem: 2 ** 28 }, (error, key) => {
      if (error) reject(error);
      else resolve(key);
    });
  });
}

export function checkPassword({ length }: string): void {
  if (length >= MIN_PASSWORD_LENGTH && length <= MAX_PASSWORD_LENGTH) return;
  throw new InvalidInput(
    `a password has from ${MIN_PASSWORD_LENGTH} to ${MAX_PASSWORD_LENGTH} characters`,
  );
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  const key = await derive(password, salt, COSTS);
  return [
    "scrypt",
    COSTS.N,
    COSTS.r,
    COSTS.p,
    salt.toString("base64"),
    key.toString("base64"),
  ].join("$");
}

/** Without a hash it does the same work, so that timing does not tell which accounts exist. */
export async function verifyPassword(password: string, hash: string | null | undefined) {
  if (!hash) return hashPassword(password).then(() => false);
  const [, N, r, p, salt = "", key = ""] = hash.split("$");
  const costs = { N: Number(N), r: Number(r), p: Number(p) };
  const derived = await derive(password, Buffer.from(salt, "base64"), costs);
  return timingSafeEqual(derived, Buffer.from(key, "base64"));
}
