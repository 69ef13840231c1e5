import { once } from "node:events";
import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { congestWest, importLab, SOUTH, WEST } from "../support/clusters.js";
import { atEndOfSuite } from "../support/lifetime.js";
import { refusalOf, startPeerloom, succeed } from "../support/peerloom.js";
import { callerOf, eventually } from "../support/platform.js";
import { temporaryFolder, unusedPort } from "../support/scratch.js";

const serveOn = (dataDir: string) => ["serve", "--port", "0", "--data-dir", dataDir];

test("a new installation tells how to become its first admin, until it has one", async () => {
  const dataDir = join(await temporaryFolder(), "my data");
  const first = await startPeerloom(serveOn(dataDir));
  expect(first.firstLine).toMatch(
    /^Peerloom is serving GraphQL at http:\/\/127\.0\.0\.1:\d+\/graphql$/,
  );
  await eventually(() =>
    expect(first.output.stderr).toContain(`peerloom admin-token --data-dir '${dataDir}'\n`),
  );
  const token = (await succeed(["admin-token", "--data-dir", dataDir])).stdout.trim();
  expect(await first.stop("SIGINT")).toBe(0);

  const second = await startPeerloom([...serveOn(dataDir), "--json"]);
  const admin = callerOf(JSON.parse(second.firstLine).url, token);
  expect(await admin.query("{ viewer { grants { role } } clusters { totalCount } }")).toEqual({
    viewer: { grants: [{ role: "INSTALLATION_ADMIN" }] },
    clusters: { totalCount: 0 },
  });
  expect(await second.stop("SIGTERM")).toBe(0);
  expect(second.output.stderr).not.toContain("admin");
});

describe("while it is serving", () => {
  const atEnd = atEndOfSuite();
  let dataDir: string, url: string, pid: number;
  beforeAll(async () => {
    dataDir = await temporaryFolder(atEnd);
    const server = await startPeerloom([...serveOn(dataDir), "--json"], {}, atEnd);
    ({ url, pid } = { ...JSON.parse(server.firstLine), pid: server.pid });
  });

  test("it runs rounds without a separate worker", async () => {
    const { stdout } = await succeed(["admin-token", "--data-dir", dataDir, "--json"]);
    const as = (token: string) => callerOf(url, token);
    const lab = await importLab({ admin: as(JSON.parse(stdout).token), as });
    await congestWest(lab);
    await lab.runRound();
    expect(await lab.inCluster(lab.member(WEST), "rules { nodes { via } }")).toEqual({
      rules: { nodes: [{ via: SOUTH }] },
    });
  });

  test("a second server on its folder is refused, and the first carries on", async () => {
    const message = await refusalOf(serveOn(dataDir));
    expect(message).toContain(dataDir);
    expect(message).toContain(String(pid));
    expect(await (await fetch(new URL("/healthz", url))).json()).toEqual({ status: "ok" });
  });
});

test("a taken port is named, and the data folder is left free", async () => {
  const port = await unusedPort();
  const squatter = createServer().listen(port, "127.0.0.1");
  onTestFinished(() => void squatter.close());
  await once(squatter, "listening");
  const dataDir = await temporaryFolder();
  expect(await refusalOf(["serve", "--port", String(port), "--data-dir", dataDir])).toContain(
    `port ${port} on 127.0.0.1 is taken; choose another with --port`,
  );
  expect(existsSync(join(dataDir, "postgres/postmaster.pid"))).toBe(false);
});

test("every wrong setting is reported at once, before anything is created", async () => {
  const dataDir = join(await temporaryFolder(), "data");
  const message = await refusalOf(["serve", "--port", "70000", "--data-dir", dataDir], {
    DATABASE_URL: "mysql://me:hunter2@127.0.0.1/peerloom",
    PEERLOOM_LOG_LEVEL: "loud",
  });
  expect(message).toContain('--port: "70000" is not a whole number from 0 to 65535');
  expect(message).toContain('PEERLOOM_LOG_LEVEL: "loud" is not one of');
  expect(message).toContain("DATABASE_URL: must be a URL like postgresql://");
  expect(message).not.toContain("hunter2");
  expect(existsSync(dataDir)).toBe(false);
});

test("a data folder that is a file is refused", async () => {
  const file = join(await temporaryFolder(), "file");
  await writeFile(file, "");
  expect(await refusalOf(serveOn(file))).toContain(`cannot use the data folder ${file}`);
});

test.each(["worker", "admin-token"])("%s without a database says how to get one", async (name) => {
  const dataDir = await temporaryFolder();
  expect(await refusalOf([name, "--data-dir", dataDir])).toContain(
    `set DATABASE_URL, or first start \`peerloom serve\` on the data folder ${dataDir}`,
  );
});

test("a database that does not answer is named without its password", async () => {
  const address = `127.0.0.1:${await unusedPort()}`;
  const message = await refusalOf(["worker"], {
    DATABASE_URL: `postgresql://me:hunter2@${address}/peerloom`,
  });
  expect(message).toContain(address);
  expect(message).not.toContain("hunter2");
});
