import SchemaBuilder, {
  BasePlugin,
  createInputValueMapper,
  mapInputFields,
  type PothosOutputFieldConfig,
  type SchemaTypes,
  unwrapInputFieldType,
} from "@pothos/core";
import { NIL, validate as isUuid } from "uuid";

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- how Pothos learns of a plugin
  namespace PothosSchemaTypes {
    interface Plugins<Types extends SchemaTypes> {
      ids: IdsPlugin<Types>;
    }
  }
}

/** Turns each malformed `ID` argument into a UUID that nothing has, so it is simply not found. */
export class IdsPlugin<Types extends SchemaTypes> extends BasePlugin<Types> {
  override onOutputFieldConfig(field: PothosOutputFieldConfig<Types>) {
    const idArguments = mapInputFields(field.args, this.buildCache, ({ type }) =>
      this.buildCache.getTypeConfig(unwrapInputFieldType(type)).name === "ID" ? true : null,
    );
    if (!idArguments) return field;
    const normalise = createInputValueMapper(idArguments, (id) =>
      typeof id === "string" && isUuid(id) ? id.toLowerCase() : NIL,
    );
    return {
      ...field,
      argMappers: [...field.argMappers, (args: object) => normalise(args)],
    };
  }
}

SchemaBuilder.registerPlugin("ids", IdsPlugin);
