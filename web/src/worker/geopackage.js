// Finds the layers of points in a GeoPackage.
import { identifier, openDatabase } from "./sqlite.js";

const layersSql = `SELECT table_name, column_name, upper(geometry_type_name), definition
  FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY 1`;

/** @param {Uint8Array} bytes */
export function isDatabase(bytes) {
  return new TextDecoder().decode(bytes.subarray(0, 16)) === "SQLite format 3\0";
}

/**
 * Whether a coordinate system is in degrees, if its definition tells.
 * @param {string} definition
 */
function isGeographic(definition) {
  if (/\bPROJ(CS|CRS)\[/i.test(definition)) return false;
  return /\bGEO(GCS|GCRS|DCRS)\[/i.test(definition) || undefined;
}

/**
 * @param {Uint8Array} bytes
 * @returns {import("./tables.js").Found[]}
 */
export function readGeoPackage(bytes) {
  const db = openDatabase(bytes);
  try {
    if (!db.selectValue("SELECT 1 FROM sqlite_schema WHERE name = 'gpkg_geometry_columns'")) {
      throw new Error("It is a SQLite database, but not a GeoPackage of features.");
    }
    const layers = db.selectArrays(layersSql).map((row) => row.map(String));
    const points = layers.filter(([, , type]) =>
      ["POINT", "MULTIPOINT", "GEOMETRY"].includes(type),
    );
    if (points.length === 0) {
      const others = layers.map(([name, , type]) => `${name} (${type})`).join(", ");
      throw new Error(`It has no layer of points. Its layers are: ${others || "none"}.`);
    }
    // Its triggers call GDAL's functions, so they would fail every write to this copy.
    for (const trigger of db.selectValues(
      "SELECT name FROM sqlite_schema WHERE type = 'trigger'",
    )) {
      db.exec(`DROP TRIGGER ${identifier(String(trigger))}`);
    }
    return points.map(([name, column, , definition]) => ({
      db,
      name,
      coordinates: [column],
      isGlobe: isGeographic(definition),
    }));
  } catch (error) {
    db.close();
    throw error;
  }
}
