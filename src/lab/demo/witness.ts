import { accepted, type Client } from "../../client/client.js";
import {
  type MeasurementInput,
  SubmitMeasurementsDocument,
  WitnessDutiesDocument,
} from "../../client/generated/operations.js";
import type { Asn } from "../../net/asn.js";
import type { Reading } from "../steering/gauges.js";

/** The detours to and from one member, as its own meters saw them over some time. */
export interface Sighting {
  startsAt: string;
  endsAt: string;
  readings: Reading[];
}

export interface OpenCase {
  id: string;
  openedAt: string;
}

/** Sends what a member saw of the promises that it can check. It gives the open case against it, if any. */
export async function bearWitness(
  client: Client,
  self: Asn,
  { startsAt, endsAt, readings }: Sighting,
): Promise<OpenCase | undefined> {
  const { viewer } = await client.request(WitnessDutiesDocument, { since: startsAt });
  const [member] = viewer.members.nodes;
  if (!member) return undefined;

  const measurements = member.promisesToWitness.nodes.flatMap(
    ({ id, kind, subject, prefix }): MeasurementInput[] => {
      const [asn, via] = kind === "VOLUME" ? [subject, self] : [self, subject];
      const reading = readings.find(
        (each) => each.asn === asn && each.via === via && each.prefix === prefix,
      );
      if (!reading) return [];
      const figure = kind === "VOLUME" ? { rate: reading.rate } : { loss: reading.loss };
      return [{ promiseId: id, startsAt, endsAt, ...figure }];
    },
  );
  if (measurements.length > 0) {
    accepted(
      (await client.request(SubmitMeasurementsDocument, { measurements })).submitMeasurements,
    );
  }
  return member.cluster.trustCases.nodes[0];
}
