"""Asking what an export should hold."""

from PySide6.QtWidgets import QDialog, QRadioButton, QWidget

from ui.controls.panels import button, column, describe, label, row

_CONTENTS = {
    "curves": (
        "&Curves",
        "Voltage and current with the corrections applied, as they are analysed.",
    ),
    "raw": ("Raw &traces", "Every sample as it was recorded, with the bench's settings."),
    "results": ("&Results", "Each method's Rs, the uncertainty budget and the key figures."),
}


class ExportDialog(QDialog):
    def __init__(self, count: int, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        ticked = f"{count} ticked record{'s' * (count != 1)}"
        layout = column(label(f"What to write of the {ticked}", "heading"), margin=14)
        self.options = {key: QRadioButton(text) for key, (text, _) in _CONTENTS.items()}
        for key, (text, help) in _CONTENTS.items():
            describe(self.options[key], text.replace("&", ""), help)
            hint = label(help, "hint")
            hint.setIndent(22)
            layout.addLayout(column(self.options[key], hint, spacing=0))
        self.options["curves"].setChecked(True)
        self.accept_button = button("&Export…", "Choose a CSV, XLSX or TDMS file", "primary")
        self.accept_button.setDefault(True)
        cancel = button("Cancel", "Export nothing")
        layout.addLayout(row(None, self.accept_button, cancel))
        self.setLayout(layout)
        self.accept_button.clicked.connect(self.accept)
        cancel.clicked.connect(self.reject)

    def contents(self) -> str:
        return next(key for key, option in self.options.items() if option.isChecked())
