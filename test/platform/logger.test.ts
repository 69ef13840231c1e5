import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { packagePath } from "../../src/platform/package-files.js";

test("the log is JSON on standard error, at the chosen level, without secrets", () => {
  const program = `
    import { createLogger } from ${JSON.stringify(packagePath("dist/src/platform/logger.js"))};
    const logger = createLogger("info");
    logger.debug("too detailed");
    logger.info({
      token: "hunter2",
      request: { headers: { authorization: "hunter2" } },
      err: new Error("lost postgres://app:hunter2@db.example/peerloom"),
    }, "refused Bearer hunter2");`;
  const { stdout, stderr } = spawnSync(process.execPath, ["--input-type=module", "-e", program], {
    encoding: "utf8",
  });
  expect(stdout).toBe("");
  expect(stderr).not.toContain("hunter2");
  expect(JSON.parse(stderr)).toMatchObject({
    level: "info",
    msg: "refused Bearer [redacted]",
    err: { message: "lost postgres://app:[redacted]@db.example/peerloom" },
  });
});
