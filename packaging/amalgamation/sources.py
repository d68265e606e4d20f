"""Source files, what they include, and which of their names are theirs alone."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from syntax import Macro, Piece, directive_of, read_declaration, split, tokens_of


@dataclass(eq=False)
class Source:
    """A .c file or a header. A header that is a template becomes part of each file that uses it."""

    path: Path
    title: str  # Its path as a reader knows it
    pieces: list[Piece] = field(default_factory=list)
    includes: dict[str, Source] = field(default_factory=dict)  # By the text after #include
    macros: dict[str, Macro] = field(default_factory=dict)  # Those that it defines itself
    renamed: dict[str, str] = field(default_factory=dict)  # New spellings of its own names

    @property
    def headers(self) -> list[Source]:
        """All that it includes, directly or not."""
        found = list(self.includes.values())
        for header in found:
            found += [inner for inner in header.includes.values() if inner not in found]
        return found

    @property
    def spellings(self) -> dict[str, str]:
        """The new spellings of all the names that it can see."""
        return {old: new for file in [*self.headers, self] for old, new in file.renamed.items()}

    def spelling(self, name: str) -> str:
        """One that no other file has."""
        place = self.title.removeprefix("core/").removesuffix(".c")
        return re.sub(r"\W", "_", place) + "__" + name


class Tree:
    """Reads sources from some folders, each of which has a title to show in its place."""

    def __init__(self, folders: dict[Path, str], left_out: set[str]) -> None:
        self.folders = folders
        self.left_out = left_out  # Headers, by file name, whose #include is dropped
        self.files: dict[Path, Source] = {}

    def read(self, path: Path) -> Source:
        if path not in self.files:
            folder = next(folder for folder in self.folders if folder in path.parents)
            title = self.folders[folder] + path.relative_to(folder).as_posix()
            self.files[path] = source = Source(path, title)
            self.add(source, path)
        return self.files[path]

    def find(self, name: str, includer: Path) -> Path | None:
        folders = [includer.parent] if name.startswith('"') else []
        paths = [folder / name[1:-1] for folder in folders + list(self.folders)]
        return next((path.resolve() for path in paths if path.is_file()), None)

    def add(self, source: Source, path: Path) -> None:
        macros = visible_macros(source)
        for piece in split(path.read_text("utf-8", "replace")):
            directive, name = piece.directive
            header = self.find(name, path) if directive == "include" else None
            if header and (header.name in self.left_out or is_template(header, source)):
                source.pieces.append(Piece(piece.lead, []))
                if header.name not in self.left_out:
                    self.add(source, header)
                    macros = visible_macros(source)
                continue
            if header:
                source.includes[name] = self.read(header)
                macros = visible_macros(source)
            elif not directive:
                read_declaration(piece, macros)
            for token in piece.tokens:
                directive, name = directive_of(token)
                if directive == "define":
                    macros[name] = source.macros[name] = Macro.parse(token)
            source.pieces.append(piece)


def visible_macros(source: Source) -> dict[str, Macro]:
    return {name: m for file in [*source.headers, source] for name, m in file.macros.items()}


def is_template(header: Path, includer: Source) -> bool:
    """Whether it has no include guard, or reads a macro that a .c file sets for it."""
    text = header.read_text("utf-8", "replace")
    lines = (line for line in map(directive_of, tokens_of(text)) if line[0])
    first, second = next(lines, ("", "")), next(lines, ("", ""))
    if first[0] != "ifndef" or second != ("define", first[1]):
        return True
    return includer.path.suffix == ".c" and bool(set(includer.macros) & set(tokens_of(text)))


def own_names(source: Source) -> set[str]:
    """The names that it declares and that no linker sees, but for macros."""
    names: set[str] = set()
    for piece in source.pieces:
        names |= piece.types | (piece.linked if piece.is_static else set())
    return names


def keep_names_apart(units: list[Source]) -> None:
    """Gives each .c file's own names a prefix, and a header's if they mean more than one thing."""
    headers = list(dict.fromkeys(header for unit in units for header in unit.headers))
    declared = {header: header_names(header) for header in headers}
    # Headers that meet in one file mean the same by a name.
    meanings: dict[str, list[set[Source]]] = {}
    for unit in units:
        for name in set().union(*(declared[header] for header in unit.headers)):
            group = {header for header in unit.headers if name in declared[header]}
            known = meanings.get(name, [])
            group = group.union(*(other for other in known if other & group))
            meanings[name] = [other for other in known if not other & group] + [group]
    strays = stray_words(units, declared)
    for name, groups in meanings.items():
        for group in groups:
            if any(name in header.macros for header in group):
                # A library's header may lean on another that it does not include.
                is_ours = all(header.title.startswith(("core/", "ext/")) for header in group)
                clashes = len(groups) > 1 or (is_ours and name in strays)
            else:
                clashes = len(groups) > 1 and any(name in own_names(header) for header in group)
            if clashes:
                spelling = min(group, key=headers.index).spelling(name)
                for header in group:
                    header.renamed[name] = spelling
    for unit in units:
        shared = set().union(*(declared[header] for header in unit.headers))
        unit.renamed = {name: unit.spelling(name) for name in own_names(unit) - shared}


def stray_words(units: list[Source], declared: dict[Source, set[str]]) -> set[str]:
    """The words that some .c file or its headers use without any of those headers declaring them."""
    words = {file: set().union(*(p.mentions for p in file.pieces)) for file in [*units, *declared]}
    strays: set[str] = set()
    for unit in units:
        used = words[unit].union(*(words[header] for header in unit.headers))
        strays |= used.difference(*(declared[header] for header in unit.headers))
    return strays


def header_names(header: Source) -> set[str]:
    """What a header declares, with the tags that it only mentions."""
    names = set(header.macros)
    for piece in header.pieces:
        names |= piece.types | piece.linked
        names |= set(re.findall(r"\b(?:struct|union)\s+(\w+)", piece.text))
    return names
