-- Draws the pictures of docs/voronoi.md from the searches' own answers about the demo cities. Run
-- it from the top of the source tree; it writes docs/searches/*.svg.
.read sql/cities.sql

-- A map is 640 by 400 pixels around a centre, with so many pixels to a degree of latitude.
CREATE TABLE maps(map, lon, lat, scale, points);
INSERT INTO maps VALUES
  ('reverse', 1.9, 44.6, 66, '[[1.9, 44.6]]'),
  ('group', 9.4, 49.1, 46, '[[2.35, 48.85], [4.89, 52.37], [13.41, 52.52], [9.19, 45.46], [16.37, 48.21]]'),
  ('skyline', 0.4, 46.9, 72, '[[-1.51, 48.64], [1.52, 47.62], [1.17, 45.05]]'),
  ('natural', 2.4, 46.6, 76, '[[2.4, 46.6]]');
CREATE TABLE lenses AS
SELECT *, scale * cos(radians(lat)) AS across, 320 - lon * scale * cos(radians(lat)) AS x0,
       200 + lat * scale AS y0
FROM maps;

CREATE TABLE dots AS SELECT * FROM (
  SELECT map, id, name, x0 + c.lon * across AS x, y0 - c.lat * scale AS y FROM lenses, cities c)
WHERE x BETWEEN -60 AND 700 AND y BETWEEN -60 AND 460;
CREATE TABLE asked AS
SELECT map, key AS number, x0 + (value ->> 0) * across AS x, y0 - (value ->> 1) * scale AS y
FROM lenses, json_each(points);

CREATE TABLE found(map, id, colour, note);
INSERT INTO found
SELECT map, id, 'red', '' FROM maps m, mvd_reverse_knn('cities', m.lon, m.lat, 3) WHERE map = 'reverse'
UNION ALL
SELECT map, id, 'red', ', least sum' FROM maps, mvd_group_knn('cities', points, 1) WHERE map = 'group'
UNION ALL
SELECT map, id, 'green', ', least max' FROM maps, mvd_group_knn('cities', points, 1, 'max')
WHERE map = 'group'
UNION ALL
SELECT map, id, 'red', '' FROM maps, mvd_skyline('cities', points) WHERE map = 'skyline'
UNION ALL
SELECT map, id, 'red', printf(' %.0f%%', 100 * weight)
FROM maps m, mvd_natural_neighbors('cities', m.lon, m.lat) WHERE map = 'natural';

-- The cells as they are, and that of a row at the point, which has the id 0.
CREATE TABLE cells AS
SELECT d.id, geojson FROM dots d, mvd_cells('cities', d.id) WHERE map = 'natural';
INSERT INTO cities(id, lon, lat) SELECT 0, lon, lat FROM maps WHERE map = 'natural';
INSERT INTO cells SELECT id, geojson FROM mvd_cells('cities', 0);

-- Marks are drawn in the order in which they are added.
CREATE TABLE marks(map, svg);
INSERT INTO marks
SELECT map, printf('<polygon class="%s" points="%s"/>', iif(cells.id, 'cell', 'red area'),
  (SELECT group_concat(printf('%.0f,%.0f', x0 + (value ->> 0) * across, y0 - (value ->> 1) * scale), ' ')
   FROM json_each(geojson, '$.coordinates[0]')))
FROM lenses, cells WHERE map = 'natural';
INSERT INTO marks
SELECT map, printf('<circle class="red area" cx="%.0f" cy="%.0f" r="%.0f"/>', d.x, d.y,
                   sqrt(pow(d.x - a.x, 2) + pow(d.y - a.y, 2)))
FROM found JOIN dots d USING (map, id) JOIN asked a USING (map) WHERE map = 'reverse';
INSERT INTO marks
SELECT map, printf('<path class="%s line" d="M%.0f %.0fL%.0f %.0f"/>', colour, d.x, d.y, a.x, a.y)
FROM found JOIN dots d USING (map, id) JOIN asked a USING (map) WHERE map = 'group';
INSERT INTO marks
SELECT map, printf('<polygon class="red area" points="%s"/>', group_concat(printf('%.0f,%.0f', x, y), ' '))
FROM asked WHERE map = 'skyline';
INSERT INTO marks
SELECT map, printf('<path class="cities" d="%s"/>', group_concat(printf('M%.0f %.0fh0', x, y), ''))
FROM dots WHERE x BETWEEN 0 AND 640 AND y BETWEEN 0 AND 400 GROUP BY map;
INSERT INTO marks
SELECT map, printf('<path class="asked" d="M%.0f %.0fm-5-5l10 10m0-10l-10 10"/>', x, y) FROM asked;
INSERT INTO marks
SELECT map, printf('<circle class="%s" cx="%.0f" cy="%.0f" r="4"/><text x="%.0f" y="%.0f" text-anchor="%s">%s</text>',
                   colour, x, y, x + iif(x < 320, -7, 7), y + iif(y < 200, -7, 16),
                   iif(x < 320, 'end', 'start'), name || note)
FROM found JOIN dots USING (map, id);

-- By how much a short step on the ellipsoid exceeds the same on the sphere, at each latitude.
CREATE TABLE steps AS
SELECT colour, way, lat, 70 + 6 * lat AS x,
       190 - 28000 * (mvd_wgs84_distance(0, lat, east, lat - south)
                      / mvd_sphere_distance(0, lat, east, lat - south) - 1) AS y
FROM (SELECT min(value, 89.9) AS lat FROM generate_series(0, 90, 2)),
     (SELECT 'red' AS colour, 'north or south' AS way, 0 AS east, 0.01 AS south
      UNION ALL SELECT 'green', 'east or west', 0.01, 0);
INSERT INTO marks
SELECT 'ellipsoid', printf('<path class="cell" d="M70 %dh540"/><text x="62" y="%d" text-anchor="end">%+.1f%%</text>',
                           190 - 28 * value, 194 - 28 * value, value / 10.0)
FROM generate_series(-6, 6, 2)
UNION ALL
SELECT 'ellipsoid', printf('<text x="%d" y="382" text-anchor="middle">%s°</text>', 70 + 6 * value,
                           iif(value, value, 'latitude 0'))
FROM generate_series(0, 90, 15)
UNION ALL
SELECT 'ellipsoid', printf('<polyline class="%s curve" points="%s"/><text x="220" y="%.0f">%s</text>',
                           colour, group_concat(printf('%.0f,%.0f', x, y), ' '),
                           sum(y) FILTER (WHERE lat = 24) + 20, way)
FROM steps GROUP BY way;

.mode list
.headers off
SELECT map FROM marks GROUP BY map HAVING writefile('docs/searches/' || map || '.svg',
'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 400" width="640" height="400">
<style>
text { font: 13px sans-serif; fill: #23405f }
.red { fill: #e4572e; stroke: #e4572e }
.green { fill: #1b8a6b; stroke: #1b8a6b }
.area { fill-opacity: 0.08; stroke-opacity: 0.6 }
.line { stroke-opacity: 0.5 }
.curve { fill: none; stroke-width: 2 }
.cell { fill: none; stroke: #b9cde0 }
.cities { stroke: #5b8bb8; stroke-width: 4; stroke-linecap: round }
.asked { stroke: #23405f; stroke-width: 2.5 }
</style>
<rect width="640" height="400" fill="#fbfaf7"/>
' || group_concat(svg, char(10)) || '
</svg>
');
