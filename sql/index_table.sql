-- Makes an ordinary table searchable where it stands. It can have any key, or none.
CREATE TABLE towns(id INTEGER PRIMARY KEY, lon REAL, lat REAL, name TEXT, country TEXT, people INT);
.import --csv --skip 1 sql/cities.csv towns

CREATE VIRTUAL TABLE towns_near USING mvd(lon, lat, content=towns, metric=sphere, units=km);

-- Searches see every later change to the table.
INSERT INTO towns(lon, lat, name) VALUES (15.63, 78.22, 'Longyearbyen');

.mode column
SELECT name, round(distance, 1) AS km FROM towns_near(0, 90, 3);
