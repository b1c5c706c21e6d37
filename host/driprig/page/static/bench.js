// The Bench view: live readings, a test's progress and prompts, outputs by hand, and calibration.

import {
  TAB,
  action,
  api,
  button,
  element,
  figure,
  fill,
  option,
  plot,
  redraw,
  refusalLine,
  show,
  text,
  tile,
  unitOf,
} from "./common.js";
import { commandCard, jobPanel, nameOf, poster, simulatedBanner } from "./device.js";
import { control } from "./fields.js";

const STATES = { clogged: text("clogged"), outlying: text("outlying"), fault: text("fault") };
const NOT_JUST_NOISE = { autorangeoptions: { include: [10] } };
const HELD_WITHIN = 1.1;
const SETTING_UNITS = { kpa: "kPa", level_mm: "mm", rate_ml_min: "mL/min", hz: "Hz", vpp: "Vpp" };

const choice = element("select#box");
export const chosen = () => choice.value || 0;
const post = (path, content) => poster(chosen())(path, content);

const card = (heading, content) => element("article", { hidden: true }, element("h2", heading), content);
const choiceLabel = element("label.wide", { hidden: true }, element("span.label", text("Box")), choice);
const simulated = simulatedBanner();
const trouble = element("p#trouble.banner.bad.wide", { hidden: true });
const readings = element("div#readings.tiles.wide");
const job = jobPanel(post);
const [cups, history, curve] = ["div#cups", "div#history.plot", "div#curve.plot"].map((kind) => element(kind));
const cupsCard = card(text("Flows (L/h)"), cups);
const historyCard = card(text("The last ten minutes"), history);
const curveCard = card(text("Flows so far"), curve);
const forms = element("div.cards.wide");

export const title = text("Bench");
const charts = element("div.cards.wide", cupsCard, historyCard, curveCard);
export const node = element("section#bench.cards", choiceLabel, simulated, trouble, readings, job.node, charts, forms);

let described = null; // which box the forms are for
let labels = {};
let outputs = [];

// Another box's forms and prompts must not be used on this one.
choice.onchange = () => {
  described = null;
  fill(forms);
  job.update(null);
};

export function update(boxes) {
  listBoxes(boxes);
  const box = boxes[chosen()];
  const which = `${chosen()} ${box?.id}`;
  show(trouble, box ? box.trouble : text("No box is attached. Plug one in, and it will appear here."));
  simulated.hidden = !box?.simulated;
  if (described !== which) {
    fill(forms);
    described = box && !box.trouble ? which : null;
    if (described) describe(which);
  }
  job.update(box?.job);
  showLive(box?.live);
  showCurve(box?.job?.points ?? []);
}

async function describe(which) {
  const box = await api(`boxes/${chosen()}`).catch(() => null);
  if (described !== which) return;
  if (box) buildForms(box);
  else described = null; // the next poll asks again
}

function listBoxes(boxes) {
  boxes.forEach((box, index) => {
    const entry = choice.options[index] ?? choice.appendChild(option(index));
    const doing = box.job?.prompt ? text("waiting for you") : box.job?.running && text("running");
    const name = [nameOf(box), doing].filter(Boolean).join(" · ");
    if (entry.text !== name) entry.text = name;
  });
  choiceLabel.hidden = boxes.length < 2;
}

const labelOf = (name) => (Object.hasOwn(labels, name) ? labels[name] : name);

function showLive(live) {
  const { readings: sensors = [], cups: flows = [], faults = {}, history: past } = live ?? {};
  const value = (one) =>
    one.unit || one.value == null
      ? `${figure(one.value)} ${unitOf(one.unit)}`
      : one.value
        ? text("water high")
        : text("water low");
  fill(
    readings,
    sensors.map((one) => tile(labelOf(one.name), value(one), one.name in faults ? ".bad" : "")),
    Object.entries(faults).map(([name, why]) =>
      element("div.bad.wide", text("{place}: {problem}", { place: labelOf(name), problem: why })),
    ),
  );
  cupsCard.hidden = !flows.length;
  fill(
    cups,
    flows.map(({ name, flow_lph, state }) =>
      tile(
        [name.slice(3), STATES[state]].filter(Boolean).join(" "),
        figure(flow_lph, 2),
        STATES[state] ? `.${state}` : "",
      ),
    ),
  );
  for (const output of outputs) output.update(live);
  historyCard.hidden = !past?.names.length;
  if (past?.names.length) {
    const x = past.rows.map((row) => (row[0] - past.rows.at(-1)[0]) / 60);
    const traces = past.names.map((name, at) => ({
      name: labelOf(name),
      x,
      y: past.rows.map((row) => row[at + 1]),
      mode: "lines",
    }));
    plot(history, traces, text("Minutes from now"), [...new Set(past.units)].map(unitOf).join(", "), {
      yaxis: NOT_JUST_NOISE,
    });
  }
}

// Flows at one pressure, as in a clogging test, make no curve. They are shown one after another.
function showCurve(points) {
  curveCard.hidden = !points.length;
  if (!points.length) return;
  const pressures = points.map(([kpa]) => kpa);
  const isHeld = points.length > 1 && Math.max(...pressures) <= HELD_WITHIN * Math.min(...pressures);
  const x = isHeld ? points.map((_, at) => at + 1) : pressures;
  const trace = { x, y: points.map(([, lph]) => lph), mode: "lines+markers" };
  const along = isHeld ? text("Collection number") : text("Pressure (kPa)");
  plot(curve, [trace], along, text("Mean flow (L/h)"), { xaxis: { rangemode: "tozero" } });
}

function buildForms(box) {
  const refusal = refusalLine();
  const toTop = () => scrollTo({ top: 0, behavior: "smooth" });
  labels = box.labels;
  outputs = box.outputs.map((output) => outputRow(output, refusal));
  const note = element("p.note", text("An output that you set here goes off when this tab is closed or hidden."));
  const byHand =
    outputs.length > 0 &&
    element(
      "article",
      element("h2", text("By hand")),
      outputs.map((one) => one.node),
      refusal,
      note,
    );
  fill(forms, commandCard(box, "tests", post, toTop), byHand, commandCard(box, "care", post, toTop));
}

// What the box itself last said of an output, whoever switched it.
function stateOf(name, live) {
  if (!live) return ["unknown", text("Unknown")];
  if (!(name in live.on)) return name in live.faults ? ["fault", text("Off, with a fault")] : ["off", text("Off")];
  const setting = Object.entries(SETTING_UNITS).filter(([key]) => key in live.on[name]);
  return ["on", [text("On"), ...setting.map(([key, unit]) => `${+live.on[name][key].toFixed(1)} ${unit}`)].join(" · ")];
}

function outputRow({ name, fields }, refusal) {
  const settings = fields.map((field) => [field.key, control({ ...field, required: false })]);
  const setting = () => Object.fromEntries(settings.map(([key, one]) => [key, one.get()]));
  const set = (on) => action(() => post("output", { tab: TAB, output: name, on, setting: setting() }), refusal);
  const state = element("span.state");
  const [on, off] = [element("button.plain", text("Switch on")), button(text("Switch off"), set(false))];
  const controls = element(
    "div.beside",
    settings.map(([, one]) => one.node),
    on,
    off,
  );
  const node = element(
    "form.output",
    { onsubmit: set(true) },
    element("p", element("b", labelOf(name)), state),
    controls,
  );
  node.dataset.output = name;
  function update(live) {
    const [look, words] = stateOf(name, live);
    node.dataset.state = look;
    redraw(state, words, () => words);
  }
  return { node, update };
}
