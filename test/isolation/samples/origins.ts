import { expect } from "vitest";

/** The arguments with which `originValidity` has data behind it. */
export const COVERED_ROUTE = 'prefix: "45.0.0.0/24", asn: 2914';

/** The data is public, so it is no resource, and it is there before anyone's view is recorded. */
export async function loadOrigins({ act, root, viewers }) {
  const staging = { selection: "... on OriginSet { id }", logged: false };
  async function onlyAsRoot(call, options) {
    for (const viewer of ["owner", "admin"]) {
      expect((await viewers[viewer].attempt(call, "")).code, call).toBe("FORBIDDEN");
    }
    return act(root, call, options);
  }
  const stage = async (source) =>
    (await onlyAsRoot(`stageOriginSet(source: ${source}, entries: 1)`, staging)).id;
  const [roas, holders] = [await stage("RPKI"), await stage("ARIN")];
  const holder = `opaqueId: "h", asns: [{ first: 2914, last: 2914 }], prefixes: ["45.0.0.0/16"]`;
  await onlyAsRoot(
    `addRoas(setId: "${roas}", roas: [{ ${COVERED_ROUTE}, maxLength: 24 }])`,
    staging,
  );
  await onlyAsRoot(`addHolders(setId: "${holders}", holders: [{ ${holder} }])`, staging);
  await onlyAsRoot(`loadOriginSets(ids: ["${roas}", "${holders}"])`, { selection: "__typename" });
}
