// The Greenhouse view: each dosing box, with its state, its schedule and what it gave.

import { action, api, button, element, figure, fill, plot, redraw, show, text, tile } from "./common.js";
import { commandCard, jobPanel, nameOf, poster, simulatedBanner } from "./device.js";
import { scheduleEditor } from "./schedule.js";

const DAYS_SHOWN = 30;
const shown = new Map();
const toTheMinute = (time) => time.slice(0, 16).replace("T", " ");
const givenOfDue = ({ given_ml, today_ml }) =>
  given_ml == null
    ? text("{due} mL due", { due: figure(today_ml) })
    : text("{given} of {due} mL", { given: figure(given_ml), due: figure(today_ml) });
const none = element("p.note", text("No dosing box is attached."));

export const title = text("Greenhouse");
export const node = element("section#greenhouse", none);

export function update(boxes) {
  boxes.forEach((box, number) => {
    if (box.dosing && !shown.has(number)) shown.set(number, dosingBox(number));
    shown.get(number)?.(box);
  });
  none.hidden = shown.size > 0;
}

// Adds a box to the view, and gives the function that shows its state.
function dosingBox(number) {
  const post = poster(number);
  const [heading, time, alarms, tiles] = ["h2", "p.note", "div.alarms", "div.tiles"].map((kind) => element(kind));
  const simulated = simulatedBanner();
  const resume = button(
    text("Resume dosing"),
    action(() => post("dosing/resume", {})),
    "",
  );
  const clear = button(
    text("Clear alarms"),
    action(() => post("dosing/clear", {})),
  );
  const job = jobPanel(post);
  const schedule = element("div");
  const days = element("div.plot.days", { hidden: true });
  const report = element("a.button", { target: "_blank", hidden: true }, text("Open the report"));
  const collect = async () => {
    const journal = await post("journal", {});
    showDays(days, journal.days);
    Object.assign(report, { href: journal.report, hidden: false });
  };
  const buttons = element("p.buttons", button(text("Collect the journal"), action(collect)), report);
  const last = element(
    "div.cards.wide",
    element("article", element("h2", text("Planned against delivered")), days, buttons),
  );
  const cards = element(
    "div.cards",
    element("article.wide", heading, time, simulated, alarms, tiles, element("p.buttons", resume, clear)),
    job.node,
    element("article.wide", element("h2", text("Schedule")), schedule),
    last,
  );
  let labels = {};
  let loading = false;

  async function load() {
    const box = await api(`boxes/${number}`);
    labels = box.labels;
    fill(schedule, await scheduleEditor(post, labels));
    last.append(commandCard(box, "dosing", post, () => cards.scrollIntoView({ behavior: "smooth" })) ?? "");
    await collect();
  }

  node.append(cards);
  return (box) => {
    const { dosing } = box;
    const labelOf = (name) => labels[name] ?? name;
    const placeOf = (one) => [labelOf(one.part), one.plant].filter(Boolean).join(" · ");
    const said = dosing.alarms.map((one) =>
      text("{place}: {problem}", { place: placeOf(one), problem: `${one.meaning} ${one.cure}` }),
    );
    const until =
      dosing.paused_until && text("Dosing is stopped until {time}.", { time: toTheMinute(dosing.paused_until) });
    const banners = [box.trouble, ...said, until, ...dosing.warnings].filter(Boolean);
    const pump = (one) =>
      [labelOf(one.pump), one.plant, one.running ? text("running") : text("today")].filter(Boolean).join(" · ");
    const reservoir = ({ reservoir: name, days_left }) =>
      [labelOf(name), days_left != null && text("{days} days left", { days: figure(days_left) })]
        .filter(Boolean)
        .join(" · ");
    if (!loading && !box.trouble && !box.job?.running) loading = action(load)(); // a busy box cannot be asked
    show(heading, nameOf(box));
    show(time, text("The box's time is {time}.", { time: toTheMinute(dosing.time) }));
    simulated.hidden = !box.simulated;
    redraw(alarms, banners, () => banners.map((words) => element("p.banner.bad", words)));
    fill(
      tiles,
      dosing.reservoirs.map((one) => tile(reservoir(one), `${figure(one.mass_g, 0)} g`)),
      dosing.pumps.map((one) => tile(pump(one), givenOfDue(one), one.running ? ".on" : "")),
    );
    resume.hidden = !dosing.paused;
    clear.hidden = !dosing.alarms.length;
    job.update(box.job);
  };
}

function showDays(target, days) {
  const dates = [...new Set(days.map((one) => one.day))].sort().slice(-DAYS_SHOWN);
  const total = (key) => dates.map((date) => days.reduce((sum, one) => sum + (one.day === date ? one[key] : 0), 0));
  const bars = (name, key) => ({ name, x: dates, y: total(key), type: "bar" });
  const traces = [
    bars(text("Planned"), "planned_ml"),
    bars(text("Delivered"), "delivered_ml"),
    bars(text("By hand"), "manual_ml"),
  ];
  target.hidden = !dates.length;
  if (dates.length) plot(target, traces, "", text("mL, all pumps"), { xaxis: { type: "category" } });
}
