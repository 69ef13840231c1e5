import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Installs the locked dependencies, those for development included, unless they are all there. */
export function ensureInstalled() {
  if (isInstalled()) return;
  console.error("Installing dependencies");
  const flags = [
    "--include=dev",
    "--no-save",
    // None is needed, and Prisma's would download an engine from outside the registry.
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
    // The npm that runs this script hands its own flags down.
    "--loglevel=error",
    "--global=false",
    "--dry-run=false",
    "--prefix=.",
  ];
  execFileSync("npm", ["install", ...flags], { stdio: ["ignore", process.stderr, "inherit"] });
}

function isInstalled() {
  // npm writes this file last, so an interrupted installation lacks it.
  if (!existsSync("node_modules/.package-lock.json")) return false;
  const locked = field(readJson("package-lock.json"), "packages");
  return Object.keys(locked ?? {}).every((path) => {
    const entry = field(locked, path);
    if (path === "" || field(entry, "optional") || field(entry, "devOptional")) return true;
    return field(readJson(join(path, "package.json")), "version") === field(entry, "version");
  });
}

/**
 * @param {string} path
 * @returns {unknown}
 */
function readJson(path) {
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined;
}

/**
 * @param {unknown} value
 * @param {string} name
 * @returns {unknown}
 */
function field(value, name) {
  return typeof value === "object" && value !== null ? Reflect.get(value, name) : undefined;
}
