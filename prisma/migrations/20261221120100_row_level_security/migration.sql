-- Constraints that the Prisma schema cannot state.

CREATE UNIQUE INDEX members_one_for_each_asn ON members (cluster_id, asn)
  WHERE status IN ('ACTIVE', 'OUTSIDE');
CREATE UNIQUE INDEX members_real_as_in_one_cluster ON members (asn)
  WHERE status = 'ACTIVE' AND NOT lab;
CREATE UNIQUE INDEX agreements_one_open ON agreements (a_id, b_id)
  WHERE status IN ('PROPOSED', 'ACTIVE');
CREATE UNIQUE INDEX rounds_one_queued ON rounds (cluster_id, kind) WHERE status = 'QUEUED';
CREATE INDEX rounds_unfinished ON rounds (queued_at) WHERE status IN ('QUEUED', 'RUNNING');
CREATE INDEX rules_standing ON rules (cluster_id) WHERE ended_at IS NULL;

ALTER TABLE members ADD CHECK (asn BETWEEN 1 AND 4294967294);
ALTER TABLE agreements ADD CHECK (a_asn < b_asn);
ALTER TABLE link_claims ADD CHECK (capacity_out > 0 AND capacity_in > 0 AND latency_ms >= 0);
ALTER TABLE preferences ADD CHECK (num_nonnulls(never_via, excluded_prefix, down_link_id) = 1);
ALTER TABLE tokens
  ADD CHECK ((organisation_id IS NOT NULL) = (role IN ('OWNER', 'OPERATOR', 'VIEWER'))),
  ADD CHECK ((cluster_id IS NOT NULL) = (role = 'CLUSTER_ADMIN'));

-- Every transaction takes one of three roles. None owns a table or can bypass a policy.
--   peerloom_app     a caller: sees what its audiences (peerloom.audiences) may see
--   peerloom_worker  a round: sees all of one cluster (peerloom.cluster)
--   peerloom_system  authentication and schedules: sees credentials, and no member's traffic or terms
-- Roles belong to the server, so another installation on it may have made them, or be making them.

DO $$
DECLARE name text;
BEGIN
  FOREACH name IN ARRAY ARRAY['peerloom_app', 'peerloom_worker', 'peerloom_system'] LOOP
    BEGIN
      IF to_regrole(name) IS NULL THEN EXECUTE format('CREATE ROLE %I NOLOGIN', name); END IF;
    EXCEPTION WHEN duplicate_object OR unique_violation THEN NULL;
    END;
    BEGIN
      PERFORM set_config('role', name, true);
      RESET ROLE;
    EXCEPTION WHEN insufficient_privilege THEN
      EXECUTE format('GRANT %I TO CURRENT_USER', name);
    END;
    EXECUTE format('GRANT USAGE ON SCHEMA %I TO %I', current_schema(), name);
  END LOOP;
END $$;

-- A setting that is not set reads as NULL, and after a transaction as ''. Both match nothing.

CREATE FUNCTION is_in(VARIADIC audiences text[]) RETURNS boolean LANGUAGE sql STABLE
  RETURN audiences && nullif(current_setting('peerloom.audiences', true), '')::text[];

CREATE FUNCTION speaks_for(member_id uuid) RETURNS boolean LANGUAGE sql STABLE
  RETURN is_in('member:' || member_id::text);

CREATE FUNCTION administers(cluster_id uuid) RETURNS boolean LANGUAGE sql STABLE
  RETURN is_in('admins:' || cluster_id::text, 'installation');

CREATE FUNCTION takes_part_in(cluster_id uuid) RETURNS boolean LANGUAGE sql STABLE
  RETURN is_in('cluster:' || cluster_id::text, 'admins:' || cluster_id::text, 'installation');

CREATE FUNCTION manages(organisation_id uuid, cluster_id uuid) RETURNS boolean LANGUAGE sql STABLE
  RETURN CASE WHEN organisation_id IS NULL THEN administers(cluster_id)
              ELSE is_in('owners:' || organisation_id::text) END;

CREATE FUNCTION worker_cluster() RETURNS uuid LANGUAGE sql STABLE
  RETURN nullif(current_setting('peerloom.cluster', true), '')::uuid;

DO $$
DECLARE name text;
BEGIN
  FOREACH name IN ARRAY ARRAY['organisations', 'tokens', 'clusters', 'events', 'changes', 'idempotency_keys'] LOOP
    EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', name);
  END LOOP;
  FOREACH name IN ARRAY ARRAY[
    'members', 'member_capacities', 'prefixes', 'agreements', 'agreement_terms', 'links',
    'link_claims', 'detour_consents', 'preferences', 'reports', 'complete_reports', 'link_loads',
    'schedules', 'rounds', 'round_records', 'rules'
  ] LOOP
    EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', name);
    EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %I TO peerloom_worker', name);
    EXECUTE format('CREATE POLICY worker ON %I TO peerloom_worker USING (cluster_id = worker_cluster())', name);
  END LOOP;
  FOREACH name IN ARRAY ARRAY['member_capacities', 'preferences', 'reports', 'complete_reports', 'link_loads'] LOOP
    EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %I TO peerloom_app', name);
    EXECUTE format('CREATE POLICY own ON %I TO peerloom_app USING (speaks_for(member_id))', name);
  END LOOP;
END $$;

-- Events and the change log: anyone appends, the audience reads, nobody rewrites.

GRANT INSERT ON events, changes TO peerloom_app, peerloom_worker, peerloom_system;
GRANT USAGE ON events_position_seq TO peerloom_app, peerloom_worker, peerloom_system;
GRANT SELECT ON events, changes TO peerloom_app;
GRANT SELECT (position) ON events TO peerloom_system;
CREATE POLICY append ON events FOR INSERT TO peerloom_app, peerloom_worker, peerloom_system WITH CHECK (true);
CREATE POLICY append ON changes FOR INSERT TO peerloom_app, peerloom_worker, peerloom_system WITH CHECK (true);
CREATE POLICY audience ON events FOR SELECT TO peerloom_app USING (is_in(VARIADIC audience));
CREATE POLICY audience ON changes FOR SELECT TO peerloom_app USING (is_in(VARIADIC audience));
CREATE POLICY system ON events FOR SELECT TO peerloom_system USING (true);

GRANT SELECT, INSERT ON idempotency_keys TO peerloom_app;
GRANT SELECT (created_at), DELETE ON idempotency_keys TO peerloom_system;
CREATE POLICY own ON idempotency_keys TO peerloom_app USING (is_in('self:' || actor_id));
CREATE POLICY system ON idempotency_keys TO peerloom_system USING (true);

-- Identity

GRANT SELECT, INSERT, UPDATE (name) ON organisations TO peerloom_app;
CREATE POLICY seen ON organisations FOR SELECT TO peerloom_app USING (
  is_in('organisation:' || id, 'installation')
  OR EXISTS (SELECT FROM members WHERE members.organisation_id = organisations.id));
CREATE POLICY made ON organisations FOR INSERT TO peerloom_app WITH CHECK (is_in('installation'));
CREATE POLICY renamed ON organisations FOR UPDATE TO peerloom_app USING (is_in('owners:' || id));

GRANT SELECT, UPDATE (revoked_at) ON tokens TO peerloom_app;
GRANT SELECT, INSERT, UPDATE (last_used_at) ON tokens TO peerloom_system;
CREATE POLICY managed ON tokens TO peerloom_app
  USING (manages(organisation_id, cluster_id) OR is_in('self:' || id));
CREATE POLICY system ON tokens TO peerloom_system USING (true);

-- The registry

GRANT SELECT, INSERT, UPDATE ON clusters TO peerloom_app;
GRANT SELECT ON clusters TO peerloom_worker, peerloom_system;
CREATE POLICY seen ON clusters FOR SELECT TO peerloom_app USING (
  takes_part_in(id) OR EXISTS (SELECT FROM members WHERE members.cluster_id = clusters.id));
CREATE POLICY made ON clusters FOR INSERT TO peerloom_app WITH CHECK (is_in('installation'));
CREATE POLICY changed ON clusters FOR UPDATE TO peerloom_app USING (administers(id));
CREATE POLICY worker ON clusters TO peerloom_worker USING (id = worker_cluster());
CREATE POLICY system ON clusters TO peerloom_system USING (true);

GRANT SELECT, INSERT, UPDATE (name, status) ON members TO peerloom_app;
GRANT SELECT ON members TO peerloom_system;
CREATE POLICY seen ON members FOR SELECT TO peerloom_app
  USING (takes_part_in(cluster_id) AND status NOT IN ('APPLIED', 'DECLINED'));
CREATE POLICY own ON members TO peerloom_app
  USING (speaks_for(id) OR is_in('organisation:' || organisation_id) OR administers(cluster_id));
CREATE POLICY system ON members TO peerloom_system USING (true);

GRANT SELECT, INSERT, DELETE ON prefixes TO peerloom_app;
CREATE POLICY seen ON prefixes FOR SELECT TO peerloom_app USING (takes_part_in(cluster_id));
CREATE POLICY own ON prefixes TO peerloom_app USING (speaks_for(member_id));

GRANT SELECT, INSERT, UPDATE (status, accepted_by, listed_by, activated_at, closed_at)
  ON agreements TO peerloom_app;
CREATE POLICY party ON agreements TO peerloom_app USING (speaks_for(a_id) OR speaks_for(b_id));
CREATE POLICY admin ON agreements FOR SELECT TO peerloom_app
  USING (administers(cluster_id) AND (imported OR activated_at IS NOT NULL));
CREATE POLICY listed ON agreements FOR SELECT TO peerloom_app
  USING (takes_part_in(cluster_id) AND status = 'ACTIVE' AND listed_by @> ARRAY[a_id, b_id]);

GRANT SELECT, INSERT ON agreement_terms TO peerloom_app;
CREATE POLICY party ON agreement_terms TO peerloom_app USING (EXISTS (
  SELECT FROM agreements WHERE id = agreement_id AND (speaks_for(a_id) OR speaks_for(b_id))));
CREATE POLICY importer ON agreement_terms FOR SELECT TO peerloom_app USING (
  administers(cluster_id) AND EXISTS (SELECT FROM agreements WHERE id = agreement_id AND imported));

GRANT SELECT, INSERT, DELETE ON detour_consents TO peerloom_app;
CREATE POLICY own ON detour_consents TO peerloom_app USING (speaks_for(member_id));
CREATE POLICY party ON detour_consents FOR SELECT TO peerloom_app USING (EXISTS (
  SELECT FROM agreements WHERE id = agreement_id AND (speaks_for(a_id) OR speaks_for(b_id))));

GRANT SELECT, INSERT, UPDATE (removed_at) ON links TO peerloom_app;
CREATE POLICY party ON links TO peerloom_app USING (EXISTS (
  SELECT FROM agreements WHERE agreements.id = agreement_id AND (speaks_for(a_id) OR speaks_for(b_id))));
CREATE POLICY admin ON links FOR SELECT TO peerloom_app USING (
  administers(cluster_id) AND EXISTS (SELECT FROM agreements WHERE agreements.id = agreement_id));

GRANT SELECT, INSERT, DELETE ON link_claims TO peerloom_app;
CREATE POLICY party ON link_claims TO peerloom_app USING (EXISTS (
  SELECT FROM links JOIN agreements ON agreements.id = agreement_id
  WHERE links.id = link_id AND (speaks_for(a_id) OR speaks_for(b_id))));
CREATE POLICY admin ON link_claims FOR SELECT TO peerloom_app
  USING (administers(cluster_id) AND EXISTS (SELECT FROM links WHERE links.id = link_id));

-- Rounds and rules

GRANT SELECT, INSERT, UPDATE ON schedules TO peerloom_app;
GRANT SELECT, UPDATE (due_at) ON schedules TO peerloom_system;
CREATE POLICY admin ON schedules TO peerloom_app USING (administers(cluster_id));
CREATE POLICY system ON schedules TO peerloom_system USING (true);

GRANT SELECT ON rounds TO peerloom_app, peerloom_system;
CREATE POLICY audience ON rounds FOR SELECT TO peerloom_app USING (is_in(VARIADIC audience));
CREATE POLICY system ON rounds TO peerloom_system USING (true);

GRANT SELECT ON rules TO peerloom_app;
CREATE POLICY seen ON rules FOR SELECT TO peerloom_app
  USING (speaks_for(member_id) OR administers(cluster_id));
