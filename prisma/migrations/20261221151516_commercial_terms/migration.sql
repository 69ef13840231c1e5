-- CreateEnum
CREATE TYPE "commercial_terms_status" AS ENUM ('PROPOSED', 'ACCEPTED', 'DECLINED', 'REPLACED');

-- CreateTable
CREATE TABLE "commercial_terms" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "agreement_id" UUID NOT NULL,
    "proposer" BIGINT NOT NULL,
    "payer" BIGINT NOT NULL,
    "price_per_mbps_month" DECIMAL(18,6) NOT NULL,
    "commit" BIGINT NOT NULL,
    "max_latency_ms" DOUBLE PRECISION,
    "max_loss" DOUBLE PRECISION,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "ends_at" TIMESTAMPTZ(3) NOT NULL,
    "status" "commercial_terms_status" NOT NULL,

    CONSTRAINT "commercial_terms_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "usage_samples" (
    "member_id" UUID NOT NULL,
    "agreement_id" UUID NOT NULL,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "link_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "links" INTEGER NOT NULL,
    "readings" INTEGER NOT NULL,
    "sent" DOUBLE PRECISION NOT NULL,
    "received" DOUBLE PRECISION NOT NULL,
    "observed_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "usage_samples_pkey" PRIMARY KEY ("agreement_id","starts_at","member_id","link_id")
);

-- CreateIndex
CREATE INDEX "commercial_terms_agreement_id_idx" ON "commercial_terms"("agreement_id");

-- AddForeignKey
ALTER TABLE "commercial_terms" ADD CONSTRAINT "commercial_terms_agreement_id_fkey" FOREIGN KEY ("agreement_id") REFERENCES "agreements"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "usage_samples" ADD CONSTRAINT "usage_samples_link_id_fkey" FOREIGN KEY ("link_id") REFERENCES "links"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

ALTER TABLE commercial_terms ADD CHECK (starts_at < ends_at AND price_per_mbps_month >= 0 AND commit >= 0);
CREATE UNIQUE INDEX commercial_terms_one_proposed ON commercial_terms (agreement_id) WHERE status = 'PROPOSED';

ALTER TABLE commercial_terms ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
GRANT SELECT, INSERT, UPDATE (status, ends_at) ON commercial_terms TO peerloom_app;
CREATE POLICY party ON commercial_terms TO peerloom_app USING (EXISTS (
  SELECT FROM agreements WHERE agreements.id = agreement_id AND (speaks_for(a_id) OR speaks_for(b_id))));

ALTER TABLE usage_samples ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
GRANT SELECT, INSERT, UPDATE ON usage_samples TO peerloom_app;
GRANT SELECT ON usage_samples TO peerloom_worker;
CREATE POLICY own ON usage_samples TO peerloom_app USING (speaks_for(member_id));
CREATE POLICY worker ON usage_samples TO peerloom_worker USING (cluster_id = worker_cluster());
