-- CreateEnum
CREATE TYPE "origin_source" AS ENUM ('RPKI', 'AFRINIC', 'APNIC', 'ARIN', 'LACNIC', 'RIPENCC');

-- CreateEnum
CREATE TYPE "prefix_status" AS ENUM ('AUTHORISED', 'PENDING', 'REJECTED', 'SUSPENDED');

-- CreateEnum
CREATE TYPE "rpki_state" AS ENUM ('VALID', 'INVALID', 'NOT_FOUND');

-- CreateEnum
CREATE TYPE "origin_basis" AS ENUM ('ROA', 'DELEGATION', 'APPROVAL', 'LAB');

-- CreateEnum
CREATE TYPE "prefix_decision" AS ENUM ('APPROVED', 'REJECTED');

-- DropIndex
DROP INDEX "prefixes_cluster_id_prefix_key";

-- Existing prefixes count as approved. Defaults do that, since the policies would hide them from an UPDATE.
ALTER TABLE "prefixes" ADD COLUMN "basis" "origin_basis" DEFAULT 'APPROVAL',
ADD COLUMN "decision" "prefix_decision" DEFAULT 'APPROVED',
ADD COLUMN "rpki_state" "rpki_state" NOT NULL DEFAULT 'NOT_FOUND',
ADD COLUMN "status" "prefix_status" NOT NULL DEFAULT 'AUTHORISED';
ALTER TABLE "prefixes" ALTER "basis" DROP DEFAULT, ALTER "decision" DROP DEFAULT,
ALTER "rpki_state" DROP DEFAULT, ALTER "status" DROP DEFAULT;

-- CreateTable
CREATE TABLE "origin_sets" (
    "id" UUID NOT NULL,
    "source" "origin_source" NOT NULL,
    "entries" INTEGER NOT NULL,
    "received" INTEGER NOT NULL DEFAULT 0,
    "generated_at" TIMESTAMPTZ(3),
    "staged_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "loaded_at" TIMESTAMPTZ(3),

    CONSTRAINT "origin_sets_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "roas" (
    "set_id" UUID NOT NULL,
    "prefix" TEXT NOT NULL,
    "asn" BIGINT NOT NULL,
    "max_length" SMALLINT NOT NULL,

    CONSTRAINT "roas_pkey" PRIMARY KEY ("set_id","prefix","asn","max_length")
);

-- CreateTable
CREATE TABLE "holders" (
    "set_id" UUID NOT NULL,
    "opaque_id" TEXT NOT NULL,
    "asns" JSONB NOT NULL,

    CONSTRAINT "holders_pkey" PRIMARY KEY ("set_id","opaque_id")
);

-- CreateTable
CREATE TABLE "held_prefixes" (
    "set_id" UUID NOT NULL,
    "prefix" TEXT NOT NULL,
    "opaque_id" TEXT NOT NULL,

    CONSTRAINT "held_prefixes_pkey" PRIMARY KEY ("set_id","prefix","opaque_id")
);

-- CreateIndex
CREATE UNIQUE INDEX "prefixes_cluster_id_prefix_member_id_key" ON "prefixes"("cluster_id", "prefix", "member_id");


CREATE UNIQUE INDEX prefixes_one_origin ON prefixes (cluster_id, prefix) WHERE status = 'AUTHORISED';
ALTER TABLE prefixes
  ADD CHECK ((status = 'AUTHORISED') = (basis IS NOT NULL)),
  ADD CHECK ((status = 'SUSPENDED') = (rpki_state = 'INVALID'));
CREATE UNIQUE INDEX origin_sets_one_loaded ON origin_sets (source) WHERE loaded_at IS NOT NULL;
CREATE UNIQUE INDEX origin_sets_one_staged ON origin_sets (source) WHERE loaded_at IS NULL;

-- The data is public: every caller and every round reads it, and the installation's admins write it.
-- Each condition is a subquery so that it is worked out once for a statement, not once for a row.

DO $$
DECLARE name text;
BEGIN
  FOREACH name IN ARRAY ARRAY['origin_sets', 'roas', 'holders', 'held_prefixes'] LOOP
    EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', name);
    EXECUTE format('GRANT SELECT, INSERT, DELETE ON %I TO peerloom_app', name);
    EXECUTE format('GRANT SELECT ON %I TO peerloom_worker', name);
    EXECUTE format('GRANT SELECT, DELETE ON %I TO peerloom_system', name);
    EXECUTE format($p$CREATE POLICY seen ON %I FOR SELECT TO peerloom_app
      USING ((SELECT current_setting('peerloom.audiences', true) <> ''))$p$, name);
    EXECUTE format($p$CREATE POLICY admin ON %I TO peerloom_app USING ((SELECT is_in('installation')))$p$, name);
    EXECUTE format('CREATE POLICY worker ON %I TO peerloom_worker USING ((SELECT worker_cluster() IS NOT NULL))', name);
    EXECUTE format('CREATE POLICY system ON %I TO peerloom_system USING (true)', name);
  END LOOP;
END $$;
GRANT UPDATE (received, loaded_at) ON origin_sets TO peerloom_app;
