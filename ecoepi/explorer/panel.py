"""Sliders for a model: its time series, a phase portrait and its equilibria, redrawn together."""

from base64 import b64encode
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from ecoepi.display import escaped
from ecoepi.dynamics.simulate import simulate
from ecoepi.errors import ModelError, NumericalError
from ecoepi.explorer import page
from ecoepi.explorer.export import label, model_code, save_new, with_true_notes
from ecoepi.explorer.scales import scale_for, within_floats
from ecoepi.formats import bundled, load
from ecoepi.formats.toml import dumps
from ecoepi.model import Model
from ecoepi.numerics.progress import in_live_notebook
from ecoepi.steady.equilibria import Equilibria, equilibria
from ecoepi.values import exact, number_text
from ecoepi.views.picture import Picture

DEFAULTS = "Starting values"
TAKE_AWAY = "Take these values away, as code or as a file"
END = "end time"  # No state or parameter can have this name.
DEFAULT_END = 100


def explore(model: Model | str | Path | Mapping[str, Model] | None = None) -> "Explorer":
    """A panel of sliders, which redraws a model's run, phase portrait and equilibria as they move.

    Parameters
    ----------
    model : Model, str, Path or mapping, optional
        A model, or anything that `load` takes; or a mapping from names to models, for a menu.
        By default the menu has the bundled models.

    Returns
    -------
    Explorer
        It shows itself as the last line of a cell in JupyterLab.

    Raises
    ------
    ModelError
        If the file cannot be read. Errors in a run are shown in the panel.

    Examples
    --------
    >>> import ecoepi as ee
    >>> ee.explore("wang").model.states
    ('Sx', 'Ix', 'Sy', 'Iy')
    """
    if model is None:
        model = {name: load(name) for name in sorted(bundled(), key=lambda name: name != "khalaf")}
    if isinstance(model, Mapping):
        return Explorer(dict(model))
    return Explorer({"model": model if isinstance(model, Model) else load(model)})


class Explorer(widgets.VBox):
    """The panel that `explore` returns.

    Parameters
    ----------
    models : dict
        The models of its menu, by name.

    Attributes
    ----------
    model : Model
        The model as the panel now has it, with the end time in its notes; `code()` gives the
        Python that rebuilds it.
    sliders : dict
        A widget for each parameter and each start.

    Examples
    --------
    >>> import ecoepi as ee
    >>> panel = ee.explore(ee.Model({"x": "a - x"}, {"a": 1}, {"x": 2}))
    >>> panel.sliders["a"].value = 10
    >>> print(panel.model.parameters["a"])
    10
    """

    def __init__(self, models: dict[str, Model]) -> None:
        self.models, self.quiet, self.picture = models, False, Picture()
        self.found: tuple[Any, Equilibria | None, str] = (None, None, "")
        self.left_at: dict[str, tuple[str, Model, Fraction]] = {}  # preset, model and end time
        self.sliders: dict[str, Any] = {}
        self.boxes: dict[str, Any] = {}
        menu = partial(widgets.Dropdown, style={"description_width": "initial"})
        self.chooser = menu(options=list(models), description="Model", layout={"width": "175px"})
        self.preset = menu(description="Preset", layout={"flex": "1 1 200px", "width": "200px"})
        self.across = menu(description="Phase plane", layout={"width": "170px"})
        self.up = menu(description="against", layout={"width": "140px"})
        self.log_scale = widgets.Checkbox(description="Log scale", indent=False)
        self.log_scale.layout.width = "110px"
        self.reset = widgets.Button(description="Reset", layout={"width": "70px"})
        self.save = widgets.Button(description="Save")
        self.path = widgets.Text("my_model.toml", description="Model file")
        self.image = widgets.Image(format="png")
        self.message, self.table, self.saved = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.python = widgets.Textarea(rows=9, layout={"width": "49%"})
        self.toml = widgets.Textarea(rows=9, layout={"width": "49%"})
        self.controls = widgets.Box()
        super().__init__(self._arranged())
        self.add_class("ecoepi-explorer")
        self.chooser.observe(lambda _: self.act(self.choose_model), "value")
        self.preset.observe(lambda _: self.act(self.choose_preset), "value")
        for control in self.across, self.up, self.log_scale:
            control.observe(lambda _: self.act(lambda: None), "value")
        self.reset.on_click(lambda _: self.act(self.choose_preset))
        self.save.on_click(self.write)
        self.act(self.choose_model)

    def _arranged(self) -> list[Any]:
        """The results beside the controls, and the fold-out under both. page.py has their CSS."""
        row = partial(widgets.Box, layout={"flex_flow": "row wrap"})
        menus = [self.preset, self.reset]
        if len(self.models) > 1:
            menus.insert(0, self.chooser)
        view = row([self.log_scale, self.across, self.up])
        results = widgets.VBox([row(menus), view, self.image, self.message, self.table])
        columns = widgets.Box([results, self.controls])
        exports = [row([self.python, self.toml]), row([self.path, self.save, self.saved])]
        away = widgets.Accordion([widgets.VBox(exports)], titles=[TAKE_AWAY])
        results.add_class("ecoepi-results")
        columns.add_class("ecoepi-columns")
        self.controls.add_class("ecoepi-controls")
        self.table.add_class("ecoepi-table").add_class("jp-RenderedHTMLCommon")
        return [widgets.HTML(page.STYLE, layout={"display": "none"}), columns, away]

    def act(self, change: Callable[[], None]) -> None:
        """Make a change and redraw once. A callback's exception would be lost, so it is shown."""
        if self.quiet:
            return
        self.quiet = True
        try:
            change()
            self.redraw()
            self.message.value = escaped(self.picture.key)
        except Exception as error:
            self.message.value = f'<b style="color:#D55E00">No new picture: {escaped(error)}</b>'
        finally:
            self.quiet = False

    def choose_model(self) -> None:
        """Show the model of the menu, with the values at which the reader last left it."""
        name = self.chooser.value
        model = self.models[name]
        self.preset.options = [DEFAULTS, *model.notes.presets]
        self.across.options = self.up.options = model.states
        self.across.value, self.up.value = model.states[0], model.states[len(model.states) // 2]
        if name in self.left_at:
            self.preset.value, self.model, self.end = self.left_at[name]
            self._make_controls()
        else:
            self.preset.value = DEFAULTS
            self.choose_preset()

    def choose_preset(self) -> None:
        self.model, self.end = self._at_preset()
        self._make_controls()

    def _at_preset(self) -> tuple[Model, Fraction]:
        """The model and the end time that the two menus name."""
        model = self.models[self.chooser.value]
        model = model.with_initial({name: 1 for name in model.states if name not in model.initial})
        if self.preset.value != DEFAULTS:
            model = model.with_preset(self.preset.value)
        return model, exact(model.notes.t_end or DEFAULT_END, "the end time")

    def _make_controls(self) -> None:
        self.usual = _values(*self._at_preset())
        values = _values(self.model, self.end)
        old = self.controls.children
        self.sliders = {name: self.slider(name, value) for name, value in values.items()}
        self.boxes = {name: self._box(name, value) for name, value in values.items()}
        self.rows = {name: self.with_meaning(name) for name in values}
        self.controls.children = list(self.rows.values())
        for control in old:
            _close(control)

    def with_meaning(self, name: str) -> Any:
        """A slider and its box, under their name and the meaning that the model's file gives it."""
        meaning = escaped(self.model.notes.descriptions.get(name, ""))
        words = widgets.HTML(f"<b>{escaped(label(self.model, name))}</b> {meaning}")
        control = widgets.Box([words, self.sliders[name], self.boxes[name]])
        return control.add_class("ecoepi-control")

    def slider(self, name: str, exact: Fraction) -> Any:
        """A slider that reaches `exact` and points at it. Its box shows the number."""
        notes = self.model.notes
        scale = scale_for(exact, self.usual.get(name, exact), notes.ranges.get(name))
        kind = widgets.FloatLogSlider if scale.logarithmic else widgets.FloatSlider
        slider = kind(
            float(within_floats(exact)),
            min=scale.low,
            max=scale.high,
            step=scale.step,
            readout=False,
            description=label(self.model, name),
            tooltip=notes.descriptions.get(name),
        )

        def moved(change: Any) -> None:
            present = within_floats(_values(self.model, self.end)[name])
            value = scale.read(change.new, present)
            if value != present:
                self.act(partial(self._set, name, value))

        slider.observe(moved, "value")
        return slider

    def _box(self, name: str, value: Fraction) -> Any:
        """A box for a typed value. It holds text, for a box of numbers could not hold 1/3."""
        description = label(self.model, name)
        box = widgets.Text(number_text(value), description=description, continuous_update=False)
        box.observe(lambda change: self.act(partial(self._type, name, change.new)), "value")
        return box

    def _type(self, name: str, text: str) -> None:
        """Take a typed value, and give it a new slider, since the old one may not reach it."""
        self._set(name, text)
        old = self.sliders[name]
        self.sliders[name] = self.slider(name, _values(self.model, self.end)[name])
        words, _, box = self.rows[name].children
        self.rows[name].children = [words, self.sliders[name], box]
        _close(old)

    def _set(self, name: str, given: Fraction | str) -> None:
        """Change one value and its box, or else say why both stay as they are."""
        shown = label(self.model, name)
        try:
            if isinstance(given, str) and not given.strip():
                raise ModelError("Type a number, such as 0.5 or 1/3.")
            value = exact(given, shown)
            if name != END:
                self.model = self.model.with_values({name: value})
            elif value > 0:
                self.end = value
            else:
                raise ModelError("The end time must be above 0.")
        except ModelError as error:
            kept = number_text(_values(self.model, self.end)[name])
            self.boxes[name].value = kept
            raise ModelError(f"{shown} stays at {kept}. {error}") from None
        self.boxes[name].value = given if isinstance(given, str) else number_text(value)

    def redraw(self) -> None:
        given = self.models[self.chooser.value]
        self.model = model = with_true_notes(self.model, given, self.end)
        self.left_at[self.chooser.value] = (self.preset.value, model, self.end)
        self.saved.value = ""  # It spoke of other values.
        try:
            found = self._show_equilibria()
        finally:
            self.python.value, self.toml.value = self.code(), dumps(model)
        plane = (self.across.value, self.up.value)
        run = simulate(model, float(self.end), rough=True)
        self.image.value = self.picture.draw(run, found or (), plane, self.log_scale.value)

    def _show_equilibria(self) -> Equilibria | None:
        """Fill the table, with the equilibria or with the reason why there are none to find."""
        model = self.model
        known, found, table = self.found
        key = (model.system, dict(model.parameters), model.interventions)
        # Equilibria depend on the start only through conserved totals.
        if key != known or found is None or found.totals:
            try:
                found = equilibria(model, budget=2)
                table = found._repr_html_()
            except (ModelError, NumericalError) as error:
                found, table = None, escaped(error)
            self.found = (key, found, table)
        self.table.value = table
        return found

    def code(self) -> str:
        """Python that rebuilds the present model, and draws what the panel shows."""
        scale = "log=True" if self.log_scale.value else ""
        plane = f"{self.across.value!r}, {self.up.value!r}"
        lines = [
            "import ecoepi as ee",
            "from ecoepi.views.plots import phase_portrait",
            "",
            f"model = {model_code(self.model)}",
            f"run = ee.simulate(model, {number_text(self.end)})",
            f"run.plot({scale})",
        ]
        _, found, _ = self.found
        if found is None:
            lines.append(f"phase_portrait(run, {plane})")
        else:
            lines.append("found = ee.equilibria(model)")
            lines.append(f"phase_portrait(run, {plane}, equilibria=found)")
            lines.append("found")
        return "\n".join(lines) + "\n"

    def write(self, _: Any) -> None:
        try:
            self.saved.value = escaped(save_new(self.model, self.path.value))
        except (ModelError, OSError) as error:
            self.saved.value = escaped(error)

    def __repr__(self) -> str:
        return "<Explorer: run this notebook in JupyterLab to move the sliders>"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The widget, with a still picture for viewers that cannot show widgets."""
        bundle = dict(super()._repr_mimebundle_(**options))
        if self.image.value:
            bundle["image/png"] = b64encode(self.image.value).decode()
        return bundle

    def _ipython_display_(self) -> None:
        """In a live notebook, add the picture that is to be seen once the kernel has gone."""
        if not in_live_notebook():
            raise NotImplementedError  # IPython then shows `_repr_mimebundle_` alone.
        display(self._repr_mimebundle_(), raw=True)
        display({"text/html": page.stand_in(self.image.value)}, raw=True)


def _values(model: Model, end: Fraction) -> dict[str, Fraction]:
    """The value of each control."""
    return {**model.parameters, **model.initial, END: end}


def _close(widget: Any) -> None:
    """Close `widget` with its parts: ipywidgets keeps each alive until it is closed."""
    for child in getattr(widget, "children", ()):
        _close(child)
    if hasattr(widget, "style"):
        widget.style.close()
    widget.layout.close()
    widget.close()
