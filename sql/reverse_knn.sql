-- Which cities would have a new town in the valley of the Lot as one of their three nearest?
.read sql/cities.sql

SELECT name, population, round(r.distance) AS km
FROM mvd_reverse_knn('cities', 1.9, 44.6, 3) r JOIN cities USING (id);
