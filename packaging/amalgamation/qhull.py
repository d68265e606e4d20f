"""Takes out of Qhull what mvd's use of it never needs."""

from __future__ import annotations

import re
from pathlib import Path

from sources import Source, Tree

# Qhull's reports, the options that choose them, and its checks of its own lists.
QHULL_EMPTIED = re.compile(
    r"void\s+qh_(print\w*|errprint|produce_output\w*|allstat\w*|buildtracing|option"
    r"|initqhull_outputflags|initthresholds|checkpolygon|memcheck)\("
)

# The settings that stay 0 under the options of core/cells/corners.c.
QHULL_IDLE_SETTINGS = """
    ALLOWwide ALLpoints ANGLEmerge APPROXhull ATinfinity AVOIDold BESToutside CHECKduplicates
    CHECKfrequently DELAUNAY FORCEoutput GETarea GOODclosest GOODpoint GOODpointp GOODthreshold
    GOODvertex GOODvertexp HALFspace IStracing KEEParea KEEPcoplanar KEEPinside KEEPmerge
    MERGEpinched NEWtentative NOnarrow NOnearinside NOpremerge ONLYgood ONLYmax PICKfurthest
    POSTmerge PRINTprecision PRINTstatistics PROJECTinput RANDOMdist RANDOMoutside REPORTfreq
    REPORTfreq2 RERUN SCALEinput SCALElast SETroundoff SKIPcheckmax SKIPconvex SPLITthresholds
    STOPadd STOPpoint TESTvneighbors TRACElevel TRACEmerge TRInormals UPPERdelaunay VERIFYoutput
    VIRTUALmemory VORONOI tracefacet traceridge tracevertex
""".split()

# A read of one of those, or a test that fails under those options.
QHULL_IDLE = re.compile(
    rf"(?<![ (]&)\b(qh->({'|'.join(QHULL_IDLE_SETTINGS)})\b(?!\s*(=[^=]|\+\+|\+=|->|\[))"
    r"|qh->(KEEPminArea|TRACEdist|premerge_cos|postmerge_cos) < REALmax/2"
    r"|qh->ROTATErandom (>= 0|== 0|== -1)|qh->TRACEpoint != qh_IDnone"
    r"|qh->CENTERtype == qh_ASvoronoi|\w+->id == qh->trace(facet|ridge|vertex)_id"
    r"|(?<!>)\w+->upperdelaunay\b(?!\s*=[^=]))"
)


def read_qhull(tree: Tree, folder: Path) -> list[Source]:
    units = [tree.read(path) for path in sorted(folder.glob("src/libqhull_r/*.c"))]
    for file in {file for unit in units for file in [unit, *unit.headers]}:
        for piece in file.pieces:
            if piece.is_definition and QHULL_EMPTIED.match(piece.text):
                piece.tokens = piece.tokens[: piece.tokens.index("{") + 1] + ["}"]
            elif piece.directive == ("define", "qh_KEEPstatistics"):
                piece.tokens = ["#define qh_KEEPstatistics 0\n"]
    return units


def mark_idle(text: str) -> str:
    """Wraps what is always 0 in a macro, so that the compiler can drop the code that it guards."""
    return QHULL_IDLE.sub(r"qh_IDLE(\g<0>)", text)
