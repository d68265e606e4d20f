-- Loads the demo cities (GeoNames, CC BY 4.0). The other scripts start with this one.
CREATE VIRTUAL TABLE cities USING mvd(
  lon, lat, +name TEXT, +country TEXT, +population INTEGER, metric=sphere, units=km);
.import --csv --skip 1 sql/cities.csv cities
.mode column
.headers on
