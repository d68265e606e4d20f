// The ten nearest places with their names, from mvd and from an R*Tree searched best first.
import { cpus } from "node:os";
import { browse, inWorker } from "../../test/browser/chromium.mjs";

/**
 * Runs in a worker. Gives each way's median microseconds a query, for the rival and for mvd.
 * @param {import("../../test/browser/chromium.mjs").Sqlite3} sqlite3
 * @param {string} address of the places
 */
async function race(sqlite3, address) {
  const [QUERIES, ROUNDS] = [2000, 9];
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const noise = () => 0.05 * Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());

  /** @type {{ name: string, lng: string, lat: string }[]} */
  const listed = await (await fetch(address)).json();
  // Shuffled, because the list is by country and a real table's keys say nothing of position.
  const places = listed
    .map(({ name, lng, lat }) => ({ name, x: Number(lng), y: Number(lat), order: random() }))
    .sort((a, b) => a.order - b.order);
  const queries = Array.from({ length: QUERIES }, () => {
    const { x, y } = places[Math.floor(random() * places.length)];
    return [x + noise(), y + noise()];
  });

  const db = new sqlite3.oo1.DB();
  db.exec("BEGIN; CREATE TABLE plain(id INTEGER PRIMARY KEY, x REAL, y REAL, name TEXT)");
  const insert = db.prepare("INSERT INTO plain VALUES (NULL, ?, ?, ?)");
  for (const { x, y, name } of places) insert.bind([x, y, name]).stepReset();
  insert.finalize();
  db.exec(`CREATE VIRTUAL TABLE boxes USING rtree(id, x0, x1, y0, y1);
    INSERT INTO boxes SELECT id, x, x, y, y FROM plain;
    CREATE VIRTUAL TABLE places USING mvd(x, y, +name TEXT);
    INSERT INTO places SELECT * FROM plain;
    COMMIT; BEGIN`);
  const statements = [
    `SELECT id, name, sqrt((x - ?1) * (x - ?1) + (y - ?2) * (y - ?2))
     FROM boxes CROSS JOIN plain USING (id) WHERE boxes.id MATCH near(?1, ?2) LIMIT 10`,
    "SELECT id, name, distance FROM places(?1, ?2, 10)",
  ].map((sql) => db.prepare(sql));

  /** @typedef {(statement: (typeof statements)[0], query: number[]) => unknown[][]} Way */
  const { capi } = sqlite3;
  const c = sqlite3.wasm.exports;
  const decoder = new TextDecoder();
  /** @type {Record<string, Way>} */
  const ways = {
    "`oo1`, with `stmt.get([])`"(statement, query) {
      const rows = [];
      for (statement.bind(query); statement.step();) rows.push(statement.get([]));
      statement.reset();
      return rows;
    },
    "`capi`, the C-style API"({ pointer = 0 }, [x, y]) {
      const rows = [];
      capi.sqlite3_bind_double(pointer, 1, x);
      capi.sqlite3_bind_double(pointer, 2, y);
      while (capi.sqlite3_step(pointer) === capi.SQLITE_ROW) {
        rows.push([
          capi.sqlite3_column_int(pointer, 0),
          capi.sqlite3_column_text(pointer, 1),
          capi.sqlite3_column_double(pointer, 2),
        ]);
      }
      capi.sqlite3_reset(pointer);
      return rows;
    },
    "`wasm.exports`, the C functions themselves"({ pointer }, [x, y]) {
      const rows = [];
      c.sqlite3_bind_double(pointer, 1, x);
      c.sqlite3_bind_double(pointer, 2, y);
      while (c.sqlite3_step(pointer) === capi.SQLITE_ROW) {
        const text = c.sqlite3_column_text(pointer, 1);
        const bytes = sqlite3.wasm
          .heap8u()
          .subarray(text, text + c.sqlite3_column_bytes(pointer, 1));
        rows.push([
          c.sqlite3_column_int(pointer, 0),
          decoder.decode(bytes),
          c.sqlite3_column_double(pointer, 2),
        ]);
      }
      c.sqlite3_reset(pointer);
      return rows;
    },
  };

  // mvd must equal a scan. The R*Tree keeps floats, so it may differ by their rounding.
  for (const [x, y] of queries.slice(0, 30)) {
    const scan = places
      .map((place, i) => [i + 1, place.name, Math.sqrt((place.x - x) ** 2 + (place.y - y) ** 2)])
      .sort((a, b) => Number(a[2]) - Number(b[2]))
      .slice(0, 10);
    for (const way of Object.values(ways)) {
      const [rival, mvd] = statements.map((statement) => way(statement, [x, y]));
      const isClose = scan.every((row, i) => Math.abs(Number(row[2]) - Number(rival[i][2])) < 1e-4);
      if (String(mvd) !== String(scan) || !isClose) throw new Error(`a wrong answer at ${x}, ${y}`);
    }
  }

  // SQLite still computes every column of every row. This shows what is left without JavaScript.
  ways["Nothing: the rows are only stepped through"] = ({ pointer }, [x, y]) => {
    c.sqlite3_bind_double(pointer, 1, x);
    c.sqlite3_bind_double(pointer, 2, y);
    while (c.sqlite3_step(pointer) === capi.SQLITE_ROW);
    c.sqlite3_reset(pointer);
    return [];
  };

  const results = Object.entries(ways).map(([name, way]) => {
    // The sides take turns, and the first round only warms them.
    const rounds = Array.from({ length: 1 + ROUNDS }, () =>
      statements.map((statement) => {
        const start = performance.now();
        for (const query of queries) way(statement, query);
        return (1000 * (performance.now() - start)) / QUERIES;
      }),
    ).slice(1);
    const [rival, mvd] = [0, 1].map(
      (side) => rounds.map((times) => times[side]).sort((a, b) => a - b)[ROUNDS >> 1],
    );
    return { name, rival, mvd };
  });
  return { results, rows: places.length, sqlite: sqlite3.version.libVersion };
}

const { page, url, close, context } = await browse(process.argv[2]);
try {
  await page.goto(`${url}sqlite3-bundler-friendly.mjs`);
  const { results, rows, sqlite } = await inWorker(
    page,
    "sqlite3-bundler-friendly.mjs",
    race,
    `${url}cities.json`,
  );
  console.log("| Rows read through | R\\*Tree, µs | mvd, µs | Ratio |\n|---|--:|--:|--:|");
  for (const { name, rival, mvd } of results) {
    console.log(
      `| ${name} | ${rival.toFixed(1)} | ${mvd.toFixed(1)} | ${(rival / mvd).toFixed(1)}× |`,
    );
  }
  console.log(
    `\nThat is on ${rows.toLocaleString("en")} places, with SQLite ${sqlite} in Chromium ${context.browser()?.version()},`,
  );
  console.log(`on one core of this processor: ${cpus()[0].model.trim()}.`);
} finally {
  await close();
}
