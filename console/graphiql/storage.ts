import type { Storage } from "@graphiql/toolkit";

/** Restoring these would hide the examples, and bring back an earlier visit's token. */
const FORGOTTEN = /^graphiql:(tabState|query|variables|headers)$/;

/** Keeps GraphiQL's settings and its history of operations between visits, but not its editors. */
export const storage: Storage = {
  getItem: (key) => localStorage.getItem(key),
  setItem(key, value) {
    if (!FORGOTTEN.test(key)) localStorage.setItem(key, value);
  },
  removeItem(key) {
    localStorage.removeItem(key);
  },
  clear() {
    for (const key of Object.keys(localStorage)) {
      if (key.startsWith("graphiql:")) localStorage.removeItem(key);
    }
  },
  get length() {
    return localStorage.length;
  },
};
