// The playground at /graphiql.

import { createElement, createGraphiQLFetcher, createRoot, GraphiQL } from "../vendor/graphiql.js";

const WELCOME = `# Ctrl-Enter runs the operation, and Ctrl-Space completes a name.
#
# Requests carry this browser's session: that of the console, or of the last
# \`login\` or \`register\` run here. To be somebody else, put
# {"authorization": "Bearer <token>"} under Headers.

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
