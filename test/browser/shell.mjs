// Runs a script on a database file in Chromium, as the sqlite3 shell would, dot-commands apart:
//   node test/browser/shell.mjs FILE SCRIPT
// The file goes into OPFS, and comes back out afterwards.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { browse, inWorker } from "./chromium.mjs";

/**
 * @param {import("./chromium.mjs").Sqlite3} sqlite3
 * @param {{ file: string, script: string }} job The file is in base 64
 */
async function runScript(sqlite3, { file, script }) {
  const pool = await sqlite3.installOpfsSAHPoolVfs({});
  if (file)
    await pool.importDb(
      "/file.db",
      Uint8Array.from(atob(file), (byte) => byte.charCodeAt(0)),
    );
  const db = new pool.OpfsSAHPoolDb("/file.db");

  // The shell's way to show a double's every bit: the least whole mantissa, and a power of two.
  db.createFunction("ieee754", (_, value) => {
    if (value === null) return null;
    let [mantissa, exponent] = [Number(value), value === 0 ? -1075 : 0];
    for (; !Number.isInteger(mantissa); exponent--) mantissa *= 2;
    for (; Math.abs(mantissa) >= 2 ** 53; exponent++) mantissa /= 2;
    return `ieee754(${mantissa},${exponent})`;
  });

  let output = "";
  /** @param {unknown[]} fields */
  function print(fields) {
    output += `${fields.join("|")}\n`;
    return sqlite3.capi.SQLITE_OK;
  }
  // Unlike db.exec(), this gives the rows of every statement.
  db.checkRc(sqlite3.capi.sqlite3_exec(db, script, print, 0, 0));
  db.close();
  const bytes = await pool.exportFile("/file.db");
  return { output, file: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")) };
}

const [path, scriptPath] = process.argv.slice(2);
const job = {
  file: existsSync(path) ? readFileSync(path, "base64") : "",
  script: readFileSync(scriptPath, "utf8"),
};
const { page, url, close } = await browse(
  fileURLToPath(new URL("../../build/wasm/package", import.meta.url)),
);
try {
  await page.goto(`${url}package.json`);
  const { output, file } = await inWorker(page, "index.mjs", runScript, job);
  process.stdout.write(output);
  writeFileSync(path, file, "base64");
} finally {
  await close();
}
