-- A database to carry between machines: the cities on the globe, in the plane, in 3-D and in 5-D.
.import --csv sql/cities.csv raw
CREATE VIRTUAL TABLE globe USING mvd(lon, lat, metric=sphere);
CREATE VIRTUAL TABLE plane USING mvd(x, y);
CREATE VIRTUAL TABLE space USING mvd(x, y, z);
CREATE VIRTUAL TABLE five USING mvd(a, b, c, d, e);
INSERT INTO globe SELECT id, lon, lat FROM raw;
INSERT INTO plane SELECT id, lon, lat FROM raw;
INSERT INTO space SELECT id, lon, lat, population / 1e5 FROM raw;
INSERT INTO five SELECT id, lon, lat, id % 101, id % 97, population % 89 FROM raw LIMIT 300;

-- Stored, because SQLite itself may read a number's text differently on another processor.
CREATE TABLE probes AS SELECT x * 0.99 AS x, y * 1.01 AS y FROM plane WHERE id % 40 = 0;
CREATE TABLE changes(number INTEGER PRIMARY KEY);
