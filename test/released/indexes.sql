-- Writes to ordinary tables that have an index, and calls that make and drop indexes.

-- The indexes that the files came with
INSERT INTO stops(name, lat, lon, line) VALUES ('Louvre', '48.861', '2.336', 1);
SELECT changes(), last_insert_rowid();
UPDATE stops SET lat = '48,875', lon = '2,375' WHERE name = 'planned';
UPDATE stops SET lat = NULL WHERE stop = 151;
UPDATE stops SET stop = 500 WHERE stop = 152;
DELETE FROM stops WHERE stop BETWEEN 160 AND 165;
SELECT changes(), last_insert_rowid();
SELECT id, distance FROM knn('stops', 48.86, 2.35, 3);
SELECT group_concat(id) AS ids FROM knn('stops', 48.5, 2.5, 15);
INSERT INTO stops(name, lat, lon) VALUES ('Louvre', 10, 10)
ON CONFLICT (name) DO UPDATE SET lat = excluded.lat, lon = excluded.lon RETURNING stop;
SELECT * FROM nn('stops', 10, 10);
INSERT INTO stops(name, lat, lon) VALUES ('bad', 'N/A', 2);
INSERT OR IGNORE INTO stops(name, lat, lon) VALUES ('good', 1, 1), ('bad', 91, 2);
UPDATE OR REPLACE stops SET lon = 'east' WHERE stop = 1;
SELECT count(*) FROM stops WHERE name IN ('good', 'bad') OR lon = 'east';
INSERT OR IGNORE INTO stops(stop, name, lat, lon) VALUES (1, 'ignored', 20, 20), (600, 'added', 21, 21);
SELECT changes(), last_insert_rowid();
REPLACE INTO stops(stop, name, lat, lon) VALUES (2, 'moved', 22, 22);
REPLACE INTO stops(stop, name, lat, lon) VALUES (601, 'added', 23, 23);
SELECT id, rank FROM knn('stops', 20, 20, 3);
PRAGMA foreign_keys = ON;
DELETE FROM lines WHERE line = 0;
SELECT changes();
SELECT count(*), sum(id * rank) AS weighted FROM nearby('stops', 48, 2);

BEGIN;
UPDATE trips SET x0 = x0 + 2000, z1 = -z1 WHERE id <= 45;
SELECT * FROM nn('origins', 2000, 0);
SELECT changes();
ROLLBACK;
SELECT * FROM nn('origins', 2000, 0);
BEGIN;
INSERT INTO trips VALUES (NULL, 100, 101, 100, 100, 102);
SAVEPOINT a;
DELETE FROM trips;
SELECT count(*) FROM nearby('ends', 0, 0, 0);
ROLLBACK TO a;
UPDATE trips SET y0 = y0 + 1 WHERE id <= 30;
COMMIT;
SELECT changes(), last_insert_rowid();
SELECT * FROM knn('origins', 100, 100, 3);
SELECT * FROM knn('ends', 100, 100, 100, 3);

UPDATE photos SET exif = '{"x": 100, "y": 103}' WHERE id = 9;
SELECT * FROM nn('photos', 100, 100);
UPDATE vans SET x = '0,250' WHERE id = 2;
INSERT INTO vans VALUES (1, 'D', 7, 0);
SELECT * FROM nearby('vans', 0, 0);
UPDATE shops SET x = 301, y = 20 WHERE name = 'online';
SELECT * FROM knn('aux.shops', 300, 20, 2);

-- Changes of schema
ALTER TABLE vans RENAME TO lorries;
ALTER TABLE lorries RENAME COLUMN x TO east;
ALTER TABLE lorries ADD COLUMN load;
ALTER TABLE lorries DROP COLUMN y;
INSERT INTO lorries VALUES (9, 'E', 0, -0.125, 3);
SELECT * FROM nn('lorries', 0, 0);
SELECT mvd_info('lorries') ->> 'coordinates' AS coordinates;
SELECT mvd_rebuild('lorries') AS a, mvd_rebuild('stops') AS b;
SELECT mvd_drop_index('ends') AS done;
SELECT * FROM nn('ends', 0, 0, 0);
SELECT * FROM nn('trips', 100, 100);
SELECT count(*) FROM sqlite_schema WHERE name LIKE 'ends%' OR name LIKE 'gone%';
DROP TABLE photos;
SELECT * FROM nn('shots', 0, 0);

-- New indexes
CREATE TABLE towns(town INTEGER PRIMARY KEY, lon, lat, height);
INSERT INTO towns VALUES (1, 2.25, 48.75, 35), (2, '13,5', '52,5', 34), (3, '', NULL, 0);
SELECT mvd_index('towns', 'lon', 'lat', 'metric=sphere') AS done;
SELECT changes(), last_insert_rowid();
SELECT mvd_index('towns', 'lon', 'lat', 'height', 'name=space', 'fanout=8') AS done;
INSERT INTO towns VALUES (NULL, -0.125, 51.5, 11);
SELECT changes(), last_insert_rowid();
SELECT id, distance FROM nearby('towns', 0, 50);
SELECT * FROM nearby('space', 0, 50, 30);
INSERT INTO towns VALUES (NULL, 0, 95, 0);
SELECT mvd_index('nowhere', 'x', 'y');
SELECT mvd_index('towns', 'lon', 'nothing', 'name=other');
SELECT mvd_index('towns', 'lon', 'name=other');
SELECT mvd_index('towns', 'lon', 'height', 'name=origins');
SELECT mvd_index('towns', 'lon', 'height');
SELECT mvd_index('visits', 'x', 'y');
SELECT mvd_index('stops', 'name', 'lon', 'name=other');
SELECT mvd_drop_index('lines');
SELECT mvd_drop_index('space') AS done;

VACUUM;
SELECT group_concat(DISTINCT mvd_check(value)) AS health
FROM json_each('["stops", "origins", "lorries", "shops", "towns"]');

-- Removing an index by hand, be it old or new.
BEGIN;
DROP TRIGGER stops_mvd_insert;
DROP TRIGGER stops_mvd_update;
DROP TRIGGER stops_mvd_delete;
DROP TABLE stops_mvd_rows;
DROP TABLE stops_mvd_blocks;
DROP TABLE stops_mvd_crowds;
DROP TABLE stops_mvd_config;
DROP TRIGGER towns_mvd_insert;
DROP TRIGGER towns_mvd_update;
DROP TRIGGER towns_mvd_delete;
DROP TABLE towns_mvd_rows;
DROP TABLE towns_mvd_blocks;
DROP TABLE towns_mvd_crowds;
DROP TABLE towns_mvd_config;
PRAGMA writable_schema = ON;
DELETE FROM sqlite_schema WHERE name IN ('stops_mvd', 'towns_mvd');
PRAGMA writable_schema = RESET;
COMMIT;
INSERT INTO stops(name, lat, lon) VALUES ('bad', 'N/A', 2);
INSERT INTO towns VALUES (NULL, 0, 95, 0);
SELECT * FROM nn('towns', 0, 0);
