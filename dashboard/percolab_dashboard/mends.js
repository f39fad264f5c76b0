// A mend for BokehJS, through its private parts. It runs before the page is built.
//
// For each colour, width and font, a plot asks whether a CSS variable overrides it; these pages set
// none. It also asks while Bokeh has emptied the styles of the whole page to write them anew, and the
// browser then rebuilds every box, which ends any drag.
try {
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
} catch (error) {
  console.warn("percolab cannot mend this BokehJS, so a chart that arrives may end a drag.", error)
}
