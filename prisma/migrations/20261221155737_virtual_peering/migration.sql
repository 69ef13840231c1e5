-- CreateEnum
CREATE TYPE "tunnel_type" AS ENUM ('GRE', 'IP_IN_IP', 'VXLAN', 'L2TPV3', 'IPSEC');

-- CreateEnum
CREATE TYPE "balancing_method" AS ENUM ('EXACT', 'GENETIC', 'PARETO');

-- CreateEnum
CREATE TYPE "optimisation_status" AS ENUM ('QUEUED', 'RUNNING', 'FINISHED', 'CANCELLED', 'FAILED');

-- CreateEnum
CREATE TYPE "tunnel_status" AS ENUM ('REQUESTED', 'ACTIVE', 'DECLINED', 'ENDED');

-- CreateEnum
CREATE TYPE "tunnel_end_reason" AS ENUM ('REMOVED_BY_REQUESTER', 'REMOVED_BY_SOURCE', 'REPLACED', 'UNANSWERED', 'UNAUTHORISED', 'TAIL_END_LOST', 'MEMBER_LEFT', 'UNSAFE');

-- AlterEnum
ALTER TYPE "round_kind" ADD VALUE 'BALANCING';

-- CreateTable
CREATE TABLE "guarded_tunnels" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "source" BIGINT NOT NULL,
    "destination" BIGINT NOT NULL,
    "prefixes" TEXT[],
    "tail_end" TEXT NOT NULL,

    CONSTRAINT "guarded_tunnels_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "tunnel_profiles" (
    "member_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "accepts_tunnels" BOOLEAN NOT NULL,
    "types" "tunnel_type"[],
    "head_ends" TEXT[],

    CONSTRAINT "tunnel_profiles_pkey" PRIMARY KEY ("member_id")
);

-- CreateTable
CREATE TABLE "tail_ends" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "link_id" UUID NOT NULL,
    "neighbour_id" UUID NOT NULL,
    "address" TEXT NOT NULL,
    "types" "tunnel_type"[],
    "confirmed_at" TIMESTAMPTZ(3),
    "removed_at" TIMESTAMPTZ(3),

    CONSTRAINT "tail_ends_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "inbound_intervals" (
    "member_id" UUID NOT NULL,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "cluster_id" UUID NOT NULL,
    "duration_seconds" INTEGER NOT NULL,
    "flows" JSONB NOT NULL,

    CONSTRAINT "inbound_intervals_pkey" PRIMARY KEY ("member_id","starts_at")
);

-- CreateTable
CREATE TABLE "balancing_schedules" (
    "member_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "method" "balancing_method" NOT NULL,
    "tolerance" DOUBLE PRECISION NOT NULL,
    "period_seconds" INTEGER NOT NULL,
    "due_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "balancing_schedules_pkey" PRIMARY KEY ("member_id")
);

-- CreateTable
CREATE TABLE "optimisations" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "method" "balancing_method" NOT NULL,
    "tolerance" DOUBLE PRECISION NOT NULL,
    "seed" INTEGER NOT NULL,
    "trigger" "round_trigger" NOT NULL,
    "status" "optimisation_status" NOT NULL,
    "progress" JSONB,
    "result" JSONB,
    "failure" TEXT,
    "applied_plan" INTEGER,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "optimisations_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "tunnels" (
    "id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "requester_id" UUID NOT NULL,
    "source_id" UUID NOT NULL,
    "requester" BIGINT NOT NULL,
    "source" BIGINT NOT NULL,
    "prefixes" TEXT[],
    "tail_end_id" UUID NOT NULL,
    "tail_end_address" TEXT NOT NULL,
    "type" "tunnel_type" NOT NULL,
    "identifier" INTEGER NOT NULL,
    "head_ends" TEXT[],
    "status" "tunnel_status" NOT NULL,
    "end_reason" "tunnel_end_reason",
    "note" TEXT,
    "requested_at" TIMESTAMPTZ(3) NOT NULL,
    "accepted_at" TIMESTAMPTZ(3),
    "ended_at" TIMESTAMPTZ(3),
    "gone_at" TIMESTAMPTZ(3),

    CONSTRAINT "tunnels_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "tunnel_origins" (
    "tunnel_id" UUID NOT NULL,
    "cluster_id" UUID NOT NULL,
    "home_link_id" UUID,
    "optimisation_id" UUID,

    CONSTRAINT "tunnel_origins_pkey" PRIMARY KEY ("tunnel_id")
);

-- CreateIndex
CREATE INDEX "guarded_tunnels_cluster_id_idx" ON "guarded_tunnels"("cluster_id");

-- CreateIndex
CREATE INDEX "tail_ends_member_id_idx" ON "tail_ends"("member_id");

-- CreateIndex
CREATE INDEX "tail_ends_cluster_id_id_idx" ON "tail_ends"("cluster_id", "id");

-- CreateIndex
CREATE INDEX "balancing_schedules_due_at_idx" ON "balancing_schedules"("due_at");

-- CreateIndex
CREATE INDEX "optimisations_member_id_id_idx" ON "optimisations"("member_id", "id");

-- CreateIndex
CREATE INDEX "tunnels_cluster_id_id_idx" ON "tunnels"("cluster_id", "id");

-- CreateIndex
CREATE INDEX "tunnels_requester_id_idx" ON "tunnels"("requester_id");

-- CreateIndex
CREATE INDEX "tunnels_source_id_idx" ON "tunnels"("source_id");

-- AddForeignKey
ALTER TABLE "tunnel_profiles" ADD CONSTRAINT "tunnel_profiles_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "tail_ends" ADD CONSTRAINT "tail_ends_link_id_fkey" FOREIGN KEY ("link_id") REFERENCES "links"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "inbound_intervals" ADD CONSTRAINT "inbound_intervals_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "balancing_schedules" ADD CONSTRAINT "balancing_schedules_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "optimisations" ADD CONSTRAINT "optimisations_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "tunnels" ADD CONSTRAINT "tunnels_tail_end_id_fkey" FOREIGN KEY ("tail_end_id") REFERENCES "tail_ends"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "tunnel_origins" ADD CONSTRAINT "tunnel_origins_tunnel_id_fkey" FOREIGN KEY ("tunnel_id") REFERENCES "tunnels"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

CREATE UNIQUE INDEX optimisations_one_queued ON optimisations (member_id) WHERE status = 'QUEUED';
CREATE UNIQUE INDEX tail_ends_one_owner ON tail_ends (cluster_id, address)
  WHERE confirmed_at IS NOT NULL AND removed_at IS NULL;
CREATE UNIQUE INDEX tunnels_one_of_each ON tunnels (requester_id, source_id, status) WHERE ended_at IS NULL;
CREATE UNIQUE INDEX tunnels_identifiers ON tunnels (cluster_id, identifier) WHERE gone_at IS NULL;

DO $$
DECLARE name text;
BEGIN
  FOREACH name IN ARRAY ARRAY[
    'tunnel_profiles', 'tail_ends', 'inbound_intervals', 'balancing_schedules', 'optimisations',
    'tunnels', 'tunnel_origins', 'guarded_tunnels'
  ] LOOP
    EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', name);
    EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %I TO peerloom_worker', name);
    EXECUTE format('CREATE POLICY worker ON %I TO peerloom_worker USING (cluster_id = worker_cluster())', name);
  END LOOP;
  FOREACH name IN ARRAY ARRAY['tunnel_profiles', 'inbound_intervals', 'balancing_schedules', 'optimisations'] LOOP
    EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %I TO peerloom_app', name);
    EXECUTE format('CREATE POLICY own ON %I TO peerloom_app USING (speaks_for(member_id))', name);
  END LOOP;
END $$;

GRANT SELECT ON tail_ends, tunnels TO peerloom_app;
CREATE POLICY directory ON tunnel_profiles FOR SELECT TO peerloom_app USING (takes_part_in(cluster_id));
CREATE POLICY seen ON tail_ends FOR SELECT TO peerloom_app
  USING (speaks_for(member_id) OR speaks_for(neighbour_id) OR administers(cluster_id));
CREATE POLICY seen ON tunnels FOR SELECT TO peerloom_app
  USING (speaks_for(requester_id) OR speaks_for(source_id) OR administers(cluster_id));

GRANT SELECT (member_id, cluster_id, due_at) ON balancing_schedules TO peerloom_system;
CREATE POLICY system ON balancing_schedules FOR SELECT TO peerloom_system USING (true);

-- An optimisation prices its plans by what its member pays.
GRANT SELECT ON commercial_terms TO peerloom_worker;
CREATE POLICY worker ON commercial_terms TO peerloom_worker USING (cluster_id = worker_cluster());
