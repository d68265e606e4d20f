-- Where should people from five cities meet: for the least travel in all, and the least for anyone?
.read sql/cities.sql

CREATE VIEW team AS
SELECT json_group_array(json_array(lon, lat)) AS points FROM cities
WHERE (name, country) IN (VALUES ('Paris', 'FR'), ('Amsterdam', 'NL'), ('Berlin', 'DE'),
                                 ('Milan', 'IT'), ('Vienna', 'AT'));

SELECT rank, name, round(g.distance) AS total_km
FROM team, mvd_group_knn('cities', points, 3) g JOIN cities USING (id) ORDER BY rank;

SELECT rank, name, round(g.distance) AS longest_km
FROM team, mvd_group_knn('cities', points, 3, 'max') g JOIN cities USING (id) ORDER BY rank;
