export const OWNER = ["owner"];
export const PARTIES = ["owner", "party"];
export const ADMINS = ["admin", "root"];
export const CLUSTER = [...PARTIES, "member", ...ADMINS];

export const first = async (caller, path) => {
  const data = await caller.query(
    `{ ${path.join(" { ")} { nodes { id } } ${"} ".repeat(path.length - 1)} }`,
  );
  return path.reduce((value, field) => value[/^\w+/.exec(field)[0]], data).nodes[0].id;
};

export const ofMember = async (caller, list) => {
  const { viewer } = await caller.query(
    `{ viewer { members(first: 1) { nodes { list: ${list} { nodes { id } } } } } }`,
  );
  return viewer.members.nodes[0].list.nodes[0].id;
};

/** A member behind North, to which West can buy a path that no other viewer is on. */
export const FAR = 64510;
