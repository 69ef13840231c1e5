-- CreateEnum
CREATE TYPE "steering_method" AS ENUM ('AUTO', 'PLANNER', 'FBPR_NHOPS', 'FBPR_STITCH', 'SBPR_NHOPS', 'SBPR_STITCH');

-- CreateEnum
CREATE TYPE "rule_end_reason" AS ENUM ('UNWANTED', 'NO_ROUTE', 'LINK_PROBLEM', 'INSTALL_FAILED', 'UNANSWERED', 'NOT_RENEWED', 'IDLE', 'CLEARED', 'SUPERSEDED', 'UNSAFE', 'NOT_PERMITTED', 'PAUSED');

-- AlterEnum
-- This migration adds more than one value to an enum.
-- With PostgreSQL versions 11 and earlier, this is not possible
-- in a single migration. This can be worked around by creating
-- multiple migrations, each migration adding only one value to
-- the enum.


ALTER TYPE "rule_status" ADD VALUE 'ACCEPTED';
ALTER TYPE "rule_status" ADD VALUE 'INSTALLED';
ALTER TYPE "rule_status" ADD VALUE 'REJECTED';

-- DropForeignKey
ALTER TABLE "rules" DROP CONSTRAINT "rules_link_id_fkey";

-- DropIndex
DROP INDEX "rules_cluster_id_expires_at_idx";

-- AlterTable
ALTER TABLE "clusters" ADD COLUMN     "max_rules_per_as" INTEGER,
ADD COLUMN     "max_stretch" DOUBLE PRECISION,
ADD COLUMN     "steering_method" "steering_method" NOT NULL DEFAULT 'AUTO';

-- AlterTable
ALTER TABLE "reports" ADD COLUMN     "recent_rates" DOUBLE PRECISION[];

-- AlterTable
ALTER TABLE "rules" DROP COLUMN "withdrawal_reason",
ADD COLUMN     "accepted_at" TIMESTAMPTZ(3),
ADD COLUMN     "end_reason" "rule_end_reason",
ADD COLUMN     "expiry_enforced" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "guarded" BOOLEAN NOT NULL DEFAULT true,
ADD COLUMN     "installed_at" TIMESTAMPTZ(3),
ADD COLUMN     "refused_until" TIMESTAMPTZ(3),
ADD COLUMN     "removed_at" TIMESTAMPTZ(3),
ADD COLUMN     "via_id" UUID NOT NULL,
ALTER COLUMN "link_id" DROP NOT NULL;

-- CreateTable
CREATE TABLE "rule_explanations" (
    "rule_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "facts" JSONB NOT NULL,

    CONSTRAINT "rule_explanations_pkey" PRIMARY KEY ("rule_id")
);

-- CreateTable
CREATE TABLE "detours" (
    "id" UUID NOT NULL,
    "rule_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "from_asn" BIGINT NOT NULL,
    "prefix" TEXT NOT NULL,
    "expected_rate" BIGINT,
    "started_at" TIMESTAMPTZ(3) NOT NULL,
    "ended_at" TIMESTAMPTZ(3),

    CONSTRAINT "detours_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "steering_policies" (
    "member_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "paused" BOOLEAN NOT NULL DEFAULT false,
    "max_rules" INTEGER,
    "auto_accept" BOOLEAN NOT NULL DEFAULT false,
    "expiry_enforced" BOOLEAN NOT NULL DEFAULT false,
    "prefixes" TEXT[],
    "neighbours" BIGINT[],

    CONSTRAINT "steering_policies_pkey" PRIMARY KEY ("member_id")
);

-- CreateIndex
CREATE UNIQUE INDEX "detours_rule_id_key" ON "detours"("rule_id");

-- CreateIndex
CREATE INDEX "detours_member_id_id_idx" ON "detours"("member_id", "id");

-- AddForeignKey
ALTER TABLE "rules" ADD CONSTRAINT "rules_link_id_fkey" FOREIGN KEY ("link_id") REFERENCES "links"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "rule_explanations" ADD CONSTRAINT "rule_explanations_rule_id_fkey" FOREIGN KEY ("rule_id") REFERENCES "rules"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "detours" ADD CONSTRAINT "detours_rule_id_fkey" FOREIGN KEY ("rule_id") REFERENCES "rules"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "steering_policies" ADD CONSTRAINT "steering_policies_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

CREATE INDEX rules_guarded ON rules (cluster_id) WHERE guarded;
CREATE INDEX rules_refused ON rules (cluster_id, refused_until) WHERE refused_until IS NOT NULL;
CREATE UNIQUE INDEX rules_one_live ON rules (member_id, prefix) WHERE ended_at IS NULL;
ALTER TABLE rules ADD CHECK (guarded OR ended_at IS NOT NULL);

DO $$
DECLARE name text;
BEGIN
  FOREACH name IN ARRAY ARRAY['rule_explanations', 'detours', 'steering_policies'] LOOP
    EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', name);
    EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %I TO peerloom_worker', name);
    EXECUTE format('CREATE POLICY worker ON %I TO peerloom_worker USING (cluster_id = worker_cluster())', name);
    EXECUTE format('GRANT SELECT ON %I TO peerloom_app', name);
    EXECUTE format('CREATE POLICY own ON %I TO peerloom_app USING (speaks_for(member_id))', name);
  END LOOP;
END $$;

GRANT INSERT, UPDATE ON steering_policies TO peerloom_app;
