"""The explorer's HTML and CSS: its layout, and the still picture that stands in for it."""

from base64 import b64encode

# At 1280 x 720, with the file browser open, JupyterLab leaves an output about 830 x 590 pixels. So
# the controls stand beside the picture and the table, and scroll on their own.
STYLE = """<style>
.ecoepi-explorer {
  --jp-widgets-inline-height: 24px;
  container-type: inline-size;
  width: 100%;
}
.ecoepi-explorer .ecoepi-columns {
  display: grid;
  grid-template-columns: min(770px, 100% - 270px) minmax(0, 1fr);
  gap: 6px;
}
.ecoepi-explorer .ecoepi-results, .ecoepi-explorer .ecoepi-controls {
  max-height: max(400px, 100vh - 145px);
}
.ecoepi-explorer .ecoepi-results > * { flex: none; margin: 0; }
.ecoepi-explorer .ecoepi-results > .ecoepi-table { flex: 0 1 auto; overflow: auto; padding: 0; }
.ecoepi-explorer .ecoepi-results > img { width: 100%; }
.ecoepi-explorer .widget-html-content { line-height: 1.25; }
.ecoepi-explorer .ecoepi-table p { font-size: 11px; margin: 2px 0; }
.ecoepi-explorer .ecoepi-table table { font-size: 11px; margin: 0; width: 100%; }
.ecoepi-explorer .ecoepi-table table { table-layout: auto; }
.ecoepi-explorer .ecoepi-table :is(td, th) { padding: 2px 4px; max-width: none; }
.ecoepi-explorer .ecoepi-table td:not(:last-child) { white-space: nowrap; }
.ecoepi-explorer .ecoepi-controls {
  --jp-widgets-inline-height: 18px;
  display: grid;
  grid-template-columns: repeat(auto-fill, minmax(230px, 1fr));
  grid-auto-rows: max-content;
  column-gap: 10px;
  overflow: hidden auto;
  overscroll-behavior: contain;
}
.ecoepi-explorer .ecoepi-control {
  display: grid;
  grid-template-columns: minmax(0, 1fr) 84px;
  align-content: end;
  overflow: visible;
}
.ecoepi-explorer .ecoepi-control > * { margin: 0 2px; width: auto; }
.ecoepi-explorer .ecoepi-control > :first-child { grid-column: 1 / -1; }
.ecoepi-explorer .ecoepi-control .widget-html-content {
  font-size: 11px;
  line-height: 13px;
  min-width: 0;
  overflow-wrap: anywhere;
}
.ecoepi-explorer .ecoepi-control .widget-label { display: none !important; }
.ecoepi-explorer .ecoepi-control input { padding: 0 4px; font-size: 12px; }
@container (max-width: 640px) {
  .ecoepi-explorer .ecoepi-columns { grid-template-columns: minmax(0, 1fr); }
  .ecoepi-explorer .ecoepi-controls { max-height: 30vh; }
}
</style>"""

# A saved notebook holds only the id of a widget. Once its kernel has gone, JupyterLab writes "model
# not found" in its place, and does not fall back on the picture in the same output. So the next
# output has the picture again, hidden. These rules show it in place of a widget with no explorer.
_LOST = ".jp-OutputArea-child:has(> .jp-OutputArea-output.lm-Panel):not(:has(.ecoepi-explorer))"
_STAND_IN_STYLE = f"""<style>
{_LOST}:has(+ * .ecoepi-still) {{ display: none; }}
{_LOST} + * .ecoepi-still {{ display: block; }}
</style>"""


def stand_in(png: bytes) -> str:
    """The output that follows a panel, and is seen only when JupyterLab cannot show that panel."""
    image = ""
    if png:
        source = f"data:image/png;base64,{b64encode(png).decode()}"
        image = f'<img src="{source}" alt="A time series and a phase portrait of the model">'
    words = "<p>Run this notebook to move the sliders.</p>"
    return f'{_STAND_IN_STYLE}<div class="ecoepi-still" hidden>{image}{words}</div>'
