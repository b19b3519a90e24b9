"""The zip archive of an ods file, and its list of parts."""

import io
import zipfile

from lxml import etree

from ddc.formats.xlsx.package import Element, parse

_MANIFEST = "META-INF/manifest.xml"
_TYPE = "mimetype"


class Archive:
    """Reads parts on demand, and keeps the changed ones until `save`."""

    def __init__(self, file: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(file))
        self.names = dict.fromkeys(self._zip.namelist())
        self._changed: dict[str, bytes | Element] = {}

    def read(self, part: str) -> bytes:
        """Return a part as the file has it."""
        return self._zip.read(part)

    def write(self, part: str, content: bytes | Element) -> None:
        """Replace a part. A tree is saved with whatever is done to it later."""
        self._changed[part] = content

    def tree(self, part: str) -> Element:
        """A part's tree. Changes to it count once it is given to `write`."""
        written = self._changed.get(part)
        return written if isinstance(written, Element) else parse(self.read(part))

    def remove(self, name: str) -> bool:
        """Remove a part, or a folder whose name ends in /. Return whether there was one."""

        def is_meant(part: str) -> bool:
            return part.startswith(name) if name.endswith("/") else part == name

        if not any(map(is_meant, self.names)):
            return False
        self.names = {part: None for part in self.names if not is_meant(part)}
        manifest = self.tree(_MANIFEST)
        path = f"{{{etree.QName(manifest).namespace}}}full-path"
        manifest[:] = [entry for entry in manifest if not is_meant(entry.get(path, ""))]
        self.write(_MANIFEST, manifest)
        return True

    def save(self) -> bytes:
        """Return the file. Its type comes first and is not packed, as the format demands."""
        out = io.BytesIO()
        with zipfile.ZipFile(out, "w") as archive:
            for name in sorted(self.names, key=lambda name: name != _TYPE):
                content = self._changed.get(name)
                if isinstance(content, Element):
                    content = etree.tostring(content, xml_declaration=True, encoding="UTF-8")
                is_packed = name != _TYPE and not name.endswith("/")
                # A ZipInfo has a fixed date, so the same parts make the same bytes.
                archive.writestr(
                    zipfile.ZipInfo(name),
                    self.read(name) if content is None else content,
                    zipfile.ZIP_DEFLATED if is_packed else zipfile.ZIP_STORED,
                )
        return out.getvalue()
