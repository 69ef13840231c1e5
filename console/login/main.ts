import { element, onSubmit, show, showFailure, write } from "./page.js";
import {
  acceptInvitation,
  currentUser,
  hasProvider,
  type Invitation,
  post,
  readInvitation,
  startAtProvider,
} from "./requests.js";
import { DEAD_INVITATION, describeFailure, describeOffer } from "./wording.js";

let invitation: Invitation | undefined;

/** GraphiQL keeps the token of a `#token=` link for the tab, and it would win over the login. */
function leaveFor(address: string): void {
  sessionStorage.removeItem("peerloom:token");
  location.assign(address);
}

async function refresh(): Promise<void> {
  const [user, provider] = await Promise.all([currentUser(), hasProvider()]);
  element("provider", HTMLElement).hidden = !provider || user !== undefined;
  if (invitation) {
    write("offer", describeOffer(invitation));
    element("invited-email", HTMLInputElement).value = invitation.email;
  }
  if (user) {
    write("who", `You are logged in as ${user.name} (${user.email}).`);
    element("own-email", HTMLInputElement).defaultValue = user.email;
    show(invitation ? "accept" : "account");
  } else {
    show(invitation ? "signUp" : "logIn");
  }
}

/** Takes what a link carries out of the address bar, where others could read it. */
async function followLink(): Promise<void> {
  const link = new URLSearchParams(location.hash.slice(1));
  history.replaceState(null, "", location.pathname);
  const [secret, failure] = [link.get("invitation"), link.get("error")];
  write("problem", failure ? describeFailure(failure) : "");
  invitation = secret ? await readInvitation(secret) : undefined;
  if (secret && !invitation) write("problem", DEAD_INVITATION);
  await refresh();
}

for (const [form, route] of [
  ["log-in", "login"],
  ["sign-up", "sign-up"],
] as const) {
  onSubmit(form, async (fields) => {
    await post(route, { ...fields, invitation: invitation?.secret });
    leaveFor("/");
  });
}
onSubmit("provider", async () => {
  leaveFor(await startAtProvider(invitation?.secret));
});
onSubmit("accept", async () => {
  await acceptInvitation(invitation?.secret);
  leaveFor("/");
});
onSubmit("change-password", async (fields) => {
  await post("change-password", fields);
  element("change-password", HTMLFormElement).reset();
  write("notice", "Your password is changed, and you are logged out everywhere else.");
});
onSubmit("log-out", async () => {
  await post("logout", {});
  await refresh();
  write("notice", "You are logged out.");
});
element("to-log-in", HTMLElement).addEventListener("click", show.bind(null, "logInToAccept"));
element("to-sign-up", HTMLElement).addEventListener("click", show.bind(null, "signUp"));

const open = () => void followLink().catch(showFailure);
addEventListener("hashchange", open);
open();
