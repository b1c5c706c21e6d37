// What the views share. Text always goes in as text, never as markup.

export const $ = (selector, root = document) => root.querySelector(selector);
export const TAB = crypto.getRandomValues(new Uint32Array(4)).join("-");
const UNITS = { kpa: "kPa", c: "°C", l: "L" };
const COLOURS = ["#0b6e8a", "#d9730d", "#4d8b31", "#7b4ea3"];
const OURS = { "X-Driprig": "1" };

export const language = await (await fetch("/api/words", { headers: OURS })).json();

// A sentence in the page's language. The catalogues find the template, which must be a literal in double quotes.
export const text = (template, values = {}) =>
  (language.words[template] ?? template).replace(/\{(\w+)\}/g, (_, name) => values[name]);

export const formulas = (words) => words.replaceAll("^x", "ˣ");
export const unitOf = (unit) => UNITS[unit] ?? unit;
export const figure = (value, places = 1) => (value == null ? "–" : (+value.toFixed(places)).toFixed(places));

// element("p.note#first", { hidden: true }, "Words", child). The properties may be left out, and a child may be null.
export function element(selector, ...rest) {
  const [tag, ...marks] = selector.split(/(?=[.#])/);
  const made = document.createElement(tag);
  for (const mark of marks) mark[0] === "#" ? (made.id = mark.slice(1)) : made.classList.add(mark.slice(1));
  if (rest[0]?.constructor === Object) Object.assign(made, rest.shift());
  fill(made, ...rest);
  return made;
}

export const fill = (target, ...children) => target.replaceChildren(...children.flat().filter(Boolean));
export const option = (value, label = value) => element("option", { value }, String(label));
export const button = (label, onclick, look = ".plain") => element(`button${look}`, { type: "button", onclick }, label);
export const fold = (heading, ...content) => element("details", element("summary", heading), ...content);
export const tile = (name, value, look = "") => element(`div${look}`, element("small", name), element("b", value));

export function show(target, words) {
  target.textContent = words ?? "";
  target.hidden = !words;
}

// Builds a part afresh only when what it shows has changed, so that a poll takes no button from under a finger.
export function redraw(target, shown, build) {
  const state = JSON.stringify(shown ?? null);
  if (target.drawn !== state) fill(target, build());
  target.drawn = state;
}

async function ask(path, content, signal) {
  const request = { headers: { ...OURS }, signal };
  if (content instanceof FormData) Object.assign(request, { method: "POST", body: content });
  else if (content) {
    request.headers["Content-Type"] = "application/json";
    Object.assign(request, { method: "POST", body: JSON.stringify(content) });
  }
  const response = await fetch(`/api/${path}`, request).catch(() => {
    throw new Error(text("driprig does not answer. Check that it is still running."));
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({ error: text("The request was refused.") }));
  throw Object.assign(new Error(refusal.error), refusal);
}

export const api = async (path, content, signal) => (await ask(path, content, signal)).json();

export async function download(path, name, content) {
  const href = URL.createObjectURL(await (await ask(path, content)).blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Wraps what a click does. Its button waits meanwhile, and a refusal is shown in `where`, or else in the banner.
export const action = (work, where) => async (event) => {
  event?.preventDefault();
  const pressed = event?.submitter ?? event?.target.closest?.("button");
  if (pressed?.ariaBusy) return;
  show(where ?? $("#error"), "");
  if (pressed) pressed.ariaBusy = "true";
  try {
    await work(event);
  } catch (error) {
    show(where ?? $("#error"), error.message);
    where?.scrollIntoView({ block: "nearest" });
  } finally {
    if (pressed) pressed.ariaBusy = null;
  }
};

export const refusalLine = () => element("p.banner.bad.refusal", { hidden: true, role: "alert" });

// A card narrows when another appears beside it, and Plotly by itself follows only the window.
const widths = new ResizeObserver((changes) =>
  changes.forEach(({ target }) => target.clientWidth && Plotly.Plots.resize(target)),
);

export function plot(target, traces, xTitle, yTitle, more = {}) {
  const layout = {
    margin: { l: 50, r: 10, t: 28, b: 42 },
    colorway: COLOURS,
    font: { family: getComputedStyle(document.body).fontFamily },
    showlegend: traces.length > 1,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1.15 },
    xaxis: { title: { text: xTitle }, ...more.xaxis },
    yaxis: { title: { text: yTitle }, rangemode: "tozero", ...more.yaxis },
  };
  // Plotly reads some markup in a name, and a part's name may be the user's own.
  const plain = traces.map((trace) => ({ ...trace, name: trace.name?.replace(/&/g, "&amp;").replace(/</g, "&lt;") }));
  Plotly.react(target, plain, layout, { staticPlot: true, responsive: true });
  widths.observe(target);
}
