"""Reads just enough C to tell which names a file declares, in every branch of its #ifs."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Iterable, Iterator

COMMENT = r"/\*.*?\*/|//[^\n]*"
LITERAL = r""""(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
DIRECTIVE = rf"^[ \t]*#(?:{COMMENT}|{LITERAL}|\\\n|[^\n])*\n?"
WORD = rf"{COMMENT}|{LITERAL}|\.?\d(?:[eEpP][-+]|[\w.])*|\w+|->|##|\.\.\.|\\\n|[ \t]+|."
KEYWORDS = set(
    """auto bool char const double enum extern float inline int long register restrict short signed
    static struct typedef union unsigned void volatile _Bool _Noreturn""".split()
)
# These take parentheses and declare nothing.
OPERATORS = set("__attribute__ __declspec _Alignas alignas _Static_assert static_assert".split())
TAGS = {"struct", "union", "enum"}
DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


def tokens_of(text: str) -> list[str]:
    """Joined again, they give the text. A preprocessor line is one token."""
    return re.findall(f"{DIRECTIVE}|{WORD}", text, re.S | re.M)


def words_of(text: str) -> list[str]:
    """The same, but a preprocessor line is taken apart too."""
    return re.findall(WORD, text, re.S)


def is_blank(token: str) -> bool:
    return token.isspace() or token.startswith(("/*", "//", "\\\n"))


def directive_of(token: str) -> tuple[str, str]:
    """("define", "NAME") or ("include", '"file.h"'), say; for other tokens, two empty strings."""
    match = "#" in token and re.match(r"""[ \t]*#\s*(\w+)\s*(\w+|"[^"]*"|<[^>]*>)?""", token)
    return (match[1], match[2] or "") if match else ("", "")


def solid(tokens: Iterable[str]) -> list[str]:
    """The words of the code. Of an #if's branches only the first counts, so that brackets pair."""
    words = []
    is_skipped = [False]  # For each open #if, after any that began before the tokens
    for token in tokens:
        directive = directive_of(token)[0]
        if directive.startswith("if"):
            is_skipped.append(False)
        elif directive in ("else", "elif"):
            is_skipped[-1] = True
        elif directive == "endif":
            is_skipped = is_skipped[:-1] or [False]
        elif not (directive or is_blank(token) or any(is_skipped)):
            words.append(token)
    return words


def closing(words: list[str], start: int) -> int:
    """Where the bracket that opens at `start` is closed."""
    depth = 0
    for at in range(start, len(words)):
        depth += DEPTH.get(words[at], 0)
        if depth == 0:
            return at
    return len(words)


def split_at_commas(words: list[str]) -> list[list[str]]:
    parts: list[list[str]] = [[]]
    depth = 0
    for word in words:
        depth += DEPTH.get(word, 0)
        if word == "," and depth == 0:
            parts.append([])
        else:
            parts[-1].append(word)
    return parts


@dataclass
class Macro:
    parameters: list[str] | None  # None if it takes no parentheses
    body: list[str]

    @staticmethod
    def parse(line: str) -> Macro:
        match = re.match(r"\s*#\s*define\s+\w+(?:\(([^)]*)\))?(.*)", line, re.S)
        assert match
        parameters = None if match[1] is None else re.findall(r"\w+", match[1])
        return Macro(parameters, solid(words_of(match[2])))

    def expand(self, arguments: list[list[str]]) -> str:
        given = dict(zip(self.parameters or [], arguments))
        text = " ".join(" ".join(given.get(word, [word])) for word in self.body)
        return text.replace(" ## ", "").replace("#", "")


@dataclass
class Piece:
    """A declaration or definition at file scope, or else a preprocessor line or the last blanks."""

    lead: str  # The comments and white space before it
    tokens: list[str]
    linked: set[str] = field(default_factory=set)  # The functions and objects that it declares
    types: set[str] = field(default_factory=set)  # Its typedefs, tags and enumerators
    pasted: set[str] = field(default_factory=set)  # Those of both that a macro spells for it
    is_static: bool = False
    is_definition: bool = False  # As against a prototype, an extern or a type without a body
    is_macro_call: bool = False

    @property
    def directive(self) -> tuple[str, str]:
        return directive_of(self.tokens[0]) if self.tokens else ("", "")

    @property
    def text(self) -> str:
        return "".join(self.tokens)

    @property
    def ifs_opened(self) -> int:
        directives = [directive_of(token)[0] for token in self.tokens]
        return sum(name.startswith("if") - (name == "endif") for name in directives)

    @property
    def mentions(self) -> set[str]:
        """Its words, but for those in comments and strings."""
        lines = (words_of(token) for token in self.tokens if directive_of(token)[0])
        return set(self.tokens).union(*lines)


def split(text: str) -> Iterator[Piece]:
    tokens = tokens_of(text)
    at = 0
    while at < len(tokens):
        first = at
        while at < len(tokens) and is_blank(tokens[at]):
            at += 1
        end = end_of_piece(tokens, at)
        yield Piece("".join(tokens[first:at]), tokens[at:end])
        at = end


def end_of_piece(tokens: list[str], start: int) -> int:
    depth, is_function = 0, False
    depths_at_if: list[int] = []
    seen: list[str] = []  # The words outside all brackets
    for at in range(start, len(tokens)):
        token, directive = tokens[at], directive_of(tokens[at])[0]
        if at == start and (directive or token.startswith("SQLITE_EXTENSION_INIT")):
            return at + 1
        if directive.startswith("if"):
            depths_at_if.append(depth)
        elif directive in ("else", "elif"):
            depth = depths_at_if[-1] if depths_at_if else 0
        elif directive == "endif" and depths_at_if:
            depths_at_if.pop()
        if directive or is_blank(token):
            continue
        if token == "{" and depth == 0:
            if seen == ["extern", '"C"']:
                return at + 1
            is_function = seen[-1:] == [")"] and "=" not in seen
        depth += DEPTH.get(token, 0)
        if depth <= 0:
            seen.append(token)
            if token == ";" or (token == "}" and (is_function or depth < 0)):
                return at + 1
            # A macro's call stands alone on its line, and needs no semicolon.
            if token == ")" and len(seen) == 2 and seen[0].isupper() and tokens[at + 1] == "\n":
                return at + 1
    return len(tokens)


def read_declaration(piece: Piece, macros: dict[str, Macro]) -> None:
    """Fills in what the piece declares."""
    words = solid(piece.tokens)
    if len(words) < 2 or words[-1] == "{":
        return
    macro = macros.get(words[0])
    if macro and macro.parameters is not None and words[1:2] == ["("]:
        end = closing(words, 1)
        if words[end + 1 :] in ([], [";"]):
            piece.is_macro_call = True
            for part in split(macro.expand(split_at_commas(words[2:end])) + ";\n"):
                read_declaration(part, macros)
                piece.linked |= part.linked
                piece.types |= part.types
                piece.is_static |= part.is_static
                piece.is_definition |= part.is_definition
            piece.pasted = (piece.linked | piece.types) - set(words)
            return
    outside = read_specifiers(piece, words, macros)
    names, is_function = set(), False
    for declarator in split_at_commas(outside):
        name, is_function = name_in(declarator)
        names |= {name} - {""}
    if "typedef" in outside:
        piece.types |= names
    elif names:
        piece.linked = names
        piece.is_definition = words[-1] == "}" if is_function else "extern" not in outside


def read_specifiers(piece: Piece, words: list[str], macros: dict[str, Macro]) -> list[str]:
    """Notes tags, enumerators and `static`. Gives the words without bodies and attributes."""
    outside, at = [], 0
    while at < len(words):
        word, following = words[at], words[at + 1 : at + 2]
        # One in lower case is a function's name here, and a macro in another branch of an #if.
        macro = macros.get(word) if word.isupper() else None
        piece.is_static |= word == "static" or says_static(word, macros)
        if following == ["("] and (word in OPERATORS or (macro and macro.parameters is not None)):
            at = closing(words, at + 1)
        elif word in TAGS:
            at = read_tag(piece, words, at)
            outside.append("int")
        elif word in ("{", "["):
            at = closing(words, at)
            outside.append(word + words[at])
        else:
            outside.append(word)
        at += 1
    return outside


def says_static(word: str, macros: dict[str, Macro]) -> bool:
    body = macros[word].body if word in macros else []
    return "static" in body or any(says_static(inner, macros) for inner in body if inner != word)


def read_tag(piece: Piece, words: list[str], start: int) -> int:
    """Reads `struct tag {...}` or its like, and gives the place of its last word."""
    at = start + words[start + 1].isidentifier()
    if words[at + 1 : at + 2] == [";"]:
        piece.types.add(words[at])
    if words[at + 1 : at + 2] != ["{"]:
        return at
    end = closing(words, at + 1)
    piece.is_definition = True
    piece.types |= {words[at]} - TAGS
    if words[start] == "enum":
        piece.types |= {item[0] for item in split_at_commas(words[at + 2 : end]) if item}
    for inner in range(at + 2, end):
        if words[inner] in TAGS:
            read_tag(piece, words, inner)
    return end


def name_in(declarator: list[str]) -> tuple[str, bool]:
    """The name that is declared, if any, and whether it is a function's."""
    name = ""
    for word, following in zip(declarator, declarator[1:] + [""]):
        if word == "(" and following != "*":
            return name, True
        if word in ("=", ")", "[]", ";", ":"):
            break
        if word.isidentifier():
            name = "" if word in KEYWORDS else word
    return name, False


def rename(tokens: list[str], names: dict[str, str]) -> str:
    """Respells the names, except where a word stands for a member of a struct."""
    result = list(tokens)
    places = [at for at, token in enumerate(tokens) if not is_blank(token)]
    words = ["", ""] + [tokens[at] for at in places] + [""]
    brackets = ["file"]  # Those that are open: "members", "offsetof" or the bracket itself
    for n, at in enumerate(places):
        earlier, before, word, after = words[n : n + 4]
        if directive_of(word)[0] in ("define", "undef", "if", "elif", "ifdef", "ifndef", "pragma"):
            prefix = re.match(r"\s*#\s*\w+", word)
            assert prefix
            result[at] = prefix[0] + rename(words_of(word[prefix.end() :]), names)
        elif word == "{" and {earlier, before} & {"struct", "union"}:
            brackets.append("members")
        elif DEPTH.get(word) == 1:
            brackets.append("offsetof" if before == "offsetof" else word)
        elif DEPTH.get(word) == -1 and len(brackets) > 1:
            brackets.pop()
        elif word in names and not (
            before in (".", "->", "##")
            or after == "##"
            or (brackets[-1] == "offsetof" and before == ",")
            or (brackets[-1] == "members" and after in (";", ",", "[", ":"))
            or (brackets[-2:] == ["members", "("] and (earlier, before, after) == ("(", "*", ")"))
        ):
            result[at] = names[word]
    return "".join(result)
