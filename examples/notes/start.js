// Applies backend.graphql, starts Wardbase, and serves the app in front of it.

import { spawn } from "node:child_process";
import { join } from "node:path";

import { createServer } from "vite";

import { BACKEND, command, wardbase } from "./wardbase.js";

const data = process.env.WARDBASE_DATA ?? join(import.meta.dirname, "wardbase-data");
process.stdout.write(wardbase("apply", BACKEND, "--data", data));

const backend = spawn(...command("serve", "--data", data, "--listen", "127.0.0.1:0", "--log", "warn"), {
  stdio: ["ignore", "pipe", "inherit"],
});
backend.on("exit", (code) => process.exit(code ?? 1));
process.on("exit", () => backend.kill());
process.on("SIGTERM", () => backend.kill());
backend.stdout.pipe(process.stdout);

/** @type {string} */
const target = await new Promise((found) => {
  backend.stdout.on("data", (greeting) => {
    const origin = /(http\S+)\/graphql/.exec(String(greeting))?.[1];
    if (origin) found(origin);
  });
});

// Behind one origin, the session cookie works and there is no CORS to set up.
const frontend = await createServer({
  root: import.meta.dirname,
  server: {
    host: "127.0.0.1",
    port: Number(process.env.PORT ?? 5173),
    proxy: { "/graphql": { target, ws: true } },
    // The store, with its signing key, lies in this folder too.
    fs: { allow: ["index.html", "src", "node_modules"] },
  },
});
await frontend.listen();
console.log(`\nOpen the notes app at ${frontend.resolvedUrls?.local.join(" or ") ?? ""}`);
