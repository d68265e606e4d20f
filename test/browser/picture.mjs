// Takes the map's screenshot for the manual: node test/browser/picture.mjs FILE
import { browse, settle } from "./chromium.mjs";

const { page, url, close } = await browse("build/web", { viewport: { width: 1200, height: 780 } });
try {
  await page.goto(url, { waitUntil: "networkidle" });
  await page.getByLabel("Voronoi cells").check();
  await settle(page);
  // The browser compiles WebAssembly for speed only once that has been in use.
  await page.mouse.move(705, 385, { steps: 60 });
  await settle(page);
  await page.screenshot({ path: process.argv[2] });
} finally {
  await close();
}
