// Plotly charts, drawn when they come into view and again when their width changes.

const byId = (id) => document.getElementById(id);

// Whatever is given as a string becomes text, never markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Fill a list from [value, text] pairs, and keep its choice if that is still there.
function offer(select, pairs) {
  const chosen = select.value;
  select.replaceChildren(...pairs.map(([value, text]) => new Option(text, value)));
  if (pairs.some(([value]) => String(value) === chosen)) select.value = chosen;
}

const CONFIG = {
  displaylogo: false,
  scrollZoom: false,
  showTips: false,
  modeBarButtons: [["toImage", "resetScale2d"]],
  toImageButtonOptions: { format: "png", scale: 2 },
};
const TOUCH = matchMedia("(pointer: coarse)").matches;
const painters = new Map();
const stale = new Set();
const inView = new Set();

const watcher = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      inView[isIntersecting ? "add" : "delete"](target);
      if (isIntersecting) paint(target);
    }
  },
  { rootMargin: "400px" },
);

function paint(box) {
  if (box.clientWidth && stale.delete(box)) painters.get(box)();
}

function schedule(box, painter) {
  if (!painters.has(box)) watcher.observe(box);
  painters.set(box, painter);
  stale.add(box);
  if (inView.has(box)) paint(box);
}

// Plotly writes into what it is given, and designs share their parts: so it gets a copy.
function plot(box, chart, config = {}) {
  const { data, layout } = structuredClone(chart);
  layout.width = box.clientWidth;
  if (TOUCH) layout.dragmode = false;
  if (layout.width < 500) layout.font.size = 10.5;
  const buttons = layout.xaxis && data.length ? {} : { modeBarButtons: [["toImage"]] };
  Plotly.react(box, data, layout, { ...CONFIG, ...buttons, ...config });
}

// In a narrow chart the legend takes more lines, which must not come out of the plot.
function heightOf(box, { data, layout }) {
  const entries = data.filter(({ name, showlegend }) => name && showlegend !== false).length;
  return layout.height + (box.clientWidth < 420 && entries > 2 ? 16 * entries : 0);
}

function draw(box, chart, onClick) {
  const fit = () => (box.style.height = `${heightOf(box, chart)}px`);
  fit();
  schedule(box, () => {
    fit();
    plot(box, { data: chart.data, layout: { ...chart.layout, height: heightOf(box, chart) } });
    box.removeAllListeners("plotly_click");
    if (onClick) box.on("plotly_click", ({ points }) => onClick(points[0]));
  });
}

function repaint(all) {
  for (const box of painters.keys()) {
    stale.add(box);
    if (all || inView.has(box)) paint(box);
  }
}
