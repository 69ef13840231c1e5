import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PrismaPg } from "@prisma/adapter-pg";
import { bindMigrationAwareSqlAdapterFactory, ColumnTypeEnum } from "@prisma/driver-adapter-utils";
import * as bindings from "@prisma/schema-engine-wasm/schema_engine_bg";
import pg from "pg";
import { parse as parseArray } from "postgres-array";
import { migrate } from "../src/platform/database/migrate.js";
import { startEmbeddedPostgres } from "../src/platform/embedded-postgres/index.js";

/** Catalog types that Prisma's adapter cannot read, and their nearest ordinary types. */
const OID = { char: 18, text: 25, nameArray: 1003, textArray: 1009 };

/**
 * The SQL that takes a database with every migration applied to the Prisma schema, or undefined
 * if they agree. It uses Prisma's WebAssembly engine, since the native one is a separate download.
 */
export async function missingSql(migrations: string, schema: string): Promise<string | undefined> {
  const dataDir = await mkdtemp(join(tmpdir(), "peerloom-diff-"));
  try {
    const postgres = await startEmbeddedPostgres(dataDir);
    const pool = new pg.Pool({ connectionString: postgres.url }).on("error", () => undefined);
    try {
      await migrate(postgres.url, migrations);
      return await diff(pool, schema);
    } finally {
      await pool.end();
      await postgres.stop();
    }
  } finally {
    await rm(dataDir, { recursive: true, force: true });
  }
}

async function diff(pool: pg.Pool, schema: string): Promise<string | undefined> {
  const names = (await readdir(schema)).filter((name) => name.endsWith(".prisma")).sort();
  const files = await Promise.all(
    names.map(async (path) => ({ path, content: await readFile(join(schema, path), "utf8") })),
  );
  await loadEngine();
  const engine = await bindings.SchemaEngine.new(
    { datamodels: files.map(({ path, content }) => [path, content]) },
    () => undefined,
    bindMigrationAwareSqlAdapterFactory(await catalogReader(pool)),
  );
  const { exitCode, stdout } = await engine.diff({
    from: { tag: "schemaDatasource", files, configDir: schema },
    to: { tag: "schemaDatamodel", files },
    script: true,
    exitCode: true,
    filters: { externalTables: [], externalEnums: [] },
  });
  return exitCode === 0 ? undefined : (stdout ?? "");
}

/** The package's own entry point imports its .wasm file as a module, which Node 20 cannot do. */
async function loadEngine(): Promise<void> {
  Object.assign(globalThis, { PRISMA_WASM_PANIC_REGISTRY: { set_message: console.error } });
  const wasm = new URL("schema_engine_bg.wasm", import.meta.resolve("@prisma/schema-engine-wasm"));
  const { instance } = await WebAssembly.instantiate(await readFile(wasm), {
    "./schema_engine_bg.js": { ...bindings },
  });
  bindings.__wbg_set_wasm(instance.exports);
  const start = instance.exports.__wbindgen_start;
  if (typeof start === "function") Reflect.apply(start, undefined, []);
}

/** Prisma's adapter, taught to read the two catalog types that the engine's queries return. */
async function catalogReader(pool: pg.Pool): Promise<PrismaPg> {
  const charColumns = new WeakMap<object, number[]>();
  const query = pool.query.bind(pool);
  Object.assign(pool, {
    async query(config: pg.QueryArrayConfig, values?: unknown[]) {
      const result = await query<unknown[]>(config, values);
      const chars: number[] = [];
      result.fields.forEach((field, column) => {
        if (field.dataTypeID === OID.char) {
          field.dataTypeID = OID.text;
          chars.push(column);
        } else if (field.dataTypeID === OID.nameArray) {
          field.dataTypeID = OID.textArray;
          for (const row of result.rows) {
            const cell = row[column];
            if (typeof cell === "string") row[column] = parseArray(cell);
          }
        }
      });
      charColumns.set(result.rows, chars);
      return result;
    },
  });

  const factory = new PrismaPg(pool);
  const adapter = await factory.connect();
  const queryRaw = adapter.queryRaw.bind(adapter);
  adapter.queryRaw = async (statement) => {
    const result = await queryRaw(statement);
    for (const column of charColumns.get(result.rows) ?? []) {
      result.columnTypes[column] = ColumnTypeEnum.Character;
    }
    return result;
  };
  factory.connect = () => Promise.resolve(adapter);
  return factory;
}
