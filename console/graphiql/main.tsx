/// <reference types="vite/client" />
import { GraphiQL } from "graphiql";
import "graphiql/style.css";
import { createRoot } from "react-dom/client";
import { fetcher, TOKEN_PLACEHOLDER } from "./fetcher.js";
import { storage } from "./storage.js";
import { takeToken, watchForToken } from "./token.js";

const examples = import.meta.glob<string>("../../examples/operations/*.graphql", {
  query: "?raw",
  import: "default",
  eager: true,
});
const authorization = `Bearer ${takeToken() ?? TOKEN_PLACEHOLDER}`;
const headers = JSON.stringify({ Authorization: authorization }, null, 2);
const tabs = Object.values(examples).map((query) => ({ query, headers }));

watchForToken();
createRoot(document.body.appendChild(document.createElement("main"))).render(
  <GraphiQL
    fetcher={fetcher}
    storage={storage}
    defaultTabs={tabs.length > 0 ? tabs : undefined}
    defaultHeaders={headers}
    defaultEditorToolsVisibility="headers"
  >
    <GraphiQL.Logo>
      Peerloom · <a href="/login/">Account</a>
    </GraphiQL.Logo>
  </GraphiQL>,
);
