-- It may run many times, and each time removes and adds other points.
UPDATE probes SET x = x * 0.9375, y = y * 0.9375;
DELETE FROM globe WHERE id % 9 = (SELECT count(*) FROM changes);
DELETE FROM plane WHERE id % 9 = (SELECT count(*) FROM changes);
DELETE FROM space WHERE id % 9 = (SELECT count(*) FROM changes);
DELETE FROM five WHERE id % 30 = (SELECT count(*) FROM changes);
INSERT INTO globe(lon, lat) SELECT y, x / 2 FROM probes;
INSERT INTO plane(x, y) SELECT y, x FROM probes;
INSERT INTO space(x, y, z) SELECT y, x, 1 FROM probes;
INSERT INTO five(a, b, c, d, e) SELECT y, x, rowid, 2, 3 FROM probes LIMIT 10;
INSERT INTO changes DEFAULT VALUES;
