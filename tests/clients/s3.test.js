// Files in a bucket of moto, an S3-compatible server: pip install "moto[server]".

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";

import { BINARY, eventually, scratchFolder, startServer } from "./support.js";

const MIB = 1 << 20;

async function freePort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address();
  await once(listener.close(), "close");
  return port;
}

async function startBucket(t) {
  const port = await freePort();
  const moto = spawn(process.env.MOTO_SERVER ?? "moto_server", ["-H", "127.0.0.1", "-p", port], { stdio: "ignore" });
  await once(moto, "spawn");
  t.after(() => moto.kill("SIGKILL"));
  const endpoint = `http://127.0.0.1:${port}`;
  await eventually("moto", () => fetch(`${endpoint}/app`, { method: "PUT" }).then(({ ok }) => ok, () => false));
  const keys = async (query) => {
    const listing = await (await fetch(`${endpoint}/app?${query}`)).text();
    return [...listing.matchAll(/<Key>(.*?)<\/Key>/g)].map((match) => match[1]);
  };
  const env = {
    WARDBASE_S3_BUCKET: "app",
    WARDBASE_S3_ENDPOINT: endpoint,
    WARDBASE_S3_KEY_ID: "test",
    WARDBASE_S3_SECRET: "test",
  };
  return { moto, env, objects: () => keys("list-type=2"), unfinished: () => keys("uploads") };
}

test("files in an S3 bucket", async (t) => {
  const bucket = await startBucket(t);
  const server = await startServer(t, { env: { ...bucket.env, WARDBASE_MAX_FILE_BYTES: String(11 * MIB) } });
  const send = (path, { headers, ...options } = {}) =>
    fetch(`${server.url}/files/${path}`, {
      ...options,
      headers: { authorization: `Bearer ${server.adminToken}`, ...headers },
    });
  const bytes = async (path, headers) => Buffer.from(await (await send(path, { headers })).arrayBuffer());
  const large = randomBytes(10 * MIB + 1);

  await t.test("come back whole and in ranges, to those who may load them", async () => {
    for (const [path, body] of Object.entries({ empty: Buffer.of(), small: Buffer.from("text"), large })) {
      assert.equal((await send(path, { method: "PUT", body })).status, 201);
      assert.ok(body.equals(await bytes(path)), path);
    }
    const across = await bytes("large", { range: `bytes=${5 * MIB - 2}-${5 * MIB + 1}` });
    assert.deepEqual(across, large.subarray(5 * MIB - 2, 5 * MIB + 2));
    assert.equal((await fetch(`${server.url}/files/small`)).status, 404);
    assert.equal((await bucket.objects()).length, 3);
    assert.ok(!existsSync(join(server.data, "files")));
  });

  await t.test("leave nothing behind when they are too large, replaced or deleted", async () => {
    const unannounced = new Blob([large, large]).stream();
    assert.equal((await send("large", { method: "PUT", body: unannounced, duplex: "half" })).status, 413);
    assert.deepEqual(await bucket.unfinished(), []);
    assert.equal((await send("small", { method: "PUT", body: "new" })).status, 204);
    assert.equal((await send("empty", { method: "DELETE" })).status, 204);
    await eventually("the sweep", async () => (await bucket.objects()).length === 2);
    assert.ok(large.equals(await bytes("large")));
  });

  await t.test("move through a backup into another folder of the bucket", async (t) => {
    const [file, data] = [join(scratchFolder(t), "backup"), scratchFolder(t)];
    const run = (env, ...words) => execFileSync(BINARY, words, { env, encoding: "utf8", stdio: "pipe" });
    assert.throws(() => run({}, "backup", file, "--data", server.data), /lacks the bytes of the file/);
    assert.match(run(bucket.env, "backup", file, "--data", server.data), /2 files \(10\.0 MiB\)/);
    const moved = { ...bucket.env, WARDBASE_S3_PREFIX: "moved" };
    run(moved, "restore", file, "--data", data);
    assert.equal((await bucket.objects()).filter((key) => key.startsWith("moved/")).length, 2);
    assert.match(run(moved, "backup", file, "--data", data), /2 files \(10\.0 MiB\)/);
  });

  await t.test("are UNAVAILABLE while the bucket is, and the rest goes on", async () => {
    bucket.moto.kill("SIGKILL");
    await once(bucket.moto, "exit");
    for (const reply of [await send("small"), await send("later", { method: "PUT", body: "text" })]) {
      assert.equal((await reply.json()).errors[0].extensions.code, "UNAVAILABLE");
    }
    assert.deepEqual(await server.asAdmin(`{ files(directory: "/") { totalCount } }`), { files: { totalCount: 2 } });
  });
});
