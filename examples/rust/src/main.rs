use rusqlite::{ffi, Connection, Result};

extern "C" {
    // Only SQLite calls it, so its parameters need no spelling out.
    fn sqlite3_mvd_init();
}

const SETUP: &str = "
    CREATE VIRTUAL TABLE cities USING mvd(lon, lat, +name TEXT, metric=sphere, units=km);
    INSERT INTO cities(lon, lat, name) VALUES
      (2.35, 48.85, 'Paris'), (-0.13, 51.51, 'London'), (13.41, 52.52, 'Berlin');";

fn main() -> Result<()> {
    // Every connection opened from here on has mvd.
    unsafe { ffi::sqlite3_auto_extension(Some(sqlite3_mvd_init)) };

    let db = Connection::open_in_memory()?;
    db.execute_batch(SETUP)?;
    let mut nearest = db.prepare("SELECT name, round(distance) FROM cities(?, ?, 2)")?;
    let mut rows = nearest.query([4.35, 50.85])?;
    while let Some(row) = rows.next()? {
        let (name, km): (String, f64) = (row.get(0)?, row.get(1)?);
        println!("{name} is {km:.1} km from Brussels");
    }
    Ok(())
}
