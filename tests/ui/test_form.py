import pytest
from PySide6.QtCore import QLocale, Qt

from analysis.curves import Conditions, Tolerances
from hardware.recipes import RunPlan
from tests.driving import type_into
from ui.controls.form import ParameterForm
from ui.controls.panels import label, tooltip


@pytest.fixture
def shown(qtbot):
    def show(value):
        form = ParameterForm(value)
        qtbot.addWidget(form)
        form.show()
        return form

    return show


@pytest.mark.parametrize("locale", ["de_DE", "en_US"])
@pytest.mark.parametrize(("text", "value"), [("1.5", 1.5), ("0,02", 0.02), ("2e-2", 0.02)])
def test_numbers_read_the_same_in_any_locale(shown, request, locale, text, value):
    request.addfinalizer(lambda before=QLocale(): QLocale.setDefault(before))  # noqa: B008
    QLocale.setDefault(QLocale(locale))
    form = shown(Conditions())
    type_into(form.field("area_cm2"), text)
    assert form.value().area_cm2 == value


def test_a_refused_value_is_explained_at_its_field_and_not_taken(shown):
    form = shown(Conditions(temperature_c=25.0))
    type_into(form.field("temperature_c"), "298")
    assert "from -270 to 200 °C" in form.error()
    assert "kelvin" in form.error()
    assert form.value().temperature_c == 25
    assert not form.commit()
    type_into(form.field("temperature_c"), "30")
    assert (form.error(), form.value().temperature_c) == ("", 30)


def test_a_field_converts_from_the_unit_that_it_shows(shown):
    form = shown(Tolerances())
    type_into(form.field("lead_ohm"), "50")
    assert form.value().lead_ohm == 0.05


@pytest.mark.parametrize("text", ["900,600,300", "900, 600, 300", "900 600 300", "900;600;300"])
def test_a_list_takes_any_usual_separator(shown, text):
    form = shown(RunPlan())
    type_into(form.field("levels_w_m2"), text)
    assert form.value().levels_w_m2 == (900, 600, 300)


def test_a_list_that_could_be_one_decimal_number_is_questioned(shown):
    form = shown(RunPlan())
    type_into(form.field("levels_w_m2"), "1000,500")
    assert "1000.5" in form.error()
    assert form.value() == RunPlan()


def test_users_text_is_never_markup(qapp):
    assert label("<b>x</b>").textFormat() == Qt.TextFormat.PlainText
    assert "<b>" not in tooltip("<b>x</b>")
