-- CreateEnum
CREATE TYPE "standing" AS ENUM ('GOOD', 'WARNED', 'PROBATION', 'EVICTED');

-- CreateEnum
CREATE TYPE "promise_kind" AS ENUM ('VOLUME', 'HEADROOM', 'CONTRACT');

-- CreateEnum
CREATE TYPE "foul_play" AS ENUM ('OVERSTATED_LOAD', 'UNDERSTATED_LOAD', 'BROKEN_CONTRACT');

-- CreateEnum
CREATE TYPE "measure" AS ENUM ('VOLUME', 'LATENCY', 'LOSS');

-- CreateEnum
CREATE TYPE "verdict" AS ENUM ('UNKNOWN', 'TRUSTED', 'DISPUTED', 'SUSPECT');

-- CreateEnum
CREATE TYPE "case_status" AS ENUM ('OPEN', 'DISMISSED', 'WARNED', 'PROBATION', 'EVICTED', 'REINSTATED');

-- AlterEnum
ALTER TYPE "ledger_kind" ADD VALUE 'BREACH';

-- AlterEnum
ALTER TYPE "round_kind" ADD VALUE 'AUDIT';

-- AlterTable
ALTER TABLE "quotes" ADD COLUMN     "seller_on_probation" BOOLEAN NOT NULL DEFAULT false;

-- CreateTable
CREATE TABLE "standings" (
    "cluster_id" UUID NOT NULL,
    "asn" BIGINT NOT NULL,
    "standing" "standing" NOT NULL,

    CONSTRAINT "standings_pkey" PRIMARY KEY ("cluster_id","asn")
);

-- CreateTable
CREATE TABLE "promises" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "kind" "promise_kind" NOT NULL,
    "subject_id" UUID NOT NULL,
    "witness_id" UUID NOT NULL,
    "subject" BIGINT NOT NULL,
    "witness" BIGINT NOT NULL,
    "source_id" UUID NOT NULL,
    "upstream_id" UUID,
    "prefix" TEXT,
    "link_id" UUID,
    "handoff" INTEGER,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "ends_at" TIMESTAMPTZ(3),

    CONSTRAINT "promises_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "promise_levels" (
    "promise_id" UUID NOT NULL,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "cluster_id" UUID NOT NULL,
    "rate" DOUBLE PRECISION,
    "latency_ms" DOUBLE PRECISION,
    "loss" DOUBLE PRECISION,

    CONSTRAINT "promise_levels_pkey" PRIMARY KEY ("promise_id","starts_at")
);

-- CreateTable
CREATE TABLE "measurements" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "promise_id" UUID NOT NULL,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "ends_at" TIMESTAMPTZ(3) NOT NULL,
    "rate" DOUBLE PRECISION,
    "latency_ms" DOUBLE PRECISION,
    "loss" DOUBLE PRECISION,
    "received_at" TIMESTAMPTZ(3) NOT NULL,
    "waits" INTEGER NOT NULL DEFAULT 0,
    "audited" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "measurements_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "evidence" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "subject" BIGINT NOT NULL,
    "witness" BIGINT NOT NULL,
    "organisation_id" UUID NOT NULL,
    "source_id" UUID NOT NULL,
    "concerns" "foul_play" NOT NULL,
    "measure" "measure" NOT NULL,
    "promised" DOUBLE PRECISION NOT NULL,
    "measured" DOUBLE PRECISION NOT NULL,
    "adverse" BOOLEAN NOT NULL,
    "period" BIGINT NOT NULL,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "ends_at" TIMESTAMPTZ(3) NOT NULL,
    "position" INTEGER NOT NULL,
    "case_id" UUID,
    "credited" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "evidence_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "trust_scores" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "asn" BIGINT NOT NULL,
    "member_id" UUID NOT NULL,
    "verdict" "verdict" NOT NULL,
    "lasting" BOOLEAN NOT NULL,
    "score" DOUBLE PRECISION NOT NULL,
    "confidence" DOUBLE PRECISION NOT NULL,
    "summary" TEXT NOT NULL,
    "accusations" JSONB NOT NULL,
    "state" JSONB NOT NULL,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "trust_scores_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "trust_points" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "score_id" UUID NOT NULL,
    "verdict" "verdict" NOT NULL,
    "score" DOUBLE PRECISION NOT NULL,
    "confidence" DOUBLE PRECISION NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "trust_points_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "witness_records" (
    "cluster_id" UUID NOT NULL,
    "organisation_id" UUID NOT NULL,
    "state" JSONB NOT NULL,

    CONSTRAINT "witness_records_pkey" PRIMARY KEY ("cluster_id","organisation_id")
);

-- CreateTable
CREATE TABLE "trust_cases" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "asn" BIGINT NOT NULL,
    "status" "case_status" NOT NULL,
    "opened_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "trust_cases_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "chain_entries" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "position" INTEGER NOT NULL,
    "case_id" UUID,
    "body" JSONB NOT NULL,
    "digest" TEXT NOT NULL,
    "hash" TEXT NOT NULL,

    CONSTRAINT "chain_entries_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "promises_source_id_idx" ON "promises"("source_id");

-- CreateIndex
CREATE INDEX "promises_subject_id_id_idx" ON "promises"("subject_id", "id");

-- CreateIndex
CREATE INDEX "promises_witness_id_id_idx" ON "promises"("witness_id", "id");

-- CreateIndex
CREATE INDEX "measurements_promise_id_ends_at_idx" ON "measurements"("promise_id", "ends_at");

-- CreateIndex
CREATE INDEX "measurements_member_id_id_idx" ON "measurements"("member_id", "id");

-- CreateIndex
CREATE INDEX "evidence_member_id_id_idx" ON "evidence"("member_id", "id");

-- CreateIndex
CREATE INDEX "evidence_member_id_period_idx" ON "evidence"("member_id", "period");

-- CreateIndex
CREATE INDEX "evidence_case_id_idx" ON "evidence"("case_id");

-- CreateIndex
CREATE UNIQUE INDEX "trust_scores_cluster_id_asn_key" ON "trust_scores"("cluster_id", "asn");

-- CreateIndex
CREATE INDEX "trust_points_score_id_id_idx" ON "trust_points"("score_id", "id");

-- CreateIndex
CREATE INDEX "trust_cases_cluster_id_id_idx" ON "trust_cases"("cluster_id", "id");

-- CreateIndex
CREATE INDEX "trust_cases_member_id_idx" ON "trust_cases"("member_id");

-- CreateIndex
CREATE INDEX "chain_entries_case_id_id_idx" ON "chain_entries"("case_id", "id");

-- CreateIndex
CREATE UNIQUE INDEX "chain_entries_cluster_id_position_key" ON "chain_entries"("cluster_id", "position");

-- AddForeignKey
ALTER TABLE "promise_levels" ADD CONSTRAINT "promise_levels_promise_id_fkey" FOREIGN KEY ("promise_id") REFERENCES "promises"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "measurements" ADD CONSTRAINT "measurements_promise_id_fkey" FOREIGN KEY ("promise_id") REFERENCES "promises"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "evidence" ADD CONSTRAINT "evidence_case_id_fkey" FOREIGN KEY ("case_id") REFERENCES "trust_cases"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "trust_points" ADD CONSTRAINT "trust_points_score_id_fkey" FOREIGN KEY ("score_id") REFERENCES "trust_scores"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

CREATE INDEX promises_lasting ON promises (cluster_id) WHERE ends_at IS NULL;
CREATE INDEX measurements_new ON measurements (cluster_id, waits, id) WHERE NOT audited;
CREATE UNIQUE INDEX trust_cases_one_open ON trust_cases (cluster_id, asn) WHERE status = 'OPEN';

DO $$
DECLARE name text;
BEGIN
  FOREACH name IN ARRAY ARRAY[
    'promises', 'promise_levels', 'measurements', 'evidence', 'trust_scores', 'trust_points',
    'witness_records', 'trust_cases', 'chain_entries', 'standings'
  ] LOOP
    EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', name);
    EXECUTE format('GRANT SELECT, INSERT, UPDATE ON %I TO peerloom_worker', name);
    EXECUTE format('CREATE POLICY worker ON %I TO peerloom_worker USING (cluster_id = worker_cluster())', name);
  END LOOP;
END $$;

REVOKE UPDATE ON evidence, chain_entries FROM peerloom_worker;
GRANT UPDATE (case_id, credited) ON evidence TO peerloom_worker;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON chain_entries
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_rewrite();

GRANT SELECT ON promises, measurements, evidence, trust_scores, trust_points, trust_cases, chain_entries, standings
  TO peerloom_app;
GRANT INSERT ON measurements TO peerloom_app;
CREATE POLICY party ON promises FOR SELECT TO peerloom_app USING (speaks_for(subject_id) OR speaks_for(witness_id));
CREATE POLICY own ON measurements TO peerloom_app USING (speaks_for(member_id));
CREATE POLICY seen ON evidence FOR SELECT TO peerloom_app
  USING (speaks_for(member_id) OR (administers(cluster_id) AND case_id IS NOT NULL));
CREATE POLICY seen ON trust_scores FOR SELECT TO peerloom_app USING (
  speaks_for(member_id) OR administers(cluster_id) OR EXISTS (
    SELECT FROM members WHERE (members.cluster_id, members.asn) = (trust_scores.cluster_id, trust_scores.asn)
      AND status = 'ACTIVE' AND speaks_for(members.id)));
CREATE POLICY seen ON trust_points FOR SELECT TO peerloom_app
  USING (EXISTS (SELECT FROM trust_scores WHERE trust_scores.id = score_id));
CREATE POLICY seen ON trust_cases FOR SELECT TO peerloom_app USING (speaks_for(member_id) OR administers(cluster_id));
CREATE POLICY seen ON chain_entries FOR SELECT TO peerloom_app
  USING (EXISTS (SELECT FROM trust_cases WHERE trust_cases.id = case_id));
CREATE POLICY seen ON standings FOR SELECT TO peerloom_app USING (
  takes_part_in(cluster_id) OR EXISTS (
    SELECT FROM members WHERE (members.cluster_id, members.asn) = (standings.cluster_id, standings.asn)
      AND status = 'LEFT' AND speaks_for(members.id)));
