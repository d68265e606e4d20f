"""Merges sources whose names clash in every way that C allows, and runs the result."""

import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "packaging" / "amalgamation"))

from generate import Writer
from sources import Tree, keep_names_apart

FILES = {
    "core/shared.h": """#ifndef SHARED_H
#define SHARED_H
#include <stddef.h>
typedef struct mvd_box { int size; int (*step)(void); } mvd_box;
int mvd_one(void);
int mvd_two(void);
#endif
""",
    "core/template.h": """#define DEFINE(name) static int get_##name(void) { return VALUE; }
DEFINE(value)
""",
    "core/one.h": """#ifndef ONE_H
#define ONE_H
#define LIMIT 100
static inline int item(void) { return LIMIT; }
#endif
""",
    "core/one.c": """#include "core/one.h"
#include "core/shared.h"
#define VALUE 1
#include "core/template.h"
typedef enum { FIRST = 10 } kind;
struct pair { kind size, step; };
static const int size = 1000, y1 = 0;
static int step(void) { return size + y1; }
int mvd_one(void) {
  mvd_box box = {.size = (int)offsetof(mvd_box, size), .step = step};
  struct pair pair = {.size = FIRST};
  return box.step() + box.size + pair.size + item() + get_value();
}
""",
    "ext/one.h": """#ifndef OTHER_H
#define OTHER_H
typedef struct item { int LIMIT; } item;
#endif
""",
    "ext/one.c": """#include <math.h>
#include <stdint.h>
#include "core/shared.h"
#include "ext/one.h"
#define VALUE 2
#include "core/template.h"
enum kind { FIRST = 20 };
struct pair { int (*step)(void); };
#ifdef UNDEFINED
static int size(void) {
#else
static long size(void) {
#endif
  return 2000;
}
#ifdef UNDEFINED
#define step() 0
#else
static int32_t step(void) { return (int)size(); }
#endif
int mvd_two(void) {
  struct pair pair = {step};
  item it = {200};
  return pair.step() + it.LIMIT + FIRST + get_value();
}
""",
}

with tempfile.TemporaryDirectory() as name:
    top = Path(name).resolve()
    for path, text in FILES.items():
        (top / path).parent.mkdir(exist_ok=True)
        (top / path).write_text(text)
    tree = Tree({top: ""}, set())
    units = [tree.read(path) for path in sorted(top.glob("*/*.c"))]
    keep_names_apart(units)
    merged = Writer(list(tree.files.values()), set()).render(units)
    main = "int main(void) { return mvd_one() != 1111 || mvd_two() != 2222; }\n"
    (top / "all.c").write_text(merged + main)
    subprocess.run(["cc", "-Werror", "-DMVD_PRIVATE=static", "all.c"], cwd=top, check=True)
    subprocess.run([top / "a.out"], check=True)
