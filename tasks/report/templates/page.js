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
const NARROW = 560; // pixels of a chart
const PAPER = 990; // the width of the page when it is printed

// Plotly's own legend would take half of a narrow chart, so such a chart gets one that wraps like text.
function legendOf(traces) {
  const legend = Object.assign(document.createElement("div"), { className: "legend" });
  for (const trace of traces.filter(({ name, showlegend }) => name && showlegend !== false)) {
    const colour = trace.fillcolor ?? trace.line?.color ?? trace.marker?.color;
    const [entry, swatch] = [legend.appendChild(document.createElement("span")), document.createElement("i")];
    const isArea = trace.fillcolor || trace.type === "bar" || trace.mode === "markers";
    const dash = { dash: "dashed", dot: "dotted" }[trace.line?.dash] ?? "solid";
    swatch.style.borderTop = isArea ? `10px solid ${colour}` : `2px ${dash} ${colour}`;
    const escapes = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&#36;": "$" };
    entry.append(swatch, trace.name.replace(/&(lt|gt|amp|#36);/g, (found) => escapes[found]));
  }
  return legend;
}

// Draws one of a figure's choices. `adjust` may change the layout.
function plot(figure, choice, place, width, adjust, options) {
  const { layout: common, choices, x } = JSON.parse(figure.querySelector("script").textContent);
  const [traces, choiceLayout] = choices[choice];
  const layout = { template, ...common, ...choiceLayout };
  if (x) traces.forEach((trace) => { trace.x ??= x; });
  if (x?.length === 1) { // a single stage: no line to draw, and no span for an axis of dates
    traces.forEach((trace) => { trace.mode = "markers"; });
    layout.xaxis = { type: "category" };
  }
  if (width < NARROW) {
    layout.margin = { l: 40, r: 8, t: 12, ...layout.margin };
    const holder = place.closest(".on-paper") ?? figure;
    holder.querySelector(":scope > .legend")?.remove();
    if (layout.showlegend ?? traces.length > 1) holder.querySelector(".chart, .choice").before(legendOf(traces));
    layout.showlegend = false;
    if (layout.xaxis?.tickformat === "d" && layout.xaxis.range) { // years: only as many as fit side by side
      const [first, last] = layout.xaxis.range;
      layout.xaxis.dtick = Math.max(Math.ceil((last - first) / (layout.yaxis?.ticktext ? 3 : 5)), 1);
    }
  }
  adjust(layout);
  return Plotly.newPlot(place, traces, layout, { ...config, ...options });
}

const figures = [...document.querySelectorAll("figure")];
Promise.all(figures.map((figure) => {
  const [menu, place] = [figure.querySelector("select"), figure.querySelector(".chart")];
  const byTouch = place.clientWidth < NARROW || matchMedia("(pointer: coarse)").matches;
  const letScroll = (layout) => { if (byTouch) layout.dragmode = false; };
  const draw = () => plot(figure, menu?.selectedIndex ?? 0, place, place.clientWidth, letScroll, byTouch && { displayModeBar: false });
  menu?.addEventListener("change", draw);
  return draw();
})).then(() => { document.body.dataset.drawn = "all"; });

// Paper has no menus and a width of its own, so every chart is drawn again for it: a menu's choices two to a row.
function drawOnPaper(figure) {
  const [menu, onScreen] = [figure.querySelector("select"), figure.querySelector(".chart")];
  const isEveryChoice = Boolean(menu?.dataset.prints);
  const sheet = Object.assign(document.createElement("div"), { className: "on-paper" });
  sheet.style.display = "block"; // Plotly measures its text
  figure.classList.toggle("every-choice", isEveryChoice);
  onScreen.after(sheet);
  const [width, height] = isEveryChoice ? [PAPER / 2, 200] : [PAPER, parseInt(onScreen.style.height)];
  for (const choice of isEveryChoice ? [...menu.options].keys() : [menu?.selectedIndex ?? 0]) {
    const cell = sheet.appendChild(Object.assign(document.createElement("div"), { className: "choice" }));
    if (isEveryChoice) cell.appendChild(document.createElement("strong")).textContent = menu.options[choice].text;
    const place = cell.appendChild(document.createElement("div"));
    plot(figure, choice, place, width, (layout) => Object.assign(layout, { width, height }), { staticPlot: true, responsive: false });
  }
  sheet.style.display = "";
}

let opened = [];
addEventListener("beforeprint", () => {
  if (document.querySelector(".on-paper")) return;
  opened = [...document.querySelectorAll("details:not([open])")];
  opened.forEach((part) => { part.open = true; });
  figures.forEach(drawOnPaper);
});
addEventListener("afterprint", () => {
  opened.forEach((part) => { part.open = false; });
  document.querySelectorAll(".on-paper").forEach((sheet) => sheet.remove());
});
