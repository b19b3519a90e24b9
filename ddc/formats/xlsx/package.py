"""The parts of an xlsx file, and the links between them."""

import io
import posixpath
import re
import shutil
import zipfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from urllib.parse import unquote

from lxml import etree

Element = etree._Element

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# Excel refuses a file whose suffix is not that of its workbook's type.
WORKBOOK_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
}
_TYPES = "[Content_Types].xml"
_USUAL_WORKBOOK = "xl/workbook.xml"
_MAIN_LINK = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
_UTF16_STARTS = b"\xff\xfe<\0", b"\xfe\xff\0<"
_DECLARATION = re.compile(r"^<\?xml[^>]*>")
_LINKS_NAMESPACE = "http://schemas.openxmlformats.org/package/2006/relationships"
_LINKS_TYPE = "application/vnd.openxmlformats-package.relationships+xml"
# The strict format has no VML, so a strict file links to it in the ordinary way.
_VML_LINK = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/vmlDrawing"
_LEVEL = 1  # a quarter larger than at the usual level, and four times as fast
_BLANK = {
    _TYPES: '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
    f'<Default Extension="rels" ContentType="{_LINKS_TYPE}"/>'
    '<Default Extension="xml" ContentType="application/xml"/>'
    f'<Override PartName="/{_USUAL_WORKBOOK}" ContentType="{WORKBOOK_TYPES[".xlsx"]}"/></Types>',
    "_rels/.rels": f'<Relationships xmlns="{_LINKS_NAMESPACE}">'
    f'<Relationship Id="rId1" Type="{_MAIN_LINK}" Target="{_USUAL_WORKBOOK}"/></Relationships>',
    _USUAL_WORKBOOK: '<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" '
    f'xmlns:r="{_MAIN_LINK.rpartition("/")[0]}">{{}}</workbook>',
}


@dataclass(frozen=True)
class Streamed:
    """A part whose pieces are made while it is saved, so that it is never whole in memory."""

    pieces: Iterable[bytes]
    most_bytes: Callable[[], int]  # asked when the parts before it have been saved


@dataclass(frozen=True)
class Link:
    """A relationship from one part to another."""

    id: str
    kind: str  # the last word of its type, such as "worksheet"
    part: str


def parse(xml: bytes) -> Element:
    """Parse XML without resolving entities."""
    return etree.fromstring(xml, etree.XMLParser(resolve_entities=False, huge_tree=True))


def serialise(root: Element) -> bytes:
    """Return a tree as the bytes of a part."""
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def local_name(element: Element) -> str:
    """Return an element's tag without its namespace, or "" for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def is_true(attribute: str | None) -> bool:
    """Whether an XML boolean is true."""
    return attribute in ("1", "true")


def add_child(parent: Element, tag: str, /, **attributes: str) -> Element:
    """Append a child in its parent's namespace, and return it."""
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag), attributes)


def child_in_order(parent: Element, name: str, earlier: set[str]) -> Element:
    """Return the child of this name. A missing one is added after the `earlier` siblings."""
    child = parent.find("{*}" + name)
    if child is None:
        after = [k for k, sibling in enumerate(parent, start=1) if local_name(sibling) in earlier]
        child = add_child(parent, name)
        parent.insert(max(after, default=0), child)
    return child


class Package:
    """An xlsx file's zip archive. Reads parts on demand, and keeps changed ones until `save`."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._members = {m.filename.replace("\\", "/").lower(): m for m in self._archive.infolist()}
        self._changed: dict[str, bytes | Element | Streamed | None] = {}
        self._new_names: dict[str, str] = {}
        main = self._main_link()
        self.workbook = _target("", main)
        # Strict and ordinary files name their links differently.
        self.link_namespace = main.get("Type", "").rpartition("/")[0]

    @classmethod
    def blank(cls, workbook: str) -> "Package":
        """An xlsx file with no part but its workbook, whose elements are given."""
        with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
            for name, xml in _BLANK.items():
                archive.writestr(name, XML_DECLARATION + xml.format(workbook))
        return cls(out.getvalue())

    def _main_link(self) -> Element:
        """Return the link to the workbook. A lost one is made again, to the usual place."""
        with suppress(StopIteration, etree.XMLSyntaxError):
            return next(link for link in self._link_elements("") if _kind(link) == "officeDocument")
        self.size(_USUAL_WORKBOOK)  # raises if there is none
        links = parse(f'<Relationships xmlns="{_LINKS_NAMESPACE}"/>'.encode())
        self.write(_links_part(""), links)
        return add_child(links, "Relationship", Id="rId1", Type=_MAIN_LINK, Target=_USUAL_WORKBOOK)

    @cached_property
    def namespace(self) -> str:
        """The namespace of the workbook's XML, which differs in strict files."""
        return etree.QName(self.xml(self.workbook)).namespace or ""

    @cached_property
    def from_1904(self) -> bool:
        """Whether the workbook counts its dates from 1904."""
        properties = self.xml(self.workbook).iterfind("{*}workbookPr")
        return any(is_true(element.get("date1904")) for element in properties)

    def __contains__(self, part: str) -> bool:
        return self._changed.get(part.lower(), self._members.get(part.lower())) is not None

    def parts(self) -> list[str]:
        """The parts of the file that are still there."""
        return [member.filename for key, member in self._members.items() if key in self]

    def size(self, part: str) -> int:
        """Return the unpacked size that the archive states for a part."""
        return self._members[part.lower()].file_size

    def read(self, part: str, most: int = -1) -> bytes:
        """Return a part as the file has it, in UTF-8. `most` limits the bytes that are read."""
        with self._archive.open(self._members[part.lower()]) as file:
            content = file.read(self.size(part) + 1 if most < 0 else most)
        if not content.startswith(_UTF16_STARTS):
            return content
        # The format allows UTF-16, and the rows of a sheet are searched as bytes.
        return _DECLARATION.sub("", content.decode("utf-16", errors="ignore"), count=1).encode()

    def current(self, part: str) -> bytes:
        """A part as it was last written as bytes, or else as the file has it."""
        written = self._changed.get(part.lower())
        return written if isinstance(written, bytes) else self.read(part)

    def xml(self, part: str) -> Element:
        """Return the tree of a part as the file has it."""
        return parse(self.read(part))

    def latest(self, part: str) -> Element:
        """A part's tree with the changes so far, to read only."""
        root = self._changed.get(part.lower())
        return root if isinstance(root, Element) else parse(self.current(part))

    def edit(self, part: str) -> Element:
        """A part's tree, which is saved with whatever is done to it."""
        root = self._changed.get(part.lower())
        if not isinstance(root, Element):
            root = self._changed[part.lower()] = parse(self.current(part))
        return root

    def write(self, part: str, content: bytes | Element | Streamed) -> None:
        """Add or replace a part."""
        self._new_names[part.lower()] = part
        self._changed[part.lower()] = content

    def links(self, source: str, kind: str | None = None) -> list[Link]:
        """Return the links from a part, or only those of one kind. The package's root is ""."""
        found = [link for link in self._link_elements(source) if kind in (None, _kind(link))]
        return [Link(link.get("Id", ""), _kind(link), _target(source, link)) for link in found]

    def all_links(self) -> list[Link]:
        """A link to each part that can be reached from the package's root."""
        found = dict[str, Link]()
        waiting = [""]
        while waiting:
            with suppress(etree.XMLSyntaxError):
                for link in self.links(waiting.pop()):
                    if link.part in self and link.part.lower() not in found:
                        found[link.part.lower()] = link
                        waiting.append(link.part)
        return list(found.values())

    def external_targets(self, source: str) -> dict[str, str]:
        """The address of each link that leads out of the package, by its id."""
        external = (
            link for link in self._link_elements(source) if link.get("TargetMode") == "External"
        )
        return {link.get("Id", ""): link.get("Target", "") for link in external}

    def linked(self, source: str, kind: str) -> str | None:
        """The one part of this kind that the source has, if it is really there."""
        return next((link.part for link in self.links(source, kind) if link.part in self), None)

    def read_linked(self, kind: str) -> bytes:
        """The workbook's part of this kind, or nothing if it has none."""
        part = self.linked(self.workbook, kind)
        return self.read(part) if part else b""

    def visibility(self) -> dict[str, bool]:
        """Whether each worksheet shows, by name."""
        parts = self.sheets()
        sheets = self.xml(self.workbook).iterfind("{*}sheets/{*}sheet")
        states = {sheet.get("name", ""): sheet.get("state", "visible") for sheet in sheets}
        return {name: state == "visible" for name, state in states.items() if name in parts}

    def sheets(self) -> dict[str, str]:
        """The part of each worksheet, by name."""
        parts = {link.id: link.part for link in self.links(self.workbook, "worksheet")}
        sheets = self.xml(self.workbook).iterfind("{*}sheets/{*}sheet")
        parts_of = [(sheet.get("name", ""), parts.get(self.link_id(sheet))) for sheet in sheets]
        return {name: part for name, part in parts_of if part is not None}

    def link_id(self, element: Element) -> str:
        """Return the id of the link that an element refers to, or ""."""
        return next((str(v) for k, v in element.items() if str(k).endswith("}id")), "")

    def beside_workbook(self, name: str) -> str:
        """Return the path of a part in the workbook's folder."""
        return posixpath.join(posixpath.dirname(self.workbook), name)

    def add(self, source: str, kind: str, pattern: str, content_type: str) -> Link:
        """Register a new part, named by the pattern with its first free number."""
        number = 1
        promised = {link.part for link in self.links(source)}
        while (part := self.beside_workbook(pattern.format(number))) in self or part in promised:
            number += 1
        self.write(part, b"")
        return self.link(source, kind, part, content_type)

    def link(self, source: str, kind: str, part: str, content_type: str) -> Link:
        """Link the source to a part, and state that part's content type."""
        self.set_content_type(part, content_type)
        if _links_part(source) not in self:
            empty = f'<Relationships xmlns="{_LINKS_NAMESPACE}"/>'
            self.write(_links_part(source), parse(empty.encode()))
            if self.content_type(_links_part(source)) is None:
                self.set_content_type(_links_part(source), _LINKS_TYPE)
        links = self.edit(_links_part(source))
        taken = {link.get("Id") for link in links}
        link_id = next(f"rId{n}" for n in range(1, len(taken) + 2) if f"rId{n}" not in taken)
        target = posixpath.relpath("/" + part, "/" + posixpath.dirname(source))
        link_type = _VML_LINK if kind == "vmlDrawing" else f"{self.link_namespace}/{kind}"
        add_child(links, "Relationship", Id=link_id, Type=link_type, Target=target)
        return Link(link_id, kind, part)

    def remove(self, source: str, kind: str) -> bool:
        """Remove the parts that the source links to in this way. Says whether there were any."""
        found = self.links(source, kind)
        for link in found:
            self.remove_link(source, link)
        return bool(found)

    def remove_link(self, source: str, link: Link) -> None:
        """Remove a link, and the part that it leads to."""
        self._unlink(source, link)
        self._discard(link.part)

    def drop_broken_links(self, source: str, kind: str) -> None:
        """Remove the source's links of this kind whose parts are missing."""
        for link in self.links(source, kind):
            if link.part not in self:
                self._unlink(source, link)

    def unlink(self, source: str, ids: set[str]) -> None:
        """Remove the source's links with these ids, and leave their parts."""
        if ids and _links_part(source) in self:
            links = self.edit(_links_part(source))
            links[:] = [link for link in links if link.get("Id") not in ids]

    def retarget(self, source: str, targets: dict[str, str]) -> None:
        """Give the source's links with these ids a new address."""
        for link in self.edit(_links_part(source)) if targets else ():
            if (target := targets.get(link.get("Id", ""))) is not None:
                link.set("Target", target)

    def _unlink(self, source: str, link: Link) -> None:
        self.unlink(source, {link.id})
        self.set_content_type(link.part, None)

    def _discard(self, part: str) -> None:
        """Remove a part and those that it links to, such as the signature of macros."""
        links = self.links(part)
        for name in (part, _links_part(part)):
            self.set_content_type(name, None)
            self._changed[name.lower()] = None
        for link in links:
            self._discard(link.part)

    def content_type(self, part: str) -> str | None:
        """The type that is stated for this part, or else for its extension."""
        types = self.edit(_TYPES).findall("*") if _TYPES in self else []
        extension = part.rpartition(".")[2].lower()
        stated = [t for t in types if t.get("PartName", "").lower() == f"/{part}".lower()]
        stated += [t for t in types if t.get("Extension", "").lower() == extension]
        return next(filter(None, (entry.get("ContentType") for entry in stated)), None)

    def set_content_type(self, part: str, content_type: str | None) -> None:
        """State a part's content type, or with None remove the statement."""
        types = self.edit(_TYPES)
        types[:] = [t for t in types if t.get("PartName", "").lower() != f"/{part}".lower()]
        if content_type:
            add_child(types, "Override", PartName=f"/{part}", ContentType=content_type)

    def save(self, compression: int = zipfile.ZIP_DEFLATED) -> bytes:
        """Return the file. New trees come last, since making a streamed part may add to them."""
        out = io.BytesIO()
        keys = {**self._members, **self._new_names}
        with zipfile.ZipFile(out, "w", compression, compresslevel=_LEVEL) as archive:
            for key in sorted(keys, key=self._is_new_tree):
                member = self._members.get(key)
                name = member.filename if member else self._new_names[key]
                if member and key not in self._changed:
                    with self._archive.open(member) as old, archive.open(name, "w") as new:
                        shutil.copyfileobj(old, new)
                elif isinstance(content := self._changed[key], Streamed):
                    _stream(archive, name, content)
                elif content is not None:
                    content = content if isinstance(content, bytes) else serialise(content)
                    # A ZipInfo has a fixed date, so the same parts make the same bytes.
                    archive.writestr(zipfile.ZipInfo(name), content, compression, _LEVEL)
        return out.getvalue()

    def _is_new_tree(self, key: str) -> bool:
        """Whether a part is a new tree. Old parts stay first, as they tell the format."""
        return key not in self._members and isinstance(self._changed[key], Element)

    def _link_elements(self, source: str) -> list[Element]:
        part = _links_part(source)
        if part not in self:
            return []
        return self.latest(part).findall("{*}Relationship")


def _stream(archive: zipfile.ZipFile, name: str, part: Streamed) -> None:
    """Pack each piece on another core while the next is made."""
    # Not every program reads ZIP64, so only a part that may need it has it.
    needs_zip64 = 1.05 * part.most_bytes() > zipfile.ZIP64_LIMIT
    with archive.open(name, "w", force_zip64=needs_zip64) as file, ThreadPoolExecutor(1) as packer:
        packing = packer.submit(file.write, b"")
        for piece in part.pieces:
            packing.result()
            packing = packer.submit(file.write, piece)
        packing.result()


def _links_part(source: str) -> str:
    folder, name = posixpath.split(source)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _kind(link: Element) -> str:
    return link.get("Type", "").rpartition("/")[2]


def _target(source: str, link: Element) -> str:
    return _resolved(source, link.get("Target", ""))


# Each sheet that is added looks at the links to all the others.
@lru_cache(4096)
def _resolved(source: str, target: str) -> str:
    path = posixpath.join("/", posixpath.dirname(source), unquote(target))
    return posixpath.normpath(path).lstrip("/")
