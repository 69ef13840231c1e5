import { expect, test } from "vitest";
import { diamond, importLab, NORTH, SOUTH, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";

const platform = usePlatform();

const TERMS = "... on CommercialTerms { id status }";
const JUNE = Date.parse("2025-06-01T00:00:00Z");

/** West buys from North over two links. */
async function twoPorts() {
  const { links } = diamond();
  const lab = await importLab(platform, diamond({ links: [links[0], ...links] }));
  const agreement = await lab.agreement(WEST, NORTH);
  const propose = (more = "", from = "2025-01-01", until = "2026-01-01") =>
    lab.member(NORTH).attempt(
      `proposeCommercialTerms(agreementId: "${agreement.id}", payer: ${WEST}, pricePerMbpsMonth: "0.50",
        startsAt: "${from}T00:00:00Z", endsAt: "${until}T00:00:00Z", ${more})`,
      TERMS,
    );
  const answer = (asn, act, { id }) =>
    lab.member(asn).attempt(`${act}CommercialTerms(id: "${id}")`, TERMS);
  return {
    lab,
    agreement,
    propose,
    answer,
    agree: async (...args) => answer(WEST, "accept", await propose(...args)),
    /** Each port's rate in Mbps, toward West, at this many five-minute intervals into June. */
    read(interval, ports, asn = WEST) {
      const usage = ports.map((mbps, port) => {
        const [sent, received] = asn === WEST ? [0, mbps] : [mbps, 0];
        return `{ linkId: "${agreement.links.nodes[port].id}", sent: "${sent}M", received: "${received}M" }`;
      });
      const observedAt = new Date(JUNE + interval * 300_000).toISOString();
      return lab
        .member(asn)
        .attempt(
          `submitReports(reports: [], linkUsage: [${usage}], observedAt: "${observedAt}")`,
          "... on ReportReceipt { stored ignored }",
        );
    },
    usage: ({ id }, asn = NORTH) =>
      lab
        .member(asn)
        .send(
          `{ usage(termsId: "${id}", month: "2025-06") { intervals meters { asn intervals billable amount } } }`,
        )
        .then(({ data, errors }) => data?.usage ?? errors[0].extensions.code),
  };
}

test("one party proposes terms, and only the other can accept them", async () => {
  const { propose, answer, usage } = await twoPorts();
  const terms = await propose(`commit: "1G", maxLatencyMs: 5, maxLoss: 0.001`);
  expect((await propose()).code).toBe("CONFLICT");
  expect(await usage(terms)).toBe("CONFLICT");
  expect((await answer(NORTH, "accept", terms)).code).toBe("CONFLICT");
  expect((await answer(SOUTH, "accept", terms)).code).toBe("NOT_FOUND");
  expect((await answer(WEST, "accept", terms)).status).toBe("ACCEPTED");
  expect((await answer(WEST, "decline", terms)).code).toBe("CONFLICT");
  expect(await usage(terms, SOUTH)).toBe("NOT_FOUND");
  expect((await answer(NORTH, "decline", await propose())).status).toBe("DECLINED");
  expect((await propose("", "2026-01-01", "2025-01-01")).problems).toMatchObject([
    { place: "endsAt" },
  ]);
});

test("newer terms end the ones that they overlap", async () => {
  const { lab, agreement, agree } = await twoPorts();
  await agree("", "2025-01-01", "2026-01-01");
  await agree("", "2026-01-01", "2027-01-01");
  await agree("", "2025-07-01", "2028-01-01");
  const { node } = await lab
    .member(WEST)
    .query(
      `{ node(id: "${agreement.id}") { ... on Agreement { commercialTerms { nodes { status endsAt } } } } }`,
    );
  expect(
    node.commercialTerms.nodes.map(({ status, endsAt }) => `${status} ${endsAt.slice(0, 7)}`),
  ).toEqual(["ACCEPTED 2028-01", "REPLACED 2027-01", "ACCEPTED 2025-07"]);
});

test("the 95th percentile of nineteen 100s and one 1000 is 100, and a second 1000 makes it 1000", async () => {
  const { agree, read, usage } = await twoPorts();
  const terms = await agree();
  for (let interval = 0; interval < 20; interval++)
    await read(interval, [interval === 7 ? 1000 : 100, 0]);
  expect(await usage(terms)).toEqual({
    intervals: 30 * 288,
    meters: [{ asn: WEST, intervals: 20, billable: 100e6, amount: "50.00" }],
  });
  await read(20, [1000, 0]);
  expect((await usage(terms)).meters[0].billable).toBe(1000e6);
});

test("ports are summed for each interval, and an interval that lacks one is unknown", async () => {
  const { agree, read, usage } = await twoPorts();
  const terms = await agree();
  await read(0, [100, 100]);
  await read(1, [150, 50]);
  await read(2, [50, 150]);
  await read(3, [900]);
  expect((await usage(terms)).meters).toMatchObject([{ intervals: 3, billable: 200e6 }]);
});

test("readings in one interval are averaged, a repeat is ignored, and a unit mistake refused", async () => {
  const { agree, read, usage } = await twoPorts();
  const terms = await agree();
  await read(0.2, [100, 0]);
  await read(0.6, [300, 0]);
  expect(await read(0.6, [300, 0])).toEqual({ stored: 0, ignored: 2 });
  expect((await read(1, [1e8, 0])).problems).toMatchObject([{ place: "linkUsage[0].received" }]);
  expect((await usage(terms)).meters).toMatchObject([{ intervals: 1, billable: 200e6 }]);
});

test("both parties' meters are shown, each with at least the commit, for the terms' part of the month", async () => {
  const { agree, read, usage } = await twoPorts();
  const terms = await agree(`commit: "150M"`, "2025-06-16");
  await read(0, [9000, 0]);
  await read(15 * 288, [100, 0]);
  await read(15 * 288, [400, 0], NORTH);
  expect((await usage(terms)).meters).toEqual([
    { asn: WEST, intervals: 1, billable: 150e6, amount: "37.50" },
    { asn: NORTH, intervals: 1, billable: 400e6, amount: "100.00" },
  ]);
});
