"""Reads what the plots show."""

from playwright.sync_api import expect

# Keeps each canvas's labels, with the pixels at which they begin and end.
_RECORD_LABELS = """
const { fillText, scale } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.scale = function (...factors) {
  this.canvas.labels = [];
  scale.apply(this, factors);
};
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  const { width } = this.measureText(text);
  const left = x - width * { left: 0, center: 0.5, right: 1 }[this.textAlign];
  this.canvas.labels.push({ text, left, right: left + width, y });
  fillText.call(this, text, x, y);
};
"""


def plotted(plot):
    """Plotly's traces and layout, once it has drawn."""
    expect(plot.locator(".main-svg").first).to_be_visible()
    return plot.locator(".js-plotly-plot").evaluate("({data, layout}) => ({data, layout})")


def traces(plot):
    return {trace["name"]: trace for trace in plotted(plot)["data"] if "name" in trace}


def record_labels(page):
    page.add_init_script(_RECORD_LABELS)


def labels(canvas, wanted):
    """A canvas's labels by their text, once it has the wanted one."""
    canvas.page.wait_for_function(
        "([canvas, wanted]) => canvas.labels?.some(({text}) => text === wanted)",
        arg=[canvas.element_handle(), wanted],
    )
    return {label["text"]: label for label in canvas.evaluate("canvas => canvas.labels")}
