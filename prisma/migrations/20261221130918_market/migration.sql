-- CreateEnum
CREATE TYPE "inquiry_method" AS ENUM ('EXACT', 'PVCR', 'GUIDED');

-- CreateEnum
CREATE TYPE "inquiry_status" AS ENUM ('QUEUED', 'SEARCHING', 'FINISHED', 'FAILED');

-- CreateEnum
CREATE TYPE "contract_status" AS ENUM ('HELD', 'SCHEDULED', 'ACTIVE', 'COMPLETED', 'CANCELLED', 'FAILED');

-- CreateEnum
CREATE TYPE "contract_reason" AS ENUM ('AWAITING_SELLERS', 'SELLERS_ACCEPTED', 'STARTED', 'REROUTED', 'RAN_ITS_TERM', 'BUYER_CANCELLED', 'BUYER_LEFT', 'HOLD_EXPIRED', 'SELLER_DECLINED', 'PATH_LOST');

-- CreateEnum
CREATE TYPE "order_status" AS ENUM ('PENDING', 'ACCEPTED', 'COMMITTED', 'DECLINED', 'ENDED');

-- CreateEnum
CREATE TYPE "ledger_kind" AS ENUM ('CHARGE', 'CANCELLATION', 'CREDIT');

-- AlterEnum
-- This migration adds more than one value to an enum.
-- With PostgreSQL versions 11 and earlier, this is not possible
-- in a single migration. This can be worked around by creating
-- multiple migrations, each migration adding only one value to
-- the enum.


ALTER TYPE "round_kind" ADD VALUE 'NEGOTIATION';
ALTER TYPE "round_kind" ADD VALUE 'CONTRACT_REVIEW';

-- AlterTable
ALTER TABLE "rounds" ADD COLUMN     "subject_id" UUID;

-- CreateTable
CREATE TABLE "offers" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "ingress" BIGINT NOT NULL,
    "egress" BIGINT NOT NULL,
    "capacity" BIGINT NOT NULL,
    "latency_ms" DOUBLE PRECISION NOT NULL,
    "loss" DOUBLE PRECISION NOT NULL,
    "available_from" TIMESTAMPTZ(3),
    "available_until" TIMESTAMPTZ(3),
    "min_duration_seconds" INTEGER,
    "max_duration_seconds" INTEGER,
    "price_per_gbps_hour" DECIMAL(18,6) NOT NULL,
    "surge" DOUBLE PRECISION NOT NULL,
    "withdrawn_at" TIMESTAMPTZ(3),

    CONSTRAINT "offers_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "selling_policies" (
    "member_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "refused_buyers" BIGINT[],
    "floor_price_per_gbps_hour" DECIMAL(18,6),
    "accepts_by_hand" BOOLEAN NOT NULL,

    CONSTRAINT "selling_policies_pkey" PRIMARY KEY ("member_id")
);

-- CreateTable
CREATE TABLE "inquiries" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "organisation_id" UUID NOT NULL,
    "source" BIGINT NOT NULL,
    "destination" BIGINT NOT NULL,
    "rate" BIGINT NOT NULL,
    "starts_at" TIMESTAMPTZ(3),
    "duration_seconds" INTEGER NOT NULL,
    "budget" DECIMAL(18,6),
    "max_latency_ms" DOUBLE PRECISION,
    "max_loss" DOUBLE PRECISION,
    "method" "inquiry_method" NOT NULL,
    "status" "inquiry_status" NOT NULL,
    "messages" INTEGER,
    "proven" BOOLEAN,
    "reason" TEXT,
    "relaxations" JSONB NOT NULL DEFAULT '[]',
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "inquiries_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "quotes" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "inquiry_id" UUID NOT NULL,
    "rank" INTEGER NOT NULL,
    "path" BIGINT[],
    "price" DECIMAL(18,6) NOT NULL,
    "latency_ms" DOUBLE PRECISION NOT NULL,
    "loss" DOUBLE PRECISION NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "quotes_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "quote_routes" (
    "quote_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "route" JSONB NOT NULL,

    CONSTRAINT "quote_routes_pkey" PRIMARY KEY ("quote_id")
);

-- CreateTable
CREATE TABLE "contracts" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "quote_id" UUID NOT NULL,
    "path" BIGINT[],
    "hops" JSONB NOT NULL,
    "rate" BIGINT NOT NULL,
    "latency_ms" DOUBLE PRECISION NOT NULL,
    "loss" DOUBLE PRECISION NOT NULL,
    "first_link_id" UUID NOT NULL,
    "first_handoff" INTEGER NOT NULL,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "ends_at" TIMESTAMPTZ(3) NOT NULL,
    "status" "contract_status" NOT NULL,
    "reason" "contract_reason" NOT NULL,
    "due_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "contracts_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "provisioning_orders" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "contract_id" UUID NOT NULL,
    "offer_id" UUID NOT NULL,
    "buyer" BIGINT NOT NULL,
    "seller" BIGINT NOT NULL,
    "ingress" BIGINT NOT NULL,
    "ingress_link_id" UUID NOT NULL,
    "ingress_handoff" INTEGER NOT NULL,
    "egress" BIGINT NOT NULL,
    "egress_link_id" UUID NOT NULL,
    "egress_handoff" INTEGER NOT NULL,
    "rate" BIGINT NOT NULL,
    "latency_ms" DOUBLE PRECISION NOT NULL,
    "loss" DOUBLE PRECISION NOT NULL,
    "price" DECIMAL(18,6) NOT NULL,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "ends_at" TIMESTAMPTZ(3) NOT NULL,
    "status" "order_status" NOT NULL,
    "answer_by" TIMESTAMPTZ(3),
    "set_up_at" TIMESTAMPTZ(3),
    "torn_down_at" TIMESTAMPTZ(3),
    "ended_at" TIMESTAMPTZ(3),

    CONSTRAINT "provisioning_orders_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "ledger_entries" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "posting_id" UUID NOT NULL,
    "contract_id" UUID NOT NULL,
    "order_id" UUID,
    "kind" "ledger_kind" NOT NULL,
    "amount" DECIMAL(19,6) NOT NULL,
    "posted_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "ledger_entries_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "link_commitments" (
    "link_id" UUID NOT NULL,
    "handoff" INTEGER NOT NULL,
    "cluster_id" UUID NOT NULL,
    "from_asn" BIGINT NOT NULL,
    "holder_id" UUID NOT NULL,
    "rate" BIGINT NOT NULL,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "ends_at" TIMESTAMPTZ(3) NOT NULL,
    "firm" BOOLEAN NOT NULL,
    "released" BOOLEAN NOT NULL,

    CONSTRAINT "link_commitments_pkey" PRIMARY KEY ("link_id","handoff")
);

-- CreateIndex
CREATE INDEX "offers_cluster_id_idx" ON "offers"("cluster_id");

-- CreateIndex
CREATE INDEX "offers_member_id_id_idx" ON "offers"("member_id", "id");

-- CreateIndex
CREATE INDEX "inquiries_member_id_id_idx" ON "inquiries"("member_id", "id");

-- CreateIndex
CREATE INDEX "inquiries_organisation_id_created_at_idx" ON "inquiries"("organisation_id", "created_at");

-- CreateIndex
CREATE UNIQUE INDEX "quotes_inquiry_id_rank_key" ON "quotes"("inquiry_id", "rank");

-- CreateIndex
CREATE UNIQUE INDEX "contracts_quote_id_key" ON "contracts"("quote_id");

-- CreateIndex
CREATE INDEX "contracts_cluster_id_id_idx" ON "contracts"("cluster_id", "id");

-- CreateIndex
CREATE INDEX "contracts_member_id_id_idx" ON "contracts"("member_id", "id");

-- CreateIndex
CREATE INDEX "contracts_due_at_idx" ON "contracts"("due_at");

-- CreateIndex
CREATE INDEX "provisioning_orders_contract_id_idx" ON "provisioning_orders"("contract_id");

-- CreateIndex
CREATE INDEX "provisioning_orders_member_id_id_idx" ON "provisioning_orders"("member_id", "id");

-- CreateIndex
CREATE INDEX "ledger_entries_member_id_posted_at_idx" ON "ledger_entries"("member_id", "posted_at");

-- CreateIndex
CREATE INDEX "ledger_entries_contract_id_idx" ON "ledger_entries"("contract_id");

-- CreateIndex
CREATE INDEX "link_commitments_cluster_id_idx" ON "link_commitments"("cluster_id");

-- CreateIndex
CREATE INDEX "link_commitments_holder_id_idx" ON "link_commitments"("holder_id");

-- AddForeignKey
ALTER TABLE "offers" ADD CONSTRAINT "offers_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "selling_policies" ADD CONSTRAINT "selling_policies_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "inquiries" ADD CONSTRAINT "inquiries_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "quotes" ADD CONSTRAINT "quotes_inquiry_id_fkey" FOREIGN KEY ("inquiry_id") REFERENCES "inquiries"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "quote_routes" ADD CONSTRAINT "quote_routes_quote_id_fkey" FOREIGN KEY ("quote_id") REFERENCES "quotes"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "contracts" ADD CONSTRAINT "contracts_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "contracts" ADD CONSTRAINT "contracts_quote_id_fkey" FOREIGN KEY ("quote_id") REFERENCES "quotes"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "provisioning_orders" ADD CONSTRAINT "provisioning_orders_contract_id_fkey" FOREIGN KEY ("contract_id") REFERENCES "contracts"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "provisioning_orders" ADD CONSTRAINT "provisioning_orders_offer_id_fkey" FOREIGN KEY ("offer_id") REFERENCES "offers"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "ledger_entries" ADD CONSTRAINT "ledger_entries_contract_id_fkey" FOREIGN KEY ("contract_id") REFERENCES "contracts"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "link_commitments" ADD CONSTRAINT "link_commitments_link_id_fkey" FOREIGN KEY ("link_id") REFERENCES "links"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- Unlike an UPDATE, this reaches the rows that a policy would hide from the tables' owner.
ALTER TABLE rounds ALTER subject_id TYPE uuid USING cluster_id, ALTER subject_id SET NOT NULL;
DROP INDEX rounds_one_queued;
CREATE UNIQUE INDEX rounds_one_queued ON rounds (subject_id, kind) WHERE status = 'QUEUED';

CREATE INDEX provisioning_orders_live ON provisioning_orders (cluster_id, offer_id) WHERE ended_at IS NULL;
ALTER TABLE offers ADD CHECK (ingress <> egress AND capacity > 0 AND price_per_gbps_hour >= 0);
ALTER TABLE contracts
  ADD CHECK (starts_at < ends_at),
  ADD CHECK ((due_at IS NULL) = (status IN ('COMPLETED', 'CANCELLED', 'FAILED')));

DO $$
DECLARE name text;
BEGIN
  FOREACH name IN ARRAY ARRAY[
    'offers', 'selling_policies', 'inquiries', 'quotes', 'quote_routes', 'contracts',
    'provisioning_orders', 'ledger_entries', 'link_commitments'
  ] LOOP
    EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', name);
    EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %I TO peerloom_worker', name);
    EXECUTE format('CREATE POLICY worker ON %I TO peerloom_worker USING (cluster_id = worker_cluster())', name);
  END LOOP;
  FOREACH name IN ARRAY ARRAY[
    'offers', 'selling_policies', 'inquiries', 'quotes', 'contracts', 'provisioning_orders', 'ledger_entries'
  ] LOOP
    EXECUTE format('GRANT SELECT ON %I TO peerloom_app', name);
    EXECUTE format('CREATE POLICY own ON %I TO peerloom_app USING (speaks_for(member_id))', name);
  END LOOP;
END $$;

GRANT INSERT, UPDATE ON offers, selling_policies TO peerloom_app;
GRANT INSERT ON inquiries TO peerloom_app;
CREATE POLICY admin ON contracts FOR SELECT TO peerloom_app USING (administers(cluster_id));

-- The system role runs the timers without learning what was bought.
GRANT SELECT (id, cluster_id, due_at) ON contracts TO peerloom_system;
CREATE POLICY system ON contracts FOR SELECT TO peerloom_system USING (true);

-- The ledger is append-only, and each statement that adds to it must add whole postings.
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger_entries
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_rewrite();

CREATE FUNCTION refuse_imbalance() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (SELECT FROM added GROUP BY posting_id HAVING sum(amount) <> 0) THEN
    RAISE EXCEPTION 'a posting must sum to zero';
  END IF;
  RETURN NULL;
END $$;

CREATE TRIGGER balanced AFTER INSERT ON ledger_entries REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_imbalance();
