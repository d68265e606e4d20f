-- Writes to files that are open read-only, and searches after them.

INSERT INTO places VALUES (7, 1, 1, 'park');
UPDATE plane SET x = 0 WHERE place_id = 1;
DELETE FROM rides;
INSERT INTO stops(lat, lon) VALUES (48, 2);
SELECT mvd_rebuild('places');
SELECT mvd_rebuild('origins');
SELECT mvd_index('trips', 'x0', 'y1', 'name=more');
SELECT mvd_drop_index('stops');
CREATE VIRTUAL TABLE more USING mvd(x, y);
ALTER TABLE places RENAME TO spots;
DROP TABLE grid;
SELECT * FROM knn('places', 1, 1, 2);
SELECT id FROM nn('stops', 48, 2);

-- A temporary table is no part of the file.
CREATE VIRTUAL TABLE temp.places USING mvd(x, y);
INSERT INTO temp.places SELECT id + 10, x, y FROM main.places;
SELECT * FROM nn('places', 1, 1);
SELECT * FROM nn('main.places', 1, 1);
