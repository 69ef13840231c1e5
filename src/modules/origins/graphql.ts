export { OriginSetType } from "./graphql/sets.js";
export { OriginBasisEnum, RpkiStateEnum } from "./graphql/validity.js";
