-- CreateEnum
CREATE TYPE "delivery_status" AS ENUM ('PENDING', 'SUCCEEDED', 'FAILED', 'WITHHELD');

-- CreateTable
CREATE TABLE "webhooks" (
    "id" UUID NOT NULL,
    "organisation_id" UUID,
    "cluster_id" UUID,
    "asn" BIGINT,
    "url" TEXT NOT NULL,
    "types" TEXT[],
    "enabled" BOOLEAN NOT NULL DEFAULT true,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "webhooks_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "webhook_states" (
    "webhook_id" UUID NOT NULL,
    "secret" TEXT NOT NULL,
    "previous_secret" TEXT,
    "rotated_at" TIMESTAMPTZ(3),
    "position" BIGINT NOT NULL,
    "collected_at" TIMESTAMPTZ(3),
    "leased_until" TIMESTAMPTZ(3),

    CONSTRAINT "webhook_states_pkey" PRIMARY KEY ("webhook_id")
);

-- CreateTable
CREATE TABLE "webhook_deliveries" (
    "id" UUID NOT NULL,
    "webhook_id" UUID NOT NULL,
    "event_id" UUID NOT NULL,
    "event_type" TEXT NOT NULL,
    "position" BIGINT NOT NULL,
    "status" "delivery_status" NOT NULL DEFAULT 'PENDING',
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "next_attempt_at" TIMESTAMPTZ(3),
    "last_attempt_at" TIMESTAMPTZ(3),
    "http_status" INTEGER,
    "error" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "finished_at" TIMESTAMPTZ(3),

    CONSTRAINT "webhook_deliveries_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "webhooks_organisation_id_idx" ON "webhooks"("organisation_id");

-- CreateIndex
CREATE INDEX "webhook_deliveries_webhook_id_id_idx" ON "webhook_deliveries"("webhook_id", "id");

-- CreateIndex
CREATE INDEX "webhook_deliveries_finished_at_idx" ON "webhook_deliveries"("finished_at");

-- AddForeignKey
ALTER TABLE "webhooks" ADD CONSTRAINT "webhooks_organisation_id_fkey" FOREIGN KEY ("organisation_id") REFERENCES "organisations"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "webhooks" ADD CONSTRAINT "webhooks_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "webhook_states" ADD CONSTRAINT "webhook_states_webhook_id_fkey" FOREIGN KEY ("webhook_id") REFERENCES "webhooks"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "webhook_deliveries" ADD CONSTRAINT "webhook_deliveries_webhook_id_fkey" FOREIGN KEY ("webhook_id") REFERENCES "webhooks"("id") ON DELETE CASCADE ON UPDATE CASCADE;

CREATE UNIQUE INDEX webhook_deliveries_pending ON webhook_deliveries (webhook_id, position)
  WHERE status = 'PENDING';

ALTER TABLE webhooks
  ADD CHECK (num_nonnulls(organisation_id, cluster_id) <= 1),
  ADD CHECK (asn IS NULL OR organisation_id IS NOT NULL);
ALTER TABLE webhook_deliveries
  ADD CHECK ((status = 'PENDING') = (next_attempt_at IS NOT NULL)),
  ADD CHECK ((status = 'PENDING') = (finished_at IS NULL));

DO $$
DECLARE name text;
BEGIN
  FOREACH name IN ARRAY ARRAY['webhooks', 'webhook_states', 'webhook_deliveries'] LOOP
    EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', name);
    EXECUTE format('CREATE POLICY system ON %I TO peerloom_system USING (true)', name);
  END LOOP;
END $$;

GRANT SELECT, INSERT, UPDATE (url, types, enabled), DELETE ON webhooks TO peerloom_app;
GRANT SELECT ON webhooks TO peerloom_system;
CREATE POLICY managed ON webhooks TO peerloom_app USING (manages(organisation_id, cluster_id));

-- A caller's role can never read a signing secret.
GRANT SELECT, INSERT, UPDATE ON webhook_states TO peerloom_system;

-- The system role schedules deliveries without learning what kind of event each one is.
GRANT SELECT, UPDATE (status, next_attempt_at, finished_at) ON webhook_deliveries TO peerloom_app;
GRANT SELECT (id, webhook_id, event_id, position, status, attempts, next_attempt_at, finished_at),
  INSERT, UPDATE, DELETE ON webhook_deliveries TO peerloom_system;
CREATE POLICY managed ON webhook_deliveries TO peerloom_app
  USING (EXISTS (SELECT FROM webhooks WHERE webhooks.id = webhook_id));
