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

Sub RunJob(job, hidden, saving)
  On Error GoTo Failed
  book = StarDesktop.loadComponentFromURL(job(0), "_blank", 0, hidden)
  If job(2) <> "" Then
    sheet = book.Sheets.getByIndex(CInt(job(3)))
    ' This fails if it has a password, and then the sheet cannot be changed.
    If sheet.isProtected() Then sheet.unprotect("")
    cells = sheet.getCellRangeByName(job(4))
    ' Values, dates, texts and formulas.
    If job(2) = "empty" Then cells.clearContents(23)
    If job(2) = "delete rows" Then sheet.removeRange(cells.RangeAddress, 3)
    If job(2) = "delete columns" Then sheet.removeRange(cells.RangeAddress, 4)
    If job(2) = "close up" Then
      cells.clearContents(23)
      sheet.removeRange(cells.RangeAddress, 1)
      sheet.insertCells(sheet.getCellRangeByName(job(5)).RangeAddress, 1)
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
    """A workbook to recalculate and save, after an action on some cells if one is named."""

    source: Path
    target: Path
    action: str = ""  # "empty", "delete rows", "delete columns" or "close up"
    sheet: int = 0
    cells: str = ""
    vacated: str = ""  # for "close up": the cells under which nothing moves


def run(jobs: Sequence[Job], folder: Path) -> None:
    """Do the jobs in one LibreOffice, with its profile in the folder. Failed ones save nothing."""
    profile = folder / "profile"
    office = ["soffice", f"-env:UserInstallation={profile.as_uri()}", "--headless"]
    if not profile.exists():
        subprocess.run([*office, "--terminate_after_init"], check=True, capture_output=True)
    lines = ([job.source.as_uri(), job.target.as_uri(), *map(str, job[2:])] for job in jobs)
    (listed := folder / "jobs.txt").write_text("".join("|".join(line) + "\n" for line in lines))
    macro = html.escape(_MACRO.format(jobs=listed.as_uri()))
    (profile / "user/basic/Standard/Module1.xba").write_text(_MODULE.format(macro))
    command = [*office, "macro:///Standard.Module1.Main"]
    subprocess.run(command, check=True, capture_output=True, timeout=60 + 30 * len(jobs))
