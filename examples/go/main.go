// mvd compiled into a Go program. Copy dist/mvd.c and dist/mvd.h beside this file, and run:
//
//	go build -tags libsqlite3
//
// The tag makes go-sqlite3 use the system's SQLite, as this file does.
package main

/*
#cgo CFLAGS: -DSQLITE_CORE
#cgo LDFLAGS: -lsqlite3 -lm
#include "mvd.h"

static int register_mvd(void) {
	return sqlite3_auto_extension((void (*)(void))sqlite3_mvd_init);
}
*/
import "C"

import (
	"database/sql"
	"fmt"
	"log"

	_ "github.com/mattn/go-sqlite3"
)

const setup = `
CREATE VIRTUAL TABLE cities USING mvd(lon, lat, +name TEXT, metric=sphere, units=km);
INSERT INTO cities(lon, lat, name) VALUES
  (2.35, 48.85, 'Paris'), (-0.13, 51.51, 'London'), (13.41, 52.52, 'Berlin');`

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	// Every connection opened from here on has mvd.
	C.register_mvd()

	db, err := sql.Open("sqlite3", ":memory:")
	check(err)
	defer db.Close()
	db.SetMaxOpenConns(1) // Each connection to :memory: is a database of its own.
	_, err = db.Exec(setup)
	check(err)

	rows, err := db.Query("SELECT name, round(distance) FROM cities(?, ?, 2)", 4.35, 50.85)
	check(err)
	for rows.Next() {
		var name string
		var km float64
		check(rows.Scan(&name, &km))
		fmt.Printf("%s is %.1f km from Brussels\n", name, km)
	}
	check(rows.Err())
}
