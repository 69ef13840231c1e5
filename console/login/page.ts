import { Refusal } from "./requests.js";
import { asSentence } from "./wording.js";

export function element<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`the page has no #${id}`);
}

export function write(id: string, text: string): void {
  element(id, HTMLElement).textContent = text;
}

const VIEWS = {
  logIn: { heading: "Log in", parts: ["log-in"] },
  signUp: { heading: "Accept your invitation", parts: ["offer", "sign-up", "to-log-in"] },
  logInToAccept: { heading: "Log in to accept", parts: ["offer", "log-in", "to-sign-up"] },
  accept: { heading: "Accept your invitation", parts: ["offer", "who", "accept", "log-out"] },
  account: { heading: "Your account", parts: ["who", "continue", "log-out", "password"] },
};

type View = keyof typeof VIEWS;

export function show(view: View): void {
  const { heading, parts } = VIEWS[view];
  for (const id of Object.values(VIEWS).flatMap((each) => each.parts)) {
    element(id, HTMLElement).hidden = !parts.includes(id);
  }
  document.title = `${heading} · Peerloom`;
  write("heading", heading);
  // The control that had the focus may now be hidden.
  element("heading", HTMLElement).focus();
}

export function showFailure(error: unknown): void {
  if (error instanceof Refusal) write("problem", asSentence(error.message));
  else reportError(error);
}

/** Sends a form once at a time, and shows why if it is refused. */
export function onSubmit(id: string, act: (fields: object) => Promise<void>): void {
  const form = element(id, HTMLFormElement);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    write("problem", "");
    write("notice", "");
    void act(Object.fromEntries(new FormData(form)))
      .catch(showFailure)
      .finally(() => (form.ariaBusy = null));
  });
}
