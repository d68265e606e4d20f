// The map, driven as a person would drive it. The argument is a folder to write files in.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, beforeEach, test } from "node:test";
import { browse, settle } from "./chromium.mjs";

/** @typedef {{ name: string, at: number[], population: number }} City */

const work = process.argv[2];
const desktop = { width: 1280, height: 800 };
const { page, url, context, close } = await browse("build/web", { hasTouch: true });
after(close);

/** @type {string[]} Script errors, and requests to anywhere but our server */
const mishaps = [];
page.on("pageerror", (error) => mishaps.push(String(error)));
context.on("request", (request) => request.url().startsWith(url) || mishaps.push(request.url()));

beforeEach(async () => {
  await page.setViewportSize(desktop);
  await page.goto(url);
  await settle(page);
});
afterEach(() => assert.deepEqual(mishaps.splice(0), []));

/** @type {City[]} */
const cities = [
  ...readFileSync("sql/cities.csv", "utf8").matchAll(/^\d+,(.*?),(.*?),"?(.*?)"?,\w*,(\d+)$/gm),
].map(([, lon, lat, name, population]) => ({ name, at: [+lon, +lat], population: +population }));

/** @type {(a: number[], b: number[]) => number} By the haversine formula */
function kilometres(a, b) {
  const [lon1, lat1, lon2, lat2] = [...a, ...b].map((degrees) => (degrees * Math.PI) / 180);
  const h =
    Math.sin((lat2 - lat1) / 2) ** 2 +
    Math.cos(lat1) * Math.cos(lat2) * Math.sin((lon2 - lon1) / 2) ** 2;
  return 2 * 6371.0088 * Math.asin(Math.sqrt(h));
}

/** @type {(among: City[], score: (city: City) => number) => string[]} The names, least score first */
const ranked = (among, score) =>
  among
    .map((city) => ({ city, value: score(city) }))
    .sort((a, b) => a.value - b.value)
    .map(({ city }) => city.name);

/** @param {string} selector */
async function texts(selector) {
  await settle(page);
  return page.locator(selector).allTextContents();
}
/** @param {string} selector */
const text = async (selector) => (await texts(selector))[0];
const names = () => texts("#rows .name");

/** The position that the SQL on show asks about. */
const cross = async () =>
  ((await text("#sql")).match(/(-?[\d.]+), (-?[\d.]+)/) ?? []).slice(1).map(Number);

/** @returns {Promise<number[][]>} The points that it asks about */
const group = async () => JSON.parse((await text("#sql")).match(/\[\[.*\]\]/s)?.[0] ?? "");

/** @param {City[]} among */
async function assertNearest(among = cities, count = 10) {
  const at = await cross();
  assert.deepEqual(await names(), ranked(among, (city) => kilometres(at, city.at)).slice(0, count));
  return at;
}

/** @param {string} name */
const choose = (name) => page.getByRole("radio", { name }).check();

/** The lower canvas, once the land has been drawn. */
async function groundPicture() {
  await page.waitForLoadState("networkidle");
  await settle(page);
  return page
    .locator("#ground")
    .evaluate((canvas) => /** @type {HTMLCanvasElement} */ (canvas).toDataURL());
}

/**
 * Drops a file on the page, and gives the notice that follows.
 * @param {string} name
 * @param {string | Buffer} content
 */
async function drop(name, content) {
  const dataTransfer = await page.evaluateHandle(
    ([name, base64]) => {
      const transfer = new DataTransfer();
      transfer.items.add(
        new File([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))], name),
      );
      return transfer;
    },
    [name, Buffer.from(content).toString("base64")],
  );
  await page.dispatchEvent("#map", "dragover", { dataTransfer });
  assert.ok(await page.isVisible("#drop"));
  await page.dispatchEvent("#map", "drop", { dataTransfer });
  return text("#message");
}

/**
 * A GeoPackage that GDAL writes.
 * @param {string} layer
 * @param {string} csv with a column WKT
 * @param {string[]} options
 */
function geoPackage(layer, csv, ...options) {
  const [from, to] = [join(work, `${layer}.csv`), join(work, `${layer}.gpkg`)];
  writeFileSync(from, csv);
  execFileSync("ogr2ogr", [to, from, "-oo", "KEEP_GEOM_COLUMNS=NO", ...options]);
  return readFileSync(to);
}

test("the nearest cities follow the pointer, with distances, the SQL and its time", async () => {
  assert.equal(await text("#summary"), `10 of ${cities.length.toLocaleString("en")} rows`);
  const seen = new Set();
  for (const [x, y] of [
    [500, 200],
    [900, 400],
    [1150, 600],
  ]) {
    await page.mouse.move(x, y);
    const at = await assertNearest();
    seen.add(String(at));
    const least = Math.min(...cities.map((city) => kilometres(at, city.at)));
    assert.ok(Math.abs(parseFloat(await text("#rows .distance")) - least) <= 0.5);
  }
  assert.equal(seen.size, 3);
  assert.match(await text("#time"), /^[\d.]+ (µs|ms)$/);
});

test("dragging pans the map, and the wheel zooms it about the pointer", async () => {
  /** @type {(x: number, y: number) => Promise<number[]>} */
  const crossAt = (x, y) => page.mouse.move(x, y).then(cross);
  const start = await crossAt(800, 400);
  const span = (await crossAt(900, 400))[0] - start[0];
  await crossAt(800, 400);
  await page.mouse.down();
  await page.mouse.move(600, 300, { steps: 3 });
  await page.mouse.up();
  await crossAt(610, 300);
  assert.deepEqual(await crossAt(600, 300), start);
  await page.mouse.wheel(0, -500);
  await settle(page);
  const [lon] = await crossAt(700, 300);
  assert.ok(Math.abs(lon - start[0] - span / 2) < 0.05, `${lon} after ${start} and ${span}`);
});

test("a filter narrows the search, and one that is wrong or endless is explained", async () => {
  await page.fill("#filter", "population > 3000000");
  await page.fill("#count", "4");
  await assertNearest(
    cities.filter(({ population }) => population > 3e6),
    4,
  );
  await page.fill("#filter", "size > 1");
  assert.equal(await text("#problem"), "That condition does not work: no such column: size");
  await page.fill(
    "#filter",
    "(WITH r AS (SELECT 1 UNION ALL SELECT 1 FROM r) SELECT count(*) FROM r)",
  );
  assert.match(await text("#problem"), /stopped after 5 seconds/);
  await page.fill("#filter", "population < 0");
  assert.equal(await text("#none"), "No row passes the filter.");
  await page.fill("#filter", "");
  await assertNearest(cities, 4);
});

test("cells are drawn, and follow a row that is added and removed", async () => {
  const plain = await groundPicture();
  await page.getByLabel("Voronoi cells").check();
  const withCells = await groundPicture();
  assert.ok(withCells !== plain);
  await choose("Add");
  await page.mouse.click(520, 480);
  assert.match((await names())[0], /^New point/);
  assert.equal(await text("#rows .distance"), "0 m");
  assert.ok((await groundPicture()) !== withCells);
  await choose("Remove");
  await page.mouse.click(522, 480);
  await assertNearest();
  const [nearest] = await names();
  await page.mouse.click(522, 480);
  assert.equal(await text("#message"), `Removed ${nearest}.`);
  await assertNearest(cities.filter(({ name }) => name !== nearest));
});

test("the keyboard alone moves, pans, zooms, adds and changes the mode", async () => {
  const press = async (/** @type {string[]} */ ...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const start = await cross();
  await press("Tab", "ArrowRight", "ArrowUp");
  const moved = await assertNearest();
  assert.ok(moved[0] > start[0] && moved[1] > start[1]);
  await press("-", "ArrowRight");
  assert.ok((await cross())[0] - moved[0] > 1.5 * (moved[0] - start[0]));
  await press(...Array(20).fill("Shift+ArrowRight"));
  assert.ok((await assertNearest())[0] > 50);
  await press("Tab", "ArrowRight", "Shift+Tab", "Enter");
  assert.match((await names())[0], /^New point/);
  await page.getByRole("radio", { name: "Nearest" }).focus();
  await press("ArrowRight");
  assert.match(await text("#sql"), /mvd_reverse_knn/);
});

test("at a phone's width nothing spills over, and a tap searches", async () => {
  await page.setViewportSize({ width: 360, height: 740 });
  await page.reload();
  const start = await cross();
  await page.touchscreen.tap(100, 280);
  assert.notDeepEqual(await assertNearest(), start);
  for (const mode of ["Group", "Ellipsoid"]) {
    await choose(mode);
    await settle(page);
    const spilling = await page.evaluate(() =>
      [...document.querySelectorAll("body *")]
        .filter((e) => e.getBoundingClientRect().right > 360)
        .map((e) => e.outerHTML),
    );
    assert.deepEqual(spilling, []);
  }
});

test("Reverse lists the cities that would have the cross among their k nearest", async () => {
  await choose("Reverse");
  await page.fill("#count", "5");
  const at = await cross();
  const expected = cities.filter((city) => {
    const reach = kilometres(at, city.at);
    let nearer = 0;
    return !cities.some(
      (other) => other !== city && kilometres(city.at, other.at) < reach && ++nearer === 5,
    );
  });
  assert.ok(expected.length > 0);
  assert.deepEqual(
    await names(),
    ranked(expected, (city) => kilometres(at, city.at)),
  );
});

test("Group finds where the pins and the cross should meet", async () => {
  await choose("Group");
  await page.mouse.click(1000, 600);
  await page.mouse.move(700, 650);
  const points = await group();
  assert.equal(points.length, 4);
  /** @param {City} city */
  const distances = (city) => points.map((point) => kilometres(point, city.at));
  assert.deepEqual(
    await names(),
    ranked(cities, (city) => distances(city).reduce((a, b) => a + b)).slice(0, 10),
  );
  await page.selectOption("#how", "max");
  assert.deepEqual(
    await names(),
    ranked(cities, (city) => Math.max(...distances(city))).slice(0, 10),
  );
  await page.getByRole("button", { name: "Clear" }).click();
  assert.equal((await group()).length, 1);
});

test("Skyline lists the cities that no other beats", async () => {
  await choose("Skyline");
  const points = await group();
  const distances = cities.map((city) => points.map((point) => kilometres(point, city.at)));
  const unbeaten = cities.filter(
    (_, i) => !distances.some((other) => other.every((d, j) => d < distances[i][j])),
  );
  assert.ok(unbeaten.length > 1);
  assert.deepEqual((await names()).sort(), unbeaten.map(({ name }) => name).sort());
});

test("Natural shares the middle of a square equally among its corners", async () => {
  await choose("Natural");
  const total = (await texts("#rows .detail")).reduce((sum, share) => sum + parseFloat(share), 0);
  assert.ok(Math.abs(total - 100) < 0.5);
  await drop("square.csv", "name,x,y\na,1000,1000\nb,1000,2000\nc,2000,1000\nd,2000,2000\n");
  assert.deepEqual(await texts("#rows .detail"), Array(4).fill("25.0%"));
  await page.mouse.move(400, 400);
  assert.match(await text("#none"), /outside/);
  assert.ok(await page.getByRole("radio", { name: "Ellipsoid" }).isDisabled());
});

test("Ellipsoid measures a degree of the equator as WGS84 does", async () => {
  await drop("equator.csv", "name,lon,lat\nwest,-1,0\neast,1,0\n");
  await choose("Ellipsoid");
  assert.deepEqual(await cross(), [0, 0]);
  // (6,378,137 m - 6,371,008.8 m) * pi / 180
  assert.deepEqual(await texts("#rows .detail"), ["+124 m", "+124 m"]);
});

test("names from a file stay text, in the page and in the SQL", async () => {
  const name = `<img src=x onerror="document.title='hacked'"><b>`;
  const csv = `"name ""'<i>",Latitude,Longitude,distance,id,id\n"${name.replaceAll('"', '""')}",48,2,1,,\nB,50,9,2,,\n`;
  assert.equal(await drop(`<u>it's "a".csv`, csv), `Opened <u>it's "a".csv.`);
  for (const mode of ["Nearest", "Reverse", "Ellipsoid"]) {
    await choose(mode);
    assert.deepEqual((await names()).sort(), [name, "B"]);
  }
  assert.equal(await page.locator("img[src=x], i, u, #rows b").count(), 0);
});

test("a spreadsheet's CSV opens, and rows without a position are counted", async () => {
  const csv =
    "Ville;LAT;LON\r\nBesançon;47,24;6,02\r\nNulle part;nord;1\r\nPlus tard;;\r\nNîmes;43,84;4,36\r\n";
  assert.match(await drop("villes.csv", Buffer.from(csv, "latin1")), /left out.*: 2\..*'nord'/s);
  await assertNearest([
    { name: "Besançon", at: [6.02, 47.24], population: 0 },
    { name: "Nîmes", at: [4.36, 43.84], population: 0 },
  ]);
  await page.selectOption("#tables", "cities");
  await assertNearest();
});

test("a large file shows its progress", async () => {
  const rows = Array.from(
    { length: 30000 },
    (_, i) => `p${i},${((i * 7919) % 3001) / 100},${((i * i) % 2999) / 100}\n`,
  );
  const shown = await page.evaluateHandle(() => {
    const bar = /** @type {HTMLProgressElement} */ (document.querySelector("progress"));
    /** @type {number[]} */
    const values = [];
    new MutationObserver(() => bar.checkVisibility() && values.push(bar.position)).observe(bar, {
      attributes: true,
    });
    return values;
  });
  const chooser = page.waitForEvent("filechooser");
  await page.getByRole("button", { name: "Open" }).click();
  const buffer = Buffer.from(`name,lon,lat\n${rows.join("")}`);
  await (await chooser).setFiles({ name: "many.csv", mimeType: "text/csv", buffer });
  assert.equal(await text("#summary"), "10 of 30,000 rows");
  assert.ok(
    new Set((await shown.jsonValue()).filter((value) => value > 0 && value < 1)).size >= 10,
  );
});

test("a GeoPackage opens, in degrees or projected, and can be changed", async () => {
  const csv = 'WKT,name\n"POINT (2.35 48.85)",Paris\n"POINT (4.83 45.76)",Lyon\n,Atlantis\n';
  const towns = ["-nlt", "POINT", "-s_srs", "EPSG:4326", "-t_srs"];
  assert.match(
    await drop("towns.gpkg", geoPackage("towns", csv, ...towns, "EPSG:4326")),
    /left out.*: 1\./,
  );
  await assertNearest([
    { name: "Paris", at: [2.35, 48.85], population: 0 },
    { name: "Lyon", at: [4.83, 45.76], population: 0 },
  ]);
  await drop("lambert.gpkg", geoPackage("lambert", csv, ...towns, "EPSG:2154"));
  // The cross starts midway, and the two are 391 km apart.
  for (const metres of await texts("#rows .distance")) assert.match(metres, /^19[56],\d00$/);
  await choose("Add");
  await page.mouse.click(900, 300);
  assert.match((await names())[0], /^New point/);
  assert.equal(await text("#summary"), "3 of 3 rows");
});

test("a file that cannot be shown is explained, and the map carries on", async () => {
  const lines = geoPackage("roads", 'WKT,name\n"LINESTRING (0 0,1 1)",A1\n', "-nlt", "LINESTRING");
  /** @type {[string | Buffer, RegExp][]} */
  const cases = [
    ["", /It has no rows/],
    ["lon,lat\n", /It has no rows/],
    ["town,country\nParis,FR\n", /such as lon and lat.*It names: town, country/],
    ['lon,lat,name\n1,2,"open\n3,4,b\n', /Row 1 has a quoted field/],
    ["lon,lat\n10,95\n", /No row of bad has a position.*95/s],
    [Buffer.from([137, 80, 78, 71, 0, 0]), /neither text nor a GeoPackage/],
    [lines, /no layer of points.*roads \(LINESTRING\)/],
    [lines.subarray(0, 5000), /malformed/],
    [readFileSync("test/fixtures/format1.db"), /not a GeoPackage/],
  ];
  for (const [content, reason] of cases) {
    assert.match(
      await drop("bad", content),
      new RegExp(`^Could not open bad\\..*${reason.source}`, "s"),
    );
  }
  await page.mouse.move(900, 500);
  await assertNearest();
});
