-- Statements that only read. `main` is format1-mixed.db, and `aux` is format1.db.

-- Tables
SELECT * FROM places;
SELECT rowid, *, typeof("a,b") FROM "odd ""name""";
SELECT count(*), total(x), total(y), sum(size), min(place_id), max(name) FROM plane WHERE x >= 0;
SELECT * FROM plane WHERE place_id IN (-9223372036854775808, 7, 8, 1001, 1002) ORDER BY 1;
SELECT * FROM globe WHERE id > 200;
SELECT * FROM cloud ORDER BY id DESC LIMIT 2;
SELECT * FROM empty;
SELECT * FROM owned WHERE id <= 2;
SELECT * FROM keyed WHERE owner_id <= 2;
SELECT name, hidden FROM pragma_table_xinfo('rides');
SELECT id, x, y, kind FROM places_rows WHERE id <= 2;

-- Searches
SELECT * FROM knn('places', 0, 0, 3);
SELECT * FROM nn('places', 4, 0);
SELECT * FROM nearby('places', 2.5, 1);
SELECT *, distance FROM places(0, 3, 2);
SELECT *, distance FROM places(0, 3);
SELECT id, near_x, near_y, k, distance FROM places WHERE near_x = 1 AND near_y = 1 AND k = 2;
SELECT * FROM mvd_knn('places', 0, 0, 2);
SELECT * FROM mvd_nn('places', 9, 9);
SELECT * FROM mvd_nearby('places', 9, 9) LIMIT 2 OFFSET 1;
SELECT * FROM knn('empty', 0, 0, 3);
SELECT * FROM knn('odd "name"', 0, 0, 2);
SELECT * FROM knn('grid', 5.5, 5.5, 7);
SELECT * FROM nn('grid', 0.5, 0.5);
SELECT * FROM knn('grid', -1000, 5.5, 3);
SELECT place_id, name, size, distance FROM plane(20, 100, 6);
SELECT group_concat(id) AS ids FROM knn('plane', 50.25, 49, 70);
SELECT count(*), sum(id % 10000 * rank) AS weighted FROM nearby('plane', 3, 90);
SELECT * FROM nn('plane', -1e30, 0);
SELECT *, distance FROM cloud(9, 500, 700, 4);
SELECT count(*), sum(id * rank) AS weighted FROM nearby('cloud', 500, 500, 500);
SELECT group_concat(id) AS ids FROM knn('atoms', 0.25, 1, 0, 30);
SELECT * FROM knn('five', 500, 500, 500, 500, 500, 3);
SELECT *, distance FROM owned(500, 500, 1, 3);
SELECT *, distance FROM keyed(500, 500, 3);
SELECT id, distance FROM knn('globe', 3, 179, 5);
SELECT id, distance FROM globe(90, 17, 3);
SELECT id, distance FROM globe(-89, -300, 3);
SELECT count(*), sum(id * rank) AS weighted FROM nearby('globe', 10, 20);
SELECT group_concat(id) AS ids FROM knn('rides', 2, 48, 35);
SELECT count(*) FROM rides(2, 48) WHERE distance = mvd_sphere_distance(pickup_lng, pickup_lat, 2, 48);

-- Arguments
SELECT id FROM knn('places', ' 2,5 ', '+0', '2');
SELECT id FROM knn('places', char(8722) || '1', '4e0', 2.0);
SELECT id FROM nn('cloud', '9,125', 500, 700);
SELECT id FROM knn('places', NULL, 0, 2);
SELECT id FROM places('', 0);
SELECT id FROM knn('places', 0, 0, 0);
SELECT count(*) FROM knn('places', 0, 0, 9223372036854775807);
SELECT id FROM places(0, 0, 3, 1);
SELECT id FROM nn('PLACES', 5, 1);
SELECT id FROM nn('main.places', 5, 1);
SELECT id FROM nn('aux.plane', 5, 1);
SELECT place_id FROM aux.plane(5, 1, 1);

-- Filters, radii, boxes and keys
SELECT id FROM places(0, 0, 3) WHERE kind = 'cafe';
SELECT id FROM places(0, 0) WHERE kind = 'CAFE' LIMIT 2;
SELECT id, rank FROM knn('places', 0, 0, 4) WHERE id IN (2, 4, 6);
SELECT id, rank FROM nearby('places', 0, 0) WHERE rank BETWEEN 2 AND 3;
SELECT id, distance FROM places(0, 0) WHERE id = 5;
SELECT id FROM places(0, 0) ORDER BY distance DESC LIMIT 2;
SELECT id FROM places(2, 0) ORDER BY distance, id DESC LIMIT 3;
SELECT kind, min(distance) FROM places(0, 0) GROUP BY kind;
SELECT place_id FROM plane(60, 60) WHERE size % 50 = 0 ORDER BY distance LIMIT 4;
SELECT place_id FROM plane(60, 60) WHERE x BETWEEN 0 AND 20 AND y BETWEEN 0 AND 20 ORDER BY distance;
SELECT id FROM places(0, 0) WHERE distance < 2;
SELECT id FROM places(0, 0) WHERE distance <= 2;
SELECT id FROM places(0, 0) WHERE distance <= NULL;
SELECT id FROM places(0, 0, 2) WHERE distance <= 4;
SELECT id FROM nearby('grid', 5, 5) WHERE distance = 5;
SELECT id, rank FROM nearby('places', 0, 0) WHERE distance BETWEEN 2 AND 4;
SELECT id FROM globe(0, 180) WHERE distance <= 1500000;
SELECT id FROM grid WHERE x > 3 AND x <= 5 AND y >= 10 AND y < 12 ORDER BY id;
SELECT count(*), sum(place_id) FROM plane WHERE x BETWEEN 40 AND 60 AND y BETWEEN 45 AND 55;
SELECT count(*) FROM plane WHERE x = 50 AND y = 50;
SELECT id FROM places WHERE x >= '3' AND y < 'text' ORDER BY id;
SELECT id FROM cloud WHERE x < 300 AND y < 300 AND z < 300 ORDER BY id;
SELECT id FROM globe WHERE lon BETWEEN 170 AND -170 AND lat BETWEEN -30 AND 30;
SELECT id FROM globe WHERE (lon >= 165 OR lon <= -165) AND lat BETWEEN -30 AND 30 ORDER BY id;
SELECT id FROM places WHERE id = '3';
SELECT id FROM places WHERE rowid > 2.5 AND id <= 4;

-- Joins and views
SELECT a.id, n.id AS other, n.distance FROM places a, knn('places', a.x, a.y, 2) n
WHERE n.id <> a.id ORDER BY 1;
SELECT a.id, g.id AS cell FROM places a LEFT JOIN grid(a.x, nullif(a.y, 0), 1) g ORDER BY 1;
SELECT a.id, (SELECT count(*) FROM grid(a.x, a.y) WHERE distance <= 2) AS n FROM places a;
SELECT id, distance FROM places(3, 1) UNION ALL SELECT id, distance FROM grid(3, 1.25)
ORDER BY distance, id LIMIT 5;
SELECT * FROM central;
SELECT * FROM first_stops;
PRAGMA trusted_schema = OFF;
SELECT count(*) FROM central, first_stops;
PRAGMA trusted_schema = ON;

-- Indexes on ordinary tables
SELECT name, distance FROM knn('stops', 48.85, 2.35, 3) JOIN stops ON stop = id
ORDER BY rank;
SELECT group_concat(id) AS ids FROM knn('stops', 48.5, 2.5, 23);
SELECT count(*), sum(id * rank) AS weighted FROM nearby('stops', 48, 2);
SELECT id FROM nearby('stops', 48.25, 2.25) WHERE distance < 12000;
SELECT * FROM knn('shops', 300, 20, 3);
SELECT * FROM knn('origins', 100, 100, 3);
SELECT * FROM knn('ends', 100, 100, 100, 3);
SELECT * FROM knn('shots', 100, 100, 2);
SELECT * FROM knn('photos', 100, 100, 2);
SELECT * FROM knn('vans', 0, 0, 3);
SELECT * FROM nn('trips', 0, 0);
SELECT * FROM nn('gone', 0, 0);
SELECT * FROM nn('lines', 0, 0);

-- Cells and neighbours
SELECT * FROM mvd_neighbors('grid', 14);
SELECT * FROM mvd_neighbors('plane', 20);
SELECT count(*), sum(id) FROM mvd_neighbors('cloud', 20);
SELECT id FROM mvd_neighbors('globe', 201);
SELECT id FROM mvd_neighbors('origins', 20);
SELECT id FROM mvd_neighbors('stops', 20);
SELECT * FROM mvd_neighbors('places', 99);
SELECT id, geojson FROM mvd_cells('places', 1);
SELECT id, CAST(round(volume * 1000) AS INT) AS volume FROM mvd_cells('places') ORDER BY id;
SELECT CAST(round(volume) AS INT) AS volume, geojson FROM mvd_cells('cloud', 20);
SELECT count(*), CAST(total(volume) / 1e9 AS INT) AS area FROM mvd_cells('rides') WHERE id <= 101;
SELECT geojson ->> 'type' AS type FROM mvd_cells('globe', 203);
SELECT count(*) FROM mvd_cells('shops');

-- Other functions
SELECT mvd_distance(0, 0, 3, 4) AS a, mvd_distance(1, 2, 3, '4,5', 6, 7) AS b,
       mvd_distance(0, NULL, 1, 1) AS c, mvd_distance(0, '', 1, 1) AS d;
SELECT mvd_sphere_distance(2.35, 48.85, 13.4, 52.52) AS metres,
       mvd_sphere_distance(180, 0, -180, 0) AS same, mvd_sphere_distance(0, 0, NULL, 0) AS unknown;
SELECT value AS name, json_extract(mvd_info(value), '$.rows', '$.sites', '$.dimensions',
                                   '$.coordinates', '$.latitude', '$.metric') AS info
FROM json_each('["places", "empty", "plane", "cloud", "globe", "rides", "atoms", "five", "owned",
                 "keyed", "shops", "stops", "origins", "ends", "shots"]');
SELECT json_extract(mvd_info('grid'), '$.fanout', '$.layers') AS info;
SELECT json_type(mvd_info('grid'), '$.format') AS a, json_type(mvd_info('grid'), '$.mean_degree') AS b;
SELECT key, type FROM json_each(mvd_stats('grid')) WHERE key IN
  ('blocks', 'cache_bytes', 'blocks_read', 'blocks_written', 'sites_visited', 'rows_scanned', 'builds')
ORDER BY key;
SELECT group_concat(DISTINCT mvd_check(value)) AS health
FROM json_each('["places", "empty", "grid", "plane", "cloud", "globe", "rides", "atoms", "five",
                 "owned", "keyed", "shops", "stops", "origins", "ends", "shots"]');
SELECT mvd_config('cache_mb') AS mb;
SELECT mvd_config('cache_mb', 1) AS mb;
SELECT mvd_version() GLOB '[0-9]*.[0-9]*' AS is_version;

-- Errors
SELECT * FROM knn('nowhere', 0, 0, 1);
SELECT * FROM knn('places', 0, 0);
SELECT * FROM knn('places', 0, 0, 0, 1);
SELECT * FROM knn('cloud', 0, 0, 1);
SELECT * FROM knn('places', 0, 0, -1);
SELECT * FROM knn('places', 0, 0, 1.5);
SELECT * FROM knn('places', 'north', 0, 1);
SELECT * FROM knn('places', '1,500', 0, 1);
SELECT * FROM knn('places', 1e31, 0, 1);
SELECT * FROM globe(91, 0, 1);
SELECT * FROM globe(0, 361, 1);
SELECT * FROM places WHERE near_x = 0;
SELECT * FROM knn('places', a.x, a.y, 1) CROSS JOIN places a;
SELECT * FROM mvd_neighbors('nowhere', 1);
SELECT * FROM mvd_cells('lines');
SELECT mvd_distance(1, 2, 3);
SELECT mvd_distance(0, 0, 'a', 0);
SELECT mvd_sphere_distance(0, 91, 0, 0);
SELECT mvd_info('nowhere');
SELECT mvd_check('nowhere');
SELECT mvd_config('nothing');
SELECT mvd_config('cache_mb', 0);
