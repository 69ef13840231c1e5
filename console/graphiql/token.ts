const KEY = "peerloom:token";

function tokenInAddress(): string | null {
  return new URLSearchParams(location.hash.slice(1)).get("token");
}

/** Moves the token of a `#token=` link out of the address bar, and keeps it while this tab lives. */
export function takeToken(): string | null {
  const token = tokenInAddress();
  if (token) {
    sessionStorage.setItem(KEY, token);
    history.replaceState(null, "", location.pathname + location.search);
  }
  return sessionStorage.getItem(KEY);
}

/** Following another `#token=` link in the same tab does not load the page again by itself. */
export function watchForToken(): void {
  addEventListener("hashchange", () => {
    if (tokenInAddress()) location.reload();
  });
}
