import { cp } from "node:fs/promises";
import { basename } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { migrate } from "../../src/platform/database/migrate.js";
import { packagePath } from "../../src/platform/package-files.js";
import { createTestDatabase, rowsOf } from "../support/database.js";
import { temporaryFolder } from "../support/scratch.js";

test("a prefix from before origin validation stays authorised, as approved", async () => {
  const { url, drop } = await createTestDatabase();
  onTestFinished(drop);
  const earlier = await temporaryFolder();
  const isEarlier = (path) => !(parseInt(basename(path)) >= 20261221160010);
  await cp(packagePath("prisma", "migrations"), earlier, { recursive: true, filter: isEarlier });
  await migrate(url, earlier);
  await rowsOf(
    url,
    `WITH cluster AS (
      INSERT INTO clusters (id, name, lab, routing, period_seconds, alarm_backlog_bytes, report_lifetime_seconds, currency, join_code)
      VALUES (gen_random_uuid(), 'Old', false, 'VALLEY_FREE', 60, 0, 60, 'EUR', 'code') RETURNING id
    ), member AS (
      INSERT INTO members (id, cluster_id, asn, name, status, lab)
      SELECT gen_random_uuid(), id, 3320, 'Old', 'OUTSIDE', false FROM cluster RETURNING id, cluster_id
    )
    INSERT INTO prefixes (id, cluster_id, member_id, prefix)
    SELECT gen_random_uuid(), cluster_id, id, '192.0.2.0/24' FROM member`,
  );
  await migrate(url);
  expect(await rowsOf(url, "SELECT status, basis, decision FROM prefixes")).toEqual([
    { status: "AUTHORISED", basis: "APPROVAL", decision: "APPROVED" },
  ]);
});
