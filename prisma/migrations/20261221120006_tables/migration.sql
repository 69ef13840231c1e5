-- CreateEnum
CREATE TYPE "role" AS ENUM ('INSTALLATION_ADMIN', 'CLUSTER_ADMIN', 'OWNER', 'OPERATOR', 'VIEWER');

-- CreateEnum
CREATE TYPE "routing" AS ENUM ('VALLEY_FREE', 'SHORTEST_PATH');

-- CreateEnum
CREATE TYPE "member_status" AS ENUM ('APPLIED', 'DECLINED', 'ACTIVE', 'LEFT', 'OUTSIDE');

-- CreateEnum
CREATE TYPE "agreement_status" AS ENUM ('PROPOSED', 'ACTIVE', 'DECLINED', 'ENDED');

-- CreateEnum
CREATE TYPE "party_role" AS ENUM ('CUSTOMER', 'PROVIDER', 'PEER', 'SIBLING');

-- CreateEnum
CREATE TYPE "round_kind" AS ENUM ('STEERING');

-- CreateEnum
CREATE TYPE "round_trigger" AS ENUM ('SCHEDULE', 'ALARM', 'REQUEST', 'CHANGE');

-- CreateEnum
CREATE TYPE "round_status" AS ENUM ('QUEUED', 'RUNNING', 'SUCCEEDED', 'FAILED');

-- CreateEnum
CREATE TYPE "rule_status" AS ENUM ('PROPOSED', 'WITHDRAWN', 'EXPIRED');

-- CreateTable
CREATE TABLE "organisations" (
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "organisations_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "tokens" (
    "id" UUID NOT NULL,
    "hash" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "role" "role" NOT NULL,
    "organisation_id" UUID,
    "cluster_id" UUID,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "asn" BIGINT,
    "scopes" TEXT[],
    "expires_at" TIMESTAMPTZ(3),
    "last_used_at" TIMESTAMPTZ(3),
    "revoked_at" TIMESTAMPTZ(3),

    CONSTRAINT "tokens_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "events" (
    "id" UUID NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "type" TEXT NOT NULL,
    "audience" TEXT[],
    "cluster_id" UUID,
    "subject_id" UUID NOT NULL,
    "data" JSONB NOT NULL,
    "occurred_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "events_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "changes" (
    "id" UUID NOT NULL,
    "type" TEXT NOT NULL,
    "audience" TEXT[],
    "cluster_id" UUID,
    "subject_id" UUID NOT NULL,
    "before" JSONB,
    "after" JSONB,
    "actor_id" UUID NOT NULL,
    "request_id" UUID NOT NULL,
    "occurred_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "changes_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "idempotency_keys" (
    "actor_id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "fingerprint" TEXT NOT NULL,
    "result" JSONB NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "idempotency_keys_pkey" PRIMARY KEY ("actor_id","key")
);

-- CreateTable
CREATE TABLE "clusters" (
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "lab" BOOLEAN NOT NULL,
    "routing" "routing" NOT NULL,
    "period_seconds" INTEGER NOT NULL,
    "alarm_backlog_bytes" BIGINT NOT NULL,
    "report_lifetime_seconds" INTEGER NOT NULL,
    "currency" TEXT NOT NULL,
    "join_code" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "clusters_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "members" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "organisation_id" UUID,
    "asn" BIGINT NOT NULL,
    "name" TEXT NOT NULL,
    "status" "member_status" NOT NULL,
    "lab" BOOLEAN NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "members_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "member_capacities" (
    "member_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "capacity" BIGINT NOT NULL,

    CONSTRAINT "member_capacities_pkey" PRIMARY KEY ("member_id")
);

-- CreateTable
CREATE TABLE "prefixes" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "prefix" TEXT NOT NULL,

    CONSTRAINT "prefixes_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "agreements" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "a_id" UUID NOT NULL,
    "b_id" UUID NOT NULL,
    "a_asn" BIGINT NOT NULL,
    "b_asn" BIGINT NOT NULL,
    "status" "agreement_status" NOT NULL,
    "accepted_by" UUID[],
    "listed_by" UUID[],
    "imported" BOOLEAN NOT NULL,
    "proposed_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "activated_at" TIMESTAMPTZ(3),
    "closed_at" TIMESTAMPTZ(3),

    CONSTRAINT "agreements_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "agreement_terms" (
    "agreement_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "a_role" "party_role" NOT NULL,
    "note" TEXT,

    CONSTRAINT "agreement_terms_pkey" PRIMARY KEY ("agreement_id")
);

-- CreateTable
CREATE TABLE "links" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "agreement_id" UUID NOT NULL,
    "name" TEXT,
    "removed_at" TIMESTAMPTZ(3),

    CONSTRAINT "links_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "link_claims" (
    "link_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "capacity_out" BIGINT NOT NULL,
    "capacity_in" BIGINT NOT NULL,
    "latency_ms" DOUBLE PRECISION NOT NULL,

    CONSTRAINT "link_claims_pkey" PRIMARY KEY ("link_id","member_id")
);

-- CreateTable
CREATE TABLE "detour_consents" (
    "agreement_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "rate_limit" BIGINT,

    CONSTRAINT "detour_consents_pkey" PRIMARY KEY ("agreement_id","member_id")
);

-- CreateTable
CREATE TABLE "preferences" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "never_via" BIGINT,
    "excluded_prefix" TEXT,
    "down_link_id" UUID,

    CONSTRAINT "preferences_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "schedules" (
    "cluster_id" UUID NOT NULL,
    "kind" "round_kind" NOT NULL,
    "period_seconds" INTEGER NOT NULL,
    "due_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "schedules_pkey" PRIMARY KEY ("cluster_id","kind")
);

-- CreateTable
CREATE TABLE "rounds" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "kind" "round_kind" NOT NULL,
    "trigger" "round_trigger" NOT NULL,
    "status" "round_status" NOT NULL,
    "audience" TEXT[],
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "method" TEXT,
    "error" TEXT,
    "queued_at" TIMESTAMPTZ(3) NOT NULL,
    "started_at" TIMESTAMPTZ(3),
    "finished_at" TIMESTAMPTZ(3),

    CONSTRAINT "rounds_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "round_records" (
    "round_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "input" JSONB NOT NULL,
    "result" JSONB NOT NULL,

    CONSTRAINT "round_records_pkey" PRIMARY KEY ("round_id")
);

-- CreateTable
CREATE TABLE "rules" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "round_id" UUID NOT NULL,
    "link_id" UUID NOT NULL,
    "asn" BIGINT NOT NULL,
    "prefix" TEXT NOT NULL,
    "via" BIGINT NOT NULL,
    "path" BIGINT[],
    "bgp_path" BIGINT[],
    "status" "rule_status" NOT NULL,
    "withdrawal_reason" TEXT,
    "proposed_at" TIMESTAMPTZ(3) NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,
    "ended_at" TIMESTAMPTZ(3),

    CONSTRAINT "rules_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "reports" (
    "id" UUID NOT NULL DEFAULT gen_random_uuid(),
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "prefix" TEXT NOT NULL,
    "backlog_bytes" BIGINT,
    "rate" BIGINT,
    "forecast" BIGINT,
    "as_paths" JSONB,
    "observed_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "reports_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "complete_reports" (
    "member_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "observed_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "complete_reports_pkey" PRIMARY KEY ("member_id")
);

-- CreateTable
CREATE TABLE "link_loads" (
    "id" UUID NOT NULL DEFAULT gen_random_uuid(),
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "link_id" UUID NOT NULL,
    "rate" BIGINT NOT NULL,
    "observed_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "link_loads_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE UNIQUE INDEX "tokens_hash_key" ON "tokens"("hash");

-- CreateIndex
CREATE INDEX "tokens_organisation_id_idx" ON "tokens"("organisation_id");

-- CreateIndex
CREATE UNIQUE INDEX "events_position_key" ON "events"("position");

-- CreateIndex
CREATE INDEX "changes_subject_id_idx" ON "changes"("subject_id");

-- CreateIndex
CREATE INDEX "changes_audience_idx" ON "changes" USING GIN ("audience");

-- CreateIndex
CREATE INDEX "idempotency_keys_created_at_idx" ON "idempotency_keys"("created_at");

-- CreateIndex
CREATE UNIQUE INDEX "clusters_join_code_key" ON "clusters"("join_code");

-- CreateIndex
CREATE INDEX "members_organisation_id_idx" ON "members"("organisation_id");

-- CreateIndex
CREATE UNIQUE INDEX "members_cluster_id_asn_organisation_id_key" ON "members"("cluster_id", "asn", "organisation_id");

-- CreateIndex
CREATE INDEX "prefixes_member_id_idx" ON "prefixes"("member_id");

-- CreateIndex
CREATE UNIQUE INDEX "prefixes_cluster_id_prefix_key" ON "prefixes"("cluster_id", "prefix");

-- CreateIndex
CREATE INDEX "agreements_cluster_id_idx" ON "agreements"("cluster_id");

-- CreateIndex
CREATE INDEX "agreements_a_id_idx" ON "agreements"("a_id");

-- CreateIndex
CREATE INDEX "agreements_b_id_idx" ON "agreements"("b_id");

-- CreateIndex
CREATE INDEX "links_agreement_id_idx" ON "links"("agreement_id");

-- CreateIndex
CREATE INDEX "preferences_member_id_idx" ON "preferences"("member_id");

-- CreateIndex
CREATE INDEX "preferences_cluster_id_idx" ON "preferences"("cluster_id");

-- CreateIndex
CREATE INDEX "schedules_due_at_idx" ON "schedules"("due_at");

-- CreateIndex
CREATE INDEX "rounds_cluster_id_id_idx" ON "rounds"("cluster_id", "id");

-- CreateIndex
CREATE INDEX "round_records_cluster_id_round_id_idx" ON "round_records"("cluster_id", "round_id");

-- CreateIndex
CREATE INDEX "rules_cluster_id_expires_at_idx" ON "rules"("cluster_id", "expires_at");

-- CreateIndex
CREATE INDEX "rules_cluster_id_id_idx" ON "rules"("cluster_id", "id");

-- CreateIndex
CREATE INDEX "rules_member_id_id_idx" ON "rules"("member_id", "id");

-- CreateIndex
CREATE INDEX "rules_round_id_idx" ON "rules"("round_id");

-- CreateIndex
CREATE INDEX "reports_cluster_id_idx" ON "reports"("cluster_id");

-- CreateIndex
CREATE UNIQUE INDEX "reports_member_id_prefix_key" ON "reports"("member_id", "prefix");

-- CreateIndex
CREATE INDEX "link_loads_cluster_id_idx" ON "link_loads"("cluster_id");

-- CreateIndex
CREATE UNIQUE INDEX "link_loads_member_id_link_id_key" ON "link_loads"("member_id", "link_id");

-- AddForeignKey
ALTER TABLE "tokens" ADD CONSTRAINT "tokens_organisation_id_fkey" FOREIGN KEY ("organisation_id") REFERENCES "organisations"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "tokens" ADD CONSTRAINT "tokens_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "members" ADD CONSTRAINT "members_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "members" ADD CONSTRAINT "members_organisation_id_fkey" FOREIGN KEY ("organisation_id") REFERENCES "organisations"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "member_capacities" ADD CONSTRAINT "member_capacities_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "prefixes" ADD CONSTRAINT "prefixes_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "prefixes" ADD CONSTRAINT "prefixes_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "agreements" ADD CONSTRAINT "agreements_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "agreements" ADD CONSTRAINT "agreements_a_id_fkey" FOREIGN KEY ("a_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "agreements" ADD CONSTRAINT "agreements_b_id_fkey" FOREIGN KEY ("b_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "agreement_terms" ADD CONSTRAINT "agreement_terms_agreement_id_fkey" FOREIGN KEY ("agreement_id") REFERENCES "agreements"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "links" ADD CONSTRAINT "links_agreement_id_fkey" FOREIGN KEY ("agreement_id") REFERENCES "agreements"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "link_claims" ADD CONSTRAINT "link_claims_link_id_fkey" FOREIGN KEY ("link_id") REFERENCES "links"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "link_claims" ADD CONSTRAINT "link_claims_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "detour_consents" ADD CONSTRAINT "detour_consents_agreement_id_fkey" FOREIGN KEY ("agreement_id") REFERENCES "agreements"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "detour_consents" ADD CONSTRAINT "detour_consents_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "preferences" ADD CONSTRAINT "preferences_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "preferences" ADD CONSTRAINT "preferences_down_link_id_fkey" FOREIGN KEY ("down_link_id") REFERENCES "links"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "schedules" ADD CONSTRAINT "schedules_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "rounds" ADD CONSTRAINT "rounds_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "round_records" ADD CONSTRAINT "round_records_round_id_fkey" FOREIGN KEY ("round_id") REFERENCES "rounds"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "rules" ADD CONSTRAINT "rules_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "rules" ADD CONSTRAINT "rules_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "rules" ADD CONSTRAINT "rules_round_id_fkey" FOREIGN KEY ("round_id") REFERENCES "rounds"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "rules" ADD CONSTRAINT "rules_link_id_fkey" FOREIGN KEY ("link_id") REFERENCES "links"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "reports" ADD CONSTRAINT "reports_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "complete_reports" ADD CONSTRAINT "complete_reports_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "link_loads" ADD CONSTRAINT "link_loads_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "link_loads" ADD CONSTRAINT "link_loads_link_id_fkey" FOREIGN KEY ("link_id") REFERENCES "links"("id") ON DELETE RESTRICT ON UPDATE CASCADE;
