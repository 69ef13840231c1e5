declare const brand: unique symbol;

/** A primitive that only its own parser can produce. It is still plain data in JSON. */
export type Brand<Base, Name extends string> = Base & { readonly [brand]: Name };
