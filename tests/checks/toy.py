"""A whole check, as docs/development.md describes one."""

from ddc.findings import Check, Finding, Findings


class LowerCase(Check):
    """Finds labels with capitals, in columns whose labels nearly all have none."""

    name = "case"

    def fit(self):
        shares = {name: labels.str.islower().mean() for name, labels in self._labels()}
        return {name: share for name, share in shares.items() if share > 0.9}

    def find(self):
        return Findings.of(
            Finding(
                row,
                self.dataset.frame.columns.get_loc(name),
                label,
                f"{self.model[name]:.0%} of such labels are in lower case.",
                cause="capitals",
                suggestion=label.lower(),
            )
            for name, labels in self._labels()
            if name in self.model
            for row, label in labels.items()
            if not label.islower()
        )

    def _labels(self):
        rows = self.dataset.frame.reset_index(drop=True).take(self.dataset.rows)
        return [(name, cells.dropna()) for name, cells in rows.select_dtypes("str").items()]
