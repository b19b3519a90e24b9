import shutil
import subprocess

import pytest


@pytest.fixture(scope="session")
def convert(need, tmp_path_factory):
    """Have LibreOffice open a file and save it in another format."""
    office = need(shutil.which("soffice"), "LibreOffice on PATH")
    folder = tmp_path_factory.mktemp("office")

    def run(content, suffix):
        (folder / "in.xlsx").write_bytes(content)
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = [
            office,
            profile,
            "--headless",
            "--convert-to",
            suffix,
            "--outdir",
            "out",
            "in.xlsx",
        ]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return (folder / "out" / f"in.{suffix}").read_bytes()

    return run
