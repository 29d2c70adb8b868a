"use strict";
const language = document.documentElement.lang;
Plotly.register({
  moduleType: "locale",
  name: "es",
  dictionary: {
    "Download plot as a PNG": "Descargar como PNG",
    "Reset axes": "Restablecer los ejes",
    "Double-click to zoom back out": "Doble clic para alejar",
    "Double-click on legend to isolate one trace": "Doble clic en la leyenda para aislar una serie",
  },
  format: {
    days: "domingo lunes martes miércoles jueves viernes sábado".split(" "),
    shortDays: "dom lun mar mié jue vie sáb".split(" "),
    months: "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre".split(" "),
    shortMonths: "ene feb mar abr may jun jul ago sep oct nov dic".split(" "),
    date: "%d/%m/%Y",
    dayMonth: "%-d %b",
    dayMonthYear: "%-d %b %Y",
    decimal: ",",
    thousands: ".",
  },
});

const axis = {
  automargin: true, gridcolor: "#e8ecf0", zerolinecolor: "#b9c2cc", exponentformat: "none", separatethousands: true,
  title: { standoff: 10, font: { size: 12, color: "#586675" } },
};
const template = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2733" },
    margin: { l: 64, r: 16, t: 30, b: 36 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: 60 },
    xaxis: { ...axis, showgrid: false, ticks: "outside", tickcolor: "#b9c2cc" },
    yaxis: { ...axis, hoverformat: ",.4~r", ticklabelstandoff: 4 },
  },
};
const config = { responsive: true, displaylogo: false, locale: language, modeBarButtons: [["toImage", "resetScale2d"]] };

Promise.all([...document.querySelectorAll("figure")].map((figure) => {
  const menu = figure.querySelector("select");
  const draw = () => {
    const { layout, choices, x } = JSON.parse(figure.querySelector("script").textContent);
    const [traces, choiceLayout] = choices[menu ? menu.selectedIndex : 0];
    if (x) traces.forEach((trace) => { trace.x ??= x; });
    if (x?.length === 1) { // a single stage: no line to draw, and no span for an axis of dates
      traces.forEach((trace) => { trace.mode = "markers"; });
      layout.xaxis = { type: "category" };
    }
    return Plotly.newPlot(figure.querySelector(".chart"), traces, { template, ...layout, ...choiceLayout }, config);
  };
  menu?.addEventListener("change", draw);
  return draw();
})).then(() => { document.body.dataset.drawn = "all"; });

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => { part.open = true; }));
