import type { Detour, SteeringInput } from "../../engines/steering/input.js";
import { parseAsn } from "../../net/asn.js";
import { storedPrefix } from "../../net/prefix.js";
import type { Tx } from "../../platform/database/database.js";
import type { Engines } from "../../platform/engines/engines.js";
import { type NewPromise, renewPromises } from "../promises/service.js";

/**
 * Records what the reports behind each installed rule promise: its owner's volume, and its
 * neighbour's headroom. A rule that was refused or never installed promises nothing.
 */
export async function recordPromises(
  tx: Tx,
  clusterId: string,
  round: { input: SteeringInput; planned: Detour[] },
  engine: Engines["detourPromises"],
) {
  const installed = await tx.db.rule.findMany({
    where: { clusterId, endedAt: null, status: "INSTALLED" },
  });
  if (installed.length === 0) return;
  const rules = installed.map(({ asn, prefix, via }) => ({
    asn: parseAsn(asn),
    prefix: storedPrefix(prefix),
    via: parseAsn(via),
  }));
  const promised = await engine({ ...round, rules });
  const startsAt = new Date();
  const promises = installed.flatMap(
    ({ id, memberId, viaId, asn, via, prefix }, index): NewPromise[] => {
      const { volume: rate = null, loss = null } = promised[index] ?? {};
      const detour = { clusterId, sourceId: id, prefix, startsAt };
      return [
        {
          ...detour,
          kind: "VOLUME",
          subjectId: memberId,
          subject: asn,
          witnessId: viaId,
          witness: via,
          figures: { rate },
        },
        {
          ...detour,
          kind: "HEADROOM",
          subjectId: viaId,
          subject: via,
          witnessId: memberId,
          witness: asn,
          figures: { loss },
        },
      ];
    },
  );
  await renewPromises(tx, clusterId, promises);
}
