// The playground at /graphiql.

import { createElement, createGraphiQLFetcher, createRoot, GraphiQL } from "../vendor/graphiql.js";

const WELCOME = `# Ctrl-Enter runs, and Ctrl-Space completes.
#
# Requests carry this browser's session: the
# console's, or that of a login run here.
# To be somebody else, put this under Headers:
# {"authorization": "Bearer <token>"}

{
  me {
    username
  }
  myRoles
  classes {
    name
  }
}
`;

const url = new URL("graphql", location.href).href;
const send = createGraphiQLFetcher({
  url,
  subscriptionUrl: url.replace(/^http/, "ws"),
  enableIncrementalDelivery: false,
});

/**
 * For a subscription the headers become the keys of `connection_init`, where case matters.
 * @type {import("../vendor/graphiql.js").Fetcher}
 */
function fetcher(request, options) {
  const headers = Object.entries(options?.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]);
  return send(request, { ...options, headers: Object.fromEntries(headers) });
}

const root = document.body.appendChild(document.createElement("main"));
root.style.height = "100%";
createRoot(root).render(createElement(GraphiQL, { fetcher, defaultQuery: WELCOME }));
