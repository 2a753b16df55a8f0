"""A tree of XML that keeps its text to the letter. Libraries respell quotes, entities and line ends."""

import html
import re
from collections.abc import Callable, Iterator

_TOKEN = re.compile(
    r"""<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|<![^<>]*|<(/?)([^\s/>]+)(?:[^"'>]++|"[^"]*"|'[^']*')*+>""",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")


class Element:
    """`parts` are its children and the texts between them. `name` is without a prefix."""

    __slots__ = ("closing", "name", "opening", "parts", "tag")

    def __init__(self, tag: str, opening: str = "", closing: str = "") -> None:
        self.tag, self.name, self.opening, self.closing = tag, tag.rpartition(":")[2], opening, closing
        self.parts: list[Element | str] = []

    def __str__(self) -> str:
        return self.opening + "".join(map(str, self.parts)) + self.closing

    def children(self, name: str = "") -> list["Element"]:
        return [part for part in self.parts if isinstance(part, Element) and name in ("", part.name)]

    def below(self, *path: str) -> Iterator["Element"]:
        for child in self.children(path[0]):
            yield from child.below(*path[1:]) if path[1:] else (child,)

    def get(self, name: str) -> str:
        """The text of a child."""
        text = "".join(str(part) for child in self.children(name)[:1] for part in child.parts)
        return html.unescape(re.sub(r"(?s)<!--.*?-->|<!\[CDATA\[|\]\]>", "", text)).strip()

    def write(self, text: str) -> None:
        self._open_up()
        self.parts = [text]

    def add(self, name: str, follows: Callable[["Element"], bool] = bool, /, **texts: str) -> "Element":
        """A new child with these children, after the last one that it `follows`, and indented as that is."""
        self._open_up()
        tag = self.tag.removesuffix(self.name) + name
        child, siblings = Element(tag, f"<{tag}/>"), self.children()
        for inner, text in texts.items():
            child.add(inner).write(text)
        before = [one for one in siblings if follows(one)]
        at = self.parts.index((before or siblings)[-1 if before else 0]) if siblings else 0
        lead = self.parts[at - 1] if at else ""
        indent = re.findall(r"\r?\n[ \t]*\Z|\Z", lead)[0] if isinstance(lead, str) else ""
        self.parts[at + bool(before) : at + bool(before)] = [indent, child] if before else [child, indent]
        return child

    def remove(self, child: "Element") -> None:
        at = self.parts.index(child)
        if at and isinstance(lead := self.parts[at - 1], str):
            self.parts[at - 1] = re.sub(r"\r?\n[ \t]*\Z", "", lead)
        del self.parts[at]

    def _open_up(self) -> None:
        if not self.closing:
            self.opening, self.closing = self.opening[:-2].rstrip() + ">", f"</{self.tag}>"

    def attribute(self, name: str) -> str:
        return next(
            (html.unescape(m[2][1:-1]) for m in _ATTRIBUTE.finditer(self.opening) if m[1] == name), ""
        )

    def set_attribute(self, name: str, text: str) -> None:
        """Removes it if the text is empty."""
        found, opening = list(_ATTRIBUTE.finditer(self.opening)), self.opening
        if own := next((one for one in found if one[1] == name), None):
            begin, end = (own.start(2) + 1, own.end() - 1) if text else own.span()
            self.opening = opening[:begin] + text + opening[end:]
        elif text:
            at = found[-1].end() if found else len(self.tag) + 1
            self.opening = f'{opening[:at]} {name}="{text}"{opening[at:]}'


def parsed(text: str) -> Element:
    """A nameless element around the root. The text must be well formed, which MPXJ has seen to."""
    path, at = [Element("")], 0
    for token in (token for token in _TOKEN.finditer(text) if token[2]):
        if token.start() > at:
            path[-1].parts.append(text[at : token.start()])
        at = token.end()
        if token[1]:
            path.pop().closing = token[0]
            continue
        path[-1].parts.append(element := Element(token[2], token[0]))
        if not token[0].endswith("/>"):
            path.append(element)
    path[0].parts.append(text[at:])
    return path[0]
