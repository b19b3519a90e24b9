"""LibreOffice as an independent judge: it opens workbooks, changes them, and recalculates them."""

import html
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

_MACRO = """
Sub Main
  Dim hidden(0) As New com.sun.star.beans.PropertyValue
  Dim saving(0) As New com.sun.star.beans.PropertyValue
  hidden(0).Name = "Hidden" : hidden(0).Value = True
  saving(0).Name = "FilterName" : saving(0).Value = "Calc MS Excel 2007 XML"
  Open "{jobs}" For Input As #1
  Do While Not EOF(1)
    Line Input #1, job
    RunJob(Split(job, "|"), hidden(), saving())
  Loop
  Close #1
End Sub

Function CellsOf(sheet, area)
  edge = Split(area, ",")
  CellsOf = sheet.getCellRangeByPosition(CLng(edge(2)), CLng(edge(0)), CLng(edge(3)), CLng(edge(1)))
End Function

Sub RunJob(job, hidden, saving)
  On Error GoTo Failed
  book = StarDesktop.loadComponentFromURL(job(0), "_blank", 0, hidden)
  If job(2) <> "" Then
    If book.isReadonly() Then GoTo Failed
    sheet = book.Sheets.getByIndex(CInt(job(3)))
    ' This fails if it has a password, and then the sheet cannot be changed.
    If sheet.isProtected() Then sheet.unprotect("")
    cells = CellsOf(sheet, job(4))
    If job(2) = "empty" Then
      For k = 0 To cells.Columns.Count - 1
        If cells.getCellByPosition(k, 0).Type <> 0 Then cells.getCellByPosition(k, 0).setFormula("")
      Next
    End If
    If job(2) = "delete rows" Then sheet.removeRange(cells.RangeAddress, 3)
    If job(2) = "close up" Then
      sheet.removeRange(cells.RangeAddress, 1)
      sheet.insertCells(CellsOf(sheet, job(5)).RangeAddress, 1)
    End If
  End If
  book.calculateAll()
  book.storeToURL(job(1), saving)
Failed:
  If Not IsEmpty(book) Then book.close(True)
End Sub
"""
_MODULE = (
    '<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1" '
    'script:language="StarBasic">{}</script:module>'
)


class Job(NamedTuple):
    """A workbook to recalculate and save, after an action on cells of one row if one is named."""

    source: Path
    target: Path
    action: str = ""  # "empty", "delete rows" or "close up"
    sheet: int = 0
    cells: Sequence[int] = ()  # top, bottom, left and right, from 0
    vacated: Sequence[int] = ()  # for "close up": the cells under which nothing moves

    def line(self) -> str:
        areas = (",".join(map(str, area)) for area in (self.cells, self.vacated))
        files = self.source.as_uri(), self.target.as_uri()
        return "|".join([*files, self.action, str(self.sheet), *areas]) + "\n"


def run(jobs: Sequence[Job], folder: Path) -> None:
    """Do the jobs in one LibreOffice, with its profile in the folder. Failed ones save nothing."""
    profile = folder / "profile"
    office = ["soffice", f"-env:UserInstallation={profile.as_uri()}", "--headless"]
    if not profile.exists():
        subprocess.run([*office, "--terminate_after_init"], check=True, capture_output=True)
    (listed := folder / "jobs.txt").write_text("".join(job.line() for job in jobs))
    macro = html.escape(_MACRO.format(jobs=listed.as_uri()))
    (profile / "user/basic/Standard/Module1.xba").write_text(_MODULE.format(macro))
    command = [*office, "macro:///Standard.Module1.Main"]
    subprocess.run(command, check=True, capture_output=True, timeout=60 + 30 * len(jobs))
