-- Writes to the mvd tables of both files, and to new ones.

-- Single rows
INSERT INTO places(x, y, kind) VALUES (1, 1, 'park');
SELECT changes(), last_insert_rowid();
INSERT INTO places VALUES (20, ' 2,5', char(8722) || '1e0', 7), (NULL, -0.0, 0, NULL);
SELECT changes(), last_insert_rowid();
SELECT *, typeof(kind), distance FROM places(1, 0, 6);
UPDATE places SET x = 9 WHERE id = 2;
UPDATE places SET kind = 'inn' WHERE kind = 'SHOP';
SELECT changes(), last_insert_rowid();
UPDATE places SET id = 30 WHERE id = 3;
UPDATE places SET rowid = 31 WHERE id = 30;
DELETE FROM places WHERE id IN (SELECT id FROM knn('places', 0, 0, 2));
SELECT changes();
SELECT *, distance FROM places(0, 0);
INSERT INTO places VALUES (40, 7, 7, 'pier') RETURNING id, kind;
INSERT INTO visits(x, y) VALUES (8, 8);
SELECT * FROM visits;

-- Refusals and OR modes
INSERT INTO places VALUES (4, 1, 1, 'taken');
INSERT INTO places VALUES ('four', 1, 1, 'text');
INSERT INTO places VALUES (4.5, 1, 1, 'real');
INSERT INTO places(x, y) VALUES (NULL, 0);
INSERT INTO places(x, y) VALUES ('', 0);
INSERT INTO places(x, y) VALUES ('1,500', 0);
INSERT INTO places(x, y) VALUES (x'31', 0);
INSERT INTO places(x, y) VALUES (2e30, 0);
INSERT INTO globe(lat, lon) VALUES (139, 35);
UPDATE places SET y = 'N/A';
UPDATE places SET id = 5 WHERE id = 4;
INSERT INTO places VALUES (50, 1, 2, 'undone'), (4, 1, 1, 'taken');
INSERT OR FAIL INTO places VALUES (51, 1, 3, 'kept'), (4, 1, 1, 'taken'), (52, 1, 4, 'unreached');
INSERT OR IGNORE INTO places VALUES (4, 1, 1, 'taken'), (53, NULL, 1, 'bad'), (54, 2, 2, 'good');
SELECT changes(), last_insert_rowid();
INSERT OR REPLACE INTO places VALUES (4, 6, 6, 'replaced');
SELECT changes(), last_insert_rowid();
UPDATE OR REPLACE places SET id = 6 WHERE id = 5;
UPDATE OR IGNORE places SET id = 6 WHERE id = 4;
SELECT changes();
BEGIN;
DELETE FROM places WHERE id = 2;
INSERT OR ROLLBACK INTO places VALUES (4, 1, 1, 'taken');
COMMIT;
INSERT INTO places VALUES (4, 1, 1, 'x') ON CONFLICT DO NOTHING;
DELETE FROM places WHERE id = 4 RETURNING id;
SELECT *, distance FROM places(0, 0);

-- Transactions. The first write to each of these tables is rolled back.
BEGIN;
DELETE FROM grid WHERE x < 6;
SELECT * FROM nn('grid', 0, 0);
ROLLBACK;
SELECT * FROM nn('grid', 0, 0);
BEGIN;
SAVEPOINT a;
UPDATE cloud SET x = x + 1000 WHERE id % 2;
SELECT * FROM knn('cloud', 1500, 0, 0, 2);
ROLLBACK TO a;
SELECT * FROM knn('cloud', 1500, 0, 0, 2);
INSERT INTO cloud(x, y, z) VALUES ('1,500', 0, 0);
RELEASE a;
COMMIT;
SELECT changes(), last_insert_rowid();
SELECT *, distance FROM cloud(0, 0, 0, 2);
BEGIN;
INSERT INTO grid SELECT id + 1000, x + 0.5, y + 0.5 FROM grid;
SELECT changes(), last_insert_rowid();
SELECT * FROM knn('grid', 5.25, 5.25, 3);
SELECT changes(), last_insert_rowid();
DELETE FROM grid WHERE id % 3 = 0;
COMMIT;
SELECT changes(), last_insert_rowid();
SELECT count(*), sum(id * rank) AS weighted FROM nearby('grid', 2, 9);

-- Crowds, the sphere, and the other tables
DELETE FROM plane WHERE place_id IN (1002, 1030, 5);
INSERT INTO plane VALUES (999, 50, 50, 'early', '12');
UPDATE plane SET y = 50.5 WHERE place_id BETWEEN 1040 AND 1055;
SELECT group_concat(id) AS ids FROM knn('plane', 50, 50.125, 62);
SELECT *, typeof(size) FROM plane(50, 50, 1);
DELETE FROM rides WHERE id BETWEEN 101 AND 125;
UPDATE rides SET pickup_lng = -179.5, pickup_lat = '1,500' WHERE id = 1;
SELECT group_concat(id) AS ids FROM knn('rides', 2, 48, 8);
SELECT *, distance FROM rides(179.5, 1, 1);
DELETE FROM globe WHERE id IN (201, 203);
SELECT id FROM globe(90, 0, 2) UNION ALL SELECT id FROM globe(0, 180, 2);
DELETE FROM atoms WHERE z = 0 AND id > 20;
SELECT group_concat(id) AS ids FROM knn('atoms', 0.25, 1, 0, 30);
INSERT INTO five VALUES (NULL, 500, 500, 500, 500, 501);
SELECT * FROM knn('five', 500, 500, 500, 500, 500, 2);
INSERT INTO empty(x, y) VALUES (3, 4);
SELECT * FROM nearby('empty', 0, 0);
INSERT INTO owned(x, y, owner_id) VALUES (500, 500, 2);
SELECT *, distance FROM owned(500, 500, 1, 2);
INSERT INTO keyed(x, y) VALUES (500, 500);
SELECT *, distance FROM keyed(500, 500, 2);
SELECT mvd_rebuild('owned') AS a, mvd_rebuild('aux.globe') AS b;
ALTER TABLE keyed RENAME TO renamed;
SELECT * FROM nn('renamed', 0, 0);
SELECT * FROM nn('keyed', 0, 0);
DROP TABLE "odd ""name""";
SELECT count(*) FROM sqlite_schema WHERE name LIKE 'odd%' OR name LIKE 'keyed%';

-- Declarations
CREATE VIRTUAL TABLE a USING mvd(id, x, y);
CREATE VIRTUAL TABLE b USING mvd(fid, x REAL, y DOUBLE, z FLOAT, +n INTEGER, +t TEXT COLLATE NOCASE);
CREATE VIRTUAL TABLE c USING mvd(gid INTEGER PRIMARY KEY, decimalLatitude, decimalLongitude, metric=sphere);
CREATE VIRTUAL TABLE d USING mvd(well_id, u, v, metric=euclidean, fanout=1000, decimal=comma);
CREATE VIRTUAL TABLE e USING mvd(p, q, metric=sphere);
CREATE VIRTUAL TABLE f USING mvd(x1, x2, x3, x4, x5, x6);
SELECT value AS name, (SELECT group_concat(name) FROM pragma_table_xinfo(value)) AS columns,
       json_extract(mvd_info(value), '$.dimensions', '$.metric', '$.latitude') AS info
FROM json_each('["a", "b", "c", "d", "e", "f"]');
INSERT INTO b SELECT id, x, y, z, '7', 7 FROM cloud;
SELECT changes(), last_insert_rowid();
SELECT *, typeof(n), typeof(t), distance FROM b(9, 500, 700, 2);
SELECT fid, x, y, z, n, t FROM b_rows WHERE fid = 1;
INSERT INTO c SELECT * FROM globe;
SELECT gid, distance FROM c(3, 179, 3);
CREATE VIRTUAL TABLE bad USING mvd(x);
CREATE VIRTUAL TABLE bad USING mvd(a, b, c, d, e, f, g);
CREATE VIRTUAL TABLE bad USING mvd(x, y, z, metric=sphere);
CREATE VIRTUAL TABLE bad USING mvd(x, y, metric=taxicab);
CREATE VIRTUAL TABLE bad USING mvd(x, y, fanout=1);
CREATE VIRTUAL TABLE bad USING mvd(x, y, colour=red);
CREATE VIRTUAL TABLE bad USING mvd(gid, x, y);
CREATE VIRTUAL TABLE bad USING mvd(x, x);
CREATE VIRTUAL TABLE bad USING mvd(x, y, +distance);
CREATE VIRTUAL TABLE bad USING mvd(x, y, +n NOT NULL);
CREATE VIRTUAL TABLE bad USING mvd(x, y, +n DEFAULT 1);
CREATE VIEW mend AS SELECT mvd_rebuild('a');
SELECT * FROM mend;
DROP VIEW mend;

VACUUM;
SELECT count(*), sum(id % 10000 * rank) AS weighted FROM nearby('plane', 3, 90);
SELECT group_concat(DISTINCT mvd_check(value)) AS health
FROM json_each('["places", "empty", "grid", "plane", "cloud", "globe", "rides", "atoms", "five",
                 "owned", "renamed", "a", "b", "c"]');
