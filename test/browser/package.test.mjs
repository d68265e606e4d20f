// The package sqlite-mvd-wasm in Chromium. The argument is a project that has installed it.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { browse, inWorker } from "./chromium.mjs";

/** @import { Sqlite3 } from "./chromium.mjs" */

const project = process.argv[2];
const module = "/node_modules/sqlite-mvd-wasm/index.mjs";
const { page, url, close } = await browse(project);
after(close);
await page.goto(`${url}package.json`);

/**
 * Runs statements on a file in OPFS, from a new worker, and gives each one's rows.
 * @param {"opfs" | "opfs-sahpool"} vfs
 * @param {string} filename
 * @param {string} flags
 * @param {string[]} statements
 */
function run(vfs, filename, flags, ...statements) {
  return inWorker(
    page,
    module,
    async (sqlite3, { statements, ...file }) => {
      const pool =
        file.vfs === "opfs-sahpool" ? await sqlite3.installOpfsSAHPoolVfs({}) : undefined;
      const db = new sqlite3.oo1.DB(file);
      try {
        return statements.map((sql) => db.exec(sql, { returnValue: "resultRows" }));
      } finally {
        db.close();
        pool?.pauseVfs();
      }
    },
    { vfs, filename, flags, statements },
  );
}

/** Rows with whole coordinates, so that JavaScript's distances are exactly mvd's, and many are tied. */
const rows = Array.from({ length: 3000 }, (_, i) => ({
  id: i + 1,
  x: (i * i) % 211,
  y: (i * 7919) % 193,
}));
/** @param {string} table */
const fill = (table) =>
  `INSERT INTO ${table} VALUES ${rows.map(({ id, x, y }) => `(${id}, ${x}, ${y}, 'n${id}')`)}`;

/**
 * @param {typeof rows} among
 * @param {number} x
 * @param {number} y
 * @param {number} k
 */
function scan(among, x, y, k) {
  return among
    .map((row) => ({
      name: `n${row.id}`,
      distance: Math.sqrt((row.x - x) ** 2 + (row.y - y) ** 2),
    }))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, k)
    .map(({ name, distance }) => [name, distance]);
}

for (const vfs of /** @type {const} */ (["opfs-sahpool", "opfs"])) {
  test(`a table stored through ${vfs} is searched after a reload`, async () => {
    await run(vfs, "/stored.db", "c", "CREATE VIRTUAL TABLE t USING mvd(x, y, +name)", fill("t"));
    await page.reload();
    const queries = rows
      .slice(0, 200)
      .map(({ id, x, y }) => ({ x: y - 20, y: x + 0.5, k: [1, 2, 10, 100][id % 4] }));
    const searches = queries.map(({ x, y, k }) => `SELECT name, distance FROM t(${x}, ${y}, ${k})`);
    const [check, ...answers] = await run(
      vfs,
      "/stored.db",
      "r",
      "SELECT mvd_check('t')",
      ...searches,
    );
    assert.deepEqual(check, [["ok"]]);
    assert.deepEqual(
      answers,
      queries.map(({ x, y, k }) => scan(rows, x, y, k)),
    );
  });

  test(`a content table sees changes that a read-only file on ${vfs} cannot store`, async () => {
    await run(
      vfs,
      "/content.db",
      "c",
      "CREATE TABLE t(id INTEGER PRIMARY KEY, x, y, name)",
      fill("t"),
      "CREATE VIRTUAL TABLE t_near USING mvd(x, y, content=t)",
      "DELETE FROM t WHERE id % 3 = 0",
    );
    await page.reload();
    const answers = await run(
      vfs,
      "/content.db",
      "r",
      "SELECT name, distance FROM t_near(100, 100, 20)",
      "CREATE VIRTUAL TABLE temp.other USING mvd(x, y, content='main.t')",
      "SELECT name, distance FROM other(100, 100, 20)",
    );
    const nearest = scan(
      rows.filter(({ id }) => id % 3 !== 0),
      100,
      100,
      20,
    );
    assert.deepEqual(answers, [nearest, [], nearest]);
  });
}

test("cells work, and an error is an exception that leaves SQLite usable", async () => {
  const seen = await inWorker(
    page,
    module,
    (sqlite3) => {
      const db = new sqlite3.oo1.DB();
      db.exec(`CREATE VIRTUAL TABLE p USING mvd(x, y, z);
      INSERT INTO p(x, y, z) VALUES (0, 0, 0), (3, 4, 1), (6, 8, 2), (-1, 7, 2), (2, 2, 2)`);
      let message = "";
      try {
        db.exec("INSERT INTO p(x, y, z) VALUES ('north', 0, 0)");
      } catch (error) {
        message = String(error);
      }
      return {
        message,
        volume: db.selectValue("SELECT round(sum(volume), 6) FROM mvd_cells('p')"),
      };
    },
    null,
  );
  assert.match(seen.message, /mvd: p\.x: 'north'/);
  assert.equal(seen.volume, 7 * 8 * 2);
});

test("it runs on the main thread, and through sqlite3Worker1Promiser", async () => {
  const sql = "SELECT mvd_distance(0, 0, 3, 4)";
  const distances = await page.evaluate(
    async ([module, sql]) => {
      const { default: start, sqlite3Worker1Promiser } = await import(module);
      const ask = await sqlite3Worker1Promiser();
      await ask("open", {});
      const { result } = await ask("exec", { sql, returnValue: "resultRows" });
      return [new (await start()).oo1.DB().selectValue(sql), result.resultRows[0][0]];
    },
    [module, sql],
  );
  assert.deepEqual(distances, [5, 5]);
});

test("its API and its options are the official package's", async () => {
  /** @param {Sqlite3} sqlite3 */
  const describe = (sqlite3) => ({
    names: [sqlite3, sqlite3.capi, sqlite3.oo1, sqlite3.wasm].map((part) =>
      Object.keys(part).sort(),
    ),
    functions: Object.keys(sqlite3.wasm.exports)
      .filter((name) => name.startsWith("sqlite3"))
      .sort(),
    options: new sqlite3.oo1.DB()
      .selectValues("PRAGMA compile_options")
      .filter((o) => !/^(COMPILER|EXTRA_INIT)/.test(`${o}`)),
  });
  const official = await browse("build/wasm/official");
  try {
    await official.page.goto(`${official.url}package.json`);
    assert.deepEqual(
      await inWorker(page, module, describe, null),
      await inWorker(official.page, "dist/index.mjs", describe, null),
    );
  } finally {
    await official.close();
  }
});

test("the manual's example, bundled by Vite, keeps its rows over a reload with no special headers", async () => {
  const bundled = await browse(`${project}/dist`, { isIsolated: false });
  /** @param {() => Promise<unknown>} load */
  async function printed(load) {
    const [message] = await Promise.all([
      bundled.page.waitForEvent("console", (m) => m.type() === "log"),
      load(),
    ]);
    return message.text();
  }
  try {
    assert.equal(await printed(() => bundled.page.goto(bundled.url)), "Le Havre, of 2 ports");
    assert.equal(await printed(() => bundled.page.reload()), "Le Havre, of 4 ports");
  } finally {
    await bundled.close();
  }
});
