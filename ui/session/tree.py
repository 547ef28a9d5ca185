"""The session tree: devices and their records. What is ticked is what every tab shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from ui.controls.panels import choice, column, describe, label, row, tooltip
from ui.theme import colours

_KEY = Qt.ItemDataRole.UserRole
_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_ORDERS = {"time": "Time", "name": "Name", "irradiance": "Light", "temperature": "Temperature"}
Key = int | str
"""A record's id, or a device's name."""


@dataclass(frozen=True)
class Leaf:
    id: int
    name: str
    details: str
    ticked: bool
    excluded: bool


@dataclass(frozen=True)
class Branch:
    device: str
    leaves: Sequence[Leaf]
    analysed: bool


class SessionTree(QWidget):
    """Signals carry a list of `Key`s where they concern the highlighted rows."""

    ticked = Signal(object, bool)
    renamed = Signal(object, str)
    only_requested = Signal(object)
    details_requested = Signal(object)
    exclusion_requested = Signal(object)
    filter_changed = Signal()
    more_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        describe(
            self.search, "Search", "Show the records whose name, device or note has these words."
        )
        self.order = choice("Sort by", "The order of each device's records.", _ORDERS)
        self.order.setMinimumContentsLength(5)
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(12)
        self.tree.setUniformRowHeights(True)
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.tree.setEditTriggers(QTreeWidget.EditTrigger.EditKeyPressed)
        self.tree.setExpandsOnDoubleClick(False)
        self.tree.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        describe(self.tree, "Session", "Tick records to use them. Right-click to edit or exclude.")
        self.hint = label(role="hint", wrap=True)
        self.setLayout(
            column(
                row((self.search, 1), self.order, spacing=4),
                self.tree,
                self.hint,
                spacing=4,
                margin=4,
            )
        )
        self._action("Tick only this", "Return", lambda: self.only_requested.emit(self.keys()))
        self._action("Rename", "F2", self._rename)
        self._action(
            "Conditions and note…", "Ctrl+Return", lambda: self.details_requested.emit(self.keys())
        )
        self._action(
            "Exclude or include", "Del", lambda: self.exclusion_requested.emit(self.keys())
        )
        self._action("List more records", "Ctrl+M", self.more_requested.emit)
        self.tree.itemChanged.connect(self._item_changed)
        self.tree.itemDoubleClicked.connect(lambda item: self.only_requested.emit([_key(item)]))
        self.search.textChanged.connect(self.filter_changed)
        self.order.currentIndexChanged.connect(self.filter_changed)

    def keys(self) -> list[Key]:
        return [_key(item) for item in self.tree.selectedItems()]

    def is_editing(self) -> bool:
        return self.tree.state() == QTreeWidget.State.EditingState

    def show_branches(self, branches: Sequence[Branch], hint: str) -> None:
        """Rows that stay are updated in place, which keeps highlight, focus and scroll position."""
        self.tree.blockSignals(True)
        root = self.tree.invisibleRootItem()
        for branch, item in zip(
            branches, _children(root, [b.device for b in branches]), strict=True
        ):
            ticks = {leaf.ticked for leaf in branch.leaves if not leaf.excluded}
            state = (
                Qt.CheckState.PartiallyChecked
                if len(ticks) == 2
                else _TICKED
                if any(ticks)
                else _CLEAR
            )
            details = (
                f"{branch.device}\nThe device being analysed." if branch.analysed else branch.device
            )
            _fill(item, branch.device, details, state, bold=branch.analysed)
            rows = _children(item, [leaf.id for leaf in branch.leaves])
            for leaf, child in zip(branch.leaves, rows, strict=True):
                _fill(
                    child,
                    leaf.name,
                    leaf.details,
                    _TICKED if leaf.ticked else _CLEAR,
                    struck=leaf.excluded,
                )
        self.tree.blockSignals(False)
        self.hint.setText(hint)
        self.hint.setVisible(bool(hint))

    def _action(self, text: str, keys: str, slot: Callable[[], None]) -> None:
        action = QAction(text, self.tree)
        action.setShortcut(keys)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.triggered.connect(lambda: slot())
        self.tree.addAction(action)

    def _rename(self) -> None:
        if item := self.tree.currentItem():
            self.tree.editItem(item)

    def _item_changed(self, item: QTreeWidgetItem) -> None:
        if item.text(0) != item.data(0, _KEY + 1):
            self.renamed.emit(_key(item), item.text(0).strip())
        else:
            self.ticked.emit(_key(item), item.checkState(0) == _TICKED)


def _key(item: QTreeWidgetItem) -> Key:
    key: Key = item.data(0, _KEY)
    return key


def _children(parent: QTreeWidgetItem, keys: Sequence[Key]) -> list[QTreeWidgetItem]:
    """Makes the parent's children those with these keys, in this order."""
    present = {_key(each): each for at in range(parent.childCount()) if (each := parent.child(at))}
    for gone in present.keys() - set(keys):
        parent.removeChild(present.pop(gone))
    items = []
    for index, key in enumerate(keys):
        item = present.get(key)
        if item is None:
            item = QTreeWidgetItem()
            item.setData(0, _KEY, key)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        if parent.child(index) is not item:
            parent.removeChild(item)
            parent.insertChild(index, item)
            item.setExpanded(True)
        items.append(item)
    return items


def _fill(
    item: QTreeWidgetItem,
    text: str,
    details: str,
    state: Qt.CheckState,
    bold: bool = False,
    struck: bool = False,
) -> None:
    item.setText(0, text)
    item.setData(0, _KEY + 1, text)
    item.setToolTip(0, tooltip(details))
    item.setCheckState(0, state)
    font = item.font(0)
    font.setBold(bold)
    font.setStrikeOut(struck)
    item.setFont(0, font)
    item.setData(0, Qt.ItemDataRole.ForegroundRole, QColor(colours().muted) if struck else None)
