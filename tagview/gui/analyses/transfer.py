"""The dialog for bulk transfer between sites."""

from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress
from tagview.analyses.sites import EXAMPLE, analyse, open_transfer, with_drawn_returns
from tagview.gui.analyses.controls import member
from tagview.gui.analyses.frame import AnalysisDialog
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.entries import TEXT, WHOLE, optional
from tagview.gui.widgets.form import ValueForm
from tagview.results.report import Report
from tagview.study.study import Study


class Transfer(NamedTuple):
    path: str = EXAMPLE
    seed: int | None = None
    fit: bool = False
    shared: tuple[str, ...] = ()
    deviations: bool = True
    compare: bool = False


class TransferDialog(AnalysisDialog):
    uses_study = False
    title, defaults = "Transfer between sites", Transfer()
    about = "Tags move in bulk between a few sites. This uses a transfer file of its own, not the open study."

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        form.entry("File", f"A transfer file, or {EXAMPLE}", "path", TEXT)
        form.add(" ", button("Choose a file…", "Open a transfer file", self._choose))
        hint = "Replace the file's returns with Poisson draws from its rates"
        form.entry("Simulate with seed", hint, "seed", optional(WHOLE), blank="use its returns")
        form.check("Fit the rates to the returns", "Estimate M, q and T by maximum likelihood", "fit")
        shared = [
            form.check_for(name, f"Make {name} the same for all species", member("shared", name), lambda o: o.fit)
            for name in ("M", "q", "T")
        ]
        form.add("Shared by species", *shared)
        form.check("Effort deviations", "Estimate a deviation of effort in each period", "deviations", lambda o: o.fit)
        hint = "Also fit each way of sharing, and test them against each other"
        form.check("Likelihood-ratio tests", hint, "compare", lambda o: o.fit)
        return []

    def _choose(self) -> None:
        if path := self.chooser.file("Open a transfer file", "Transfer files (*.toml)"):
            with self.error.catching():
                content = open_transfer(path)
                self.form.set(
                    self.form.value._replace(
                        path=str(path), shared=content.shared, deviations=content.effort_deviations
                    )
                )

    def analyse(self, study: Study, options: Transfer, progress: Progress) -> Report:
        content = open_transfer(options.path)
        content = content if options.seed is None else with_drawn_returns(content, options.seed)
        return analyse(
            content, options.fit, options.shared, options.deviations, options.fit and options.compare, progress
        )
