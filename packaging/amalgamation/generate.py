"""Writes mvd.c and mvd.h: generate.py VERSION LIBRARIES FOLDER, from the top of the tree.

LIBRARIES holds the sources of Qhull and libtommath, in qhull/ and libtommath/. All of core/ and
ext/ goes in, and as much of the libraries as that can reach. Authors need keep no rule for it: the
names that a file keeps to itself get its path as a prefix, and its macros end with it.
"""

from __future__ import annotations

import os
import re
import sys
import time
from pathlib import Path
from string import Template

from qhull import mark_idle, read_qhull
from sources import Source, Tree, keep_names_apart
from syntax import Piece, rename

ENTRY_POINT = "sqlite3_mvd_init"

# The files that searches, and loads in 2-D and 3-D, spend their time in.
# WebAssembly compiles the others for size.
BUSY_FILES = re.compile(
    r"core/(base/(hash|host|lists)|geometry/(estimate|metric|plane|sphere)|graph/(rows|starts)"
    r"|store/(block|boxes|cache|decode|directory|tile)"
    r"|search/(batch|flood|kernel|nearest|range|stream|walk))"
    r"|ext/(base/(datum|key|value|watch)|sql/(arguments|cursor|search_f|nearest_f)"
    r"|table/(feed|filter|given|hit|row_cache|search|ties))"
)
COMPACT_MACROS = {
    f"MVD_{name}": f"MVD_COMPACT_{name}" for name in ["SPECIALISED", "UNROLL", "RETURN_SPECIALISED"]
}


def mark_compact(unit: Source) -> None:
    for piece in unit.pieces:
        if piece.is_definition and piece.linked and piece.tokens[-1] == "}":
            piece.lead += "MVD_COMPACT "
            piece.tokens = [COMPACT_MACROS.get(token, token) for token in piece.tokens]


def prune(libraries: list[Source], ours: list[Source]) -> list[Source]:
    """Drops the functions and objects that we replace or cannot reach, and files left empty."""
    headers = list({header for unit in libraries for header in unit.headers})
    our_pieces = [piece for unit in ours for piece in unit.pieces]
    replaced = {name for piece in our_pieces if piece.is_definition for name in piece.linked}
    uses: dict[str, set[str]] = {}
    for file in libraries + headers:
        for name, macro in file.macros.items():
            uses.setdefault(name, set()).update(macro.body)
        for piece in file.pieces:
            for name in piece.linked - replaced if piece.is_definition else ():
                uses.setdefault(name, set()).update(piece.mentions)
    reached = {word for piece in our_pieces for word in piece.mentions}
    waiting = list(reached)
    while waiting:
        found = uses.get(waiting.pop(), set()) - reached
        reached |= found
        waiting += found
    for file in libraries + headers:
        wanted = reached if file in headers else reached - replaced
        for piece in file.pieces:
            if piece.linked and not piece.linked & wanted:
                piece.lead = piece.lead if "Copyright" in piece.lead else ""
                piece.tokens, piece.linked = [], set()
    return [unit for unit in libraries if any(piece.linked for piece in unit.pieces)]


def unsized_arrays(files: list[Source]) -> set[str]:
    """Those that are declared ahead without a size, which C does not allow of a static one."""
    pieces = [piece for file in files for piece in file.pieces if not piece.is_definition]
    return {name for piece in pieces if piece.text.endswith("[];") for name in piece.linked}


class Writer:
    def __init__(self, ours: list[Source], unsized: set[str]) -> None:
        self.ours = ours
        self.unsized = unsized
        self.written: set[Source] = set()
        self.text: list[str] = []

    def render(self, sources: list[Source]) -> str:
        self.text = []
        for source in sources:
            self.write(source)
        return re.sub(r"\n{3,}", "\n\n", "".join(self.text))

    def with_linkage(self, piece: Piece, source: Source) -> list[str]:
        """Its tokens, changed so that the linker will not see its names."""
        if not piece.linked or piece.is_static or piece.is_macro_call:
            return piece.tokens
        if piece.linked & {ENTRY_POINT} or "dllimport" in piece.tokens:
            return piece.tokens
        tokens = piece.tokens[2:] if piece.tokens[0] == "extern" else piece.tokens
        if piece.linked & self.unsized:
            return piece.tokens if piece.is_definition else ["MVD_HIDDEN", " ", *piece.tokens]
        is_ours = source in self.ours and not any(name.startswith("qh_") for name in piece.linked)
        return ["MVD_PRIVATE" if is_ours else "static", " ", *tokens]

    def write(self, source: Source, is_certain: bool = True) -> None:
        """`is_certain` says that no #if can skip it, so that a header need not come again."""
        is_header = source.path.suffix == ".h"
        if is_certain:
            self.written.add(source)
        names = source.spellings | {name: f"mvd_{name}" for name in self.unsized if "qh_" in name}
        pasted = sorted({name for piece in source.pieces for name in piece.pasted} & set(names))
        self.text.append(f"\n/{f' {source.title} ':*^98}/\n")
        self.text += [f"#define {name} {names[name]}\n" for name in pasted]
        depth = -is_header
        for piece in source.pieces:
            directive, name = piece.directive
            depth += piece.ifs_opened
            self.text.append(piece.lead)
            header = source.includes.get(name) if directive == "include" else None
            if not header:
                self.text.append(rename(self.with_linkage(piece, source), names))
            elif header not in self.written:
                self.write(header, is_certain and depth == 0)
        if not is_header:
            # One that begins with an underscore is the system's.
            macros = [names.get(name, name) for name in source.macros if name[0] != "_"]
            self.text += ["\n", *(f"#undef {name}\n" for name in macros + pasted)]


def quoted(path: Path) -> str:
    lines = path.read_text().replace("*/", "* /").strip("\n").splitlines()
    return "\n".join(f"**   {line}".rstrip() for line in lines)


def save(path: Path, text: str) -> None:
    """Leaves a file that is up to date alone, so that nothing is built again."""
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8")


def main(version: str, libraries: Path, folder: Path) -> None:
    top, qhull, tommath = Path.cwd(), libraries / "qhull", libraries / "libtommath"
    tree = Tree({qhull / "src": "qhull/", tommath: "libtommath/", top: ""}, {"tommath_class.h"})
    first = tree.read(top / "core/base/arithmetic.h")
    ours = [tree.read(path) for path in sorted([*top.glob("core/**/*.c"), *top.glob("ext/**/*.c")])]
    theirs = [tree.read(path) for path in sorted(tommath.glob("bn_*mp_*.c"))]
    theirs = prune(read_qhull(tree, qhull) + theirs, ours)
    keep_names_apart(ours + theirs)
    for unit in ours:
        if not BUSY_FILES.match(unit.title):
            mark_compact(unit)

    # The libraries' macros have no prefix, so the files that never see them come first.
    ours.sort(key=lambda unit: any(libraries in header.path.parents for header in unit.headers))
    files = list(tree.files.values())
    our_files = [file for file in files if libraries not in file.path.parents]
    writer = Writer(our_files, unsized_arrays(files))
    our_text, their_text = writer.render([first, *ours]), writer.render(theirs)

    moment = int(os.environ.get("SOURCE_DATE_EPOCH", time.time()))
    folder.mkdir(parents=True, exist_ok=True)
    text = Template(Path(__file__).with_name("mvd.c.in").read_text()).substitute(
        version=version,
        date=time.strftime("%Y-%m-%d", time.gmtime(moment)),
        mvd_licence=quoted(top / "LICENSE"),
        qhull_licence=quoted(qhull / "COPYING.txt"),
        tommath_licence=quoted(tommath / "LICENSE"),
        tommath_parts="\n".join(
            f"#define {unit.path.stem.upper()}_C" for unit in theirs if tommath in unit.path.parents
        ),
        ours=our_text,
        theirs=mark_idle(their_text),
    )
    save(folder / "mvd.c", text)
    save(folder / "mvd.h", (top / "ext/mvd.h").read_text())


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]).resolve(), Path(sys.argv[3]))
