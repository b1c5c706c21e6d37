// The schedule's editor: a table of waterings for each pump, with its day drawn above it.

import { action, button, element, fill, fold, option, refusalLine, show, text } from "./common.js";
import { changed, control, fieldset, removeButton } from "./fields.js";
import * as folder from "./folder.js";

const DAY_H = 24;
const FLOWS = ["ml_min", "map", "curve"]; // the ways to say how fast a pump is
const LABEL_ROOM_H = 3;
const hourOf = (clock) => clock.split(":").reduce((hours, part, at) => hours + part / 60 ** at, 0);
const rounded = (value) => +value.toFixed(1);
const onSomeDays = (row) => (row.days?.length > 0 && row.days.length < 7) || row.every_days > 1;
const plainNumber = (typed) => (/^[\d.\s]*(ml)?$/i.test(typed) ? parseFloat(typed) || 0 : NaN);

// A row as the stretches of one day that it covers. A window that crosses midnight gives two.
function stretches(row) {
  const some = onSomeDays(row);
  if (!("to" in row)) return row.time ? [{ from: hourOf(row.time), hours: 0, ml: plainNumber(row.ml), some }] : [];
  if (!row.from || !row.to) return [];
  const [from, to] = [hourOf(row.from), hourOf(row.to) || DAY_H];
  const parts =
    to >= from
      ? [[from, to]]
      : [
          [from, DAY_H],
          [0, to],
        ];
  return parts.map(([start, end]) => ({
    from: start,
    hours: end - start,
    ml: plainNumber(row.ml_h) * (end - start),
    some,
  }));
}

function dayDrawing(rows, limitMl, scale) {
  const scaled = rows.flatMap(stretches).map((one) => ({ ...one, ml: scale * one.ml }));
  const all = scaled.sort((a, b) => a.from + a.hours / 2 - b.from - b.hours / 2);
  const mostMl = Math.max(0.1, ...all.map((one) => (one.hours ? 0 : one.ml || 0)));
  const share = (hours) => `${(100 * hours) / DAY_H}%`;
  let labelled = -Infinity;
  const marks = all.map(({ from, hours, ml, some }) => {
    const hasRoom = ml > 0 && from + hours / 2 - labelled >= LABEL_ROOM_H;
    if (hasRoom) labelled = from + hours / 2;
    const mark = element(
      `div${hours ? ".window" : ".dose"}${some ? ".some" : ""}`,
      hasRoom && element("span", `${rounded(ml)} mL`),
    );
    Object.assign(
      mark.style,
      { left: share(from) },
      hours ? { width: share(hours) } : { height: `${25 + (40 * (ml || 0)) / mostMl}%` },
    );
    return mark;
  });
  const total = all.reduce((sum, one) => sum + one.ml, 0);
  const sums = { total: rounded(total), limit: limitMl };
  const varies = rows.some((row) => onSomeDays(row) || row.first_date || row.last_date);
  const words = varies
    ? text("Up to {total} mL a day, of the {limit} mL allowed", sums)
    : text("{total} mL a day, of the {limit} mL allowed", sums);
  return [
    element("div.track", { role: "img", ariaLabel: words }, marks),
    element(
      "div.hours",
      [0, 6, 12, 18, 24].map((hour) => element("span", `${hour}:00`)),
    ),
    !Number.isNaN(total) && element(total > limitMl && !varies ? "p.total.failed" : "p.total", words),
  ];
}

function rowEditor(row, form) {
  const own = ("to" in row ? form.window : form.dose).map((field) => [
    field.key,
    control({ ...field, required: false }),
  ]);
  const days = fieldset(form.days);
  const which = fold("", days.node);
  const remove = removeButton(() => node);
  const node = element(
    "div.row",
    element(
      "div.beside",
      own.map(([, one]) => one.node),
      remove,
    ),
    which,
  );
  own.forEach(([key, one]) => one.set(row[key]));
  days.set(row);
  node.values = () => ({ ...Object.fromEntries(own.map(([key, one]) => [key, one.get()])), ...days.values() });
  node.oninput = () => {
    const { days: week, every_days, first_date, last_date } = days.values();
    const names = form.days[0].choices.filter(([day]) => week.includes(day)).map(([, name]) => name);
    const often = [names.join(" "), every_days > 1 && text("Every {count} days", { count: every_days })].filter(
      Boolean,
    );
    which.firstChild.textContent = [
      ...(often.length ? often : [text("Every day")]),
      (first_date || last_date) && `${first_date} – ${last_date}`,
    ]
      .filter(Boolean)
      .join(" · ");
  };
  node.oninput();
  return node;
}

function pumpEditor({ name, kind, max_daily_ml }, label, pump, form) {
  const isPiezo = kind === "piezo";
  const byKey = Object.fromEntries(form.pump.map((field) => [field.key, field]));
  const ways = isPiezo ? FLOWS : FLOWS.slice(0, 1);
  const rare = form.pump.filter((field) => isPiezo && field.key !== "plant" && !FLOWS.includes(field.key));
  const plant = control(byKey.plant);
  const settings = fieldset([...ways.map((key) => byKey[key]), ...rare]);
  const way = element(
    "select",
    { hidden: !isPiezo, ariaLabel: text("How fast the pump is") },
    ways.map((key) => option(key, byKey[key].label)),
  );
  const drawing = element("div.day");
  const rows = element(
    "div.rows",
    (pump?.rows ?? []).map((row) => rowEditor(row, form)),
  );
  const rowValues = () => [...rows.children].map((row) => row.values());
  const add = (row) => () => {
    rows.append(rowEditor(row, form));
    changed(rows);
  };
  const used = () => Boolean(pump) || rows.children.length > 0; // a pump with no rows can still be dosed by hand

  plant.set(pump?.plant);
  settings.set(pump ?? { ml_min: 1 });
  way.value = ways.find((key) => pump?.[key]) ?? ways[0];
  const buttons = element(
    "p.buttons",
    button(`+ ${text("A dose")}`, add({ time: "18:00", ml: 10 }), ".quiet"),
    button(`+ ${text("A slow drip")}`, add({ from: "10:00", to: "16:00", ml_h: 3 }), ".quiet"),
  );
  const speed = fold(text("How fast the pump is"), way, settings.node);
  const node = element(
    "div.pump",
    element("div.beside", element("h4", label), plant.node),
    drawing,
    rows,
    buttons,
    speed,
  );
  node.dataset.pump = name;
  return {
    node,
    name,
    draw(scale) {
      ways.forEach((key) => (settings.control(key).node.hidden = key !== way.value));
      fill(
        drawing,
        rows.children.length
          ? dayDrawing(rowValues(), max_daily_ml, scale)
          : element("p.note", text("It gives no water.")),
      );
      speed.hidden = plant.node.hidden = !used();
    },
    values() {
      const unused = Object.fromEntries(ways.filter((key) => key !== way.value).map((key) => [key, ""]));
      return used() && { plant: plant.get(), ...settings.values(), ...unused, rows: rowValues() };
    },
  };
}

// What the box itself holds, which another computer may have sent. It has cut each window into hours.
function heldLines(held, labels) {
  if (!held.pumps) return [text("The box has no schedule.")];
  const time = (seconds) => new Date(1000 * seconds).toISOString().slice(11, 16);
  const lines = Object.entries(held.pumps).map(([name, pump]) => {
    const joined = [];
    for (const [at, [start, span, ml]] of pump.jobs.entries()) {
      const days = pump.calendars?.[at] ?? [];
      const before =
        span && joined.find((one) => one.span && one.start + one.span === start && `${one.days}` === `${days}`);
      if (before) Object.assign(before, { span: before.span + span, ml: before.ml + ml });
      else joined.push({ start, span, ml, days });
    }
    const job = ({ start, span, ml, days }) =>
      `${time(start)}${span ? `–${time(start + span)}` : ""} ${rounded(ml)} mL${days.length ? ` (${text("some days")})` : ""}`;
    return `${labels[name] ?? name}: ${joined.map(job).join(", ") || "–"}`;
  });
  return [text("The box holds this schedule, in {zone} time:", { zone: held.zone }), ...lines.sort()];
}

export async function scheduleEditor(post, labels) {
  await folder.refresh();
  const { held, edited, form, pumps } = await post("schedule");
  const [inForce, sent, refusal] = [element("ul.held"), element("p.sent", { role: "status" }), refusalLine()];
  const showHeld = (now) =>
    fill(
      inForce,
      heldLines(now, labels).map((line) => element("li", line)),
    );
  const top = fieldset(form.top.map((field) => ({ ...field, panel: text("Time zone and more") })));
  const editors = pumps.map((one) => pumpEditor(one, labels[one.name], edited.pumps[one.name], form));

  const draw = () => editors.forEach((editor) => editor.draw((parseFloat(top.values().scale_pct) || 100) / 100));

  function showChange() {
    draw();
    show(sent, text("These changes have not been sent."));
  }

  async function send() {
    const values = editors.map((editor) => [editor.name, editor.values()]).filter(([, pump]) => pump);
    const { warnings } = await top.marking(() =>
      post("schedule", { edited: { ...top.values(), pumps: Object.fromEntries(values) } }),
    );
    showHeld((await post("schedule")).held);
    show(sent, [text("The box has it."), ...warnings].join(" "));
  }

  top.set({ time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone, ...edited });
  showHeld(held);
  draw();
  return element(
    "form.schedule",
    { oninput: showChange, onchange: showChange, onsubmit: action(send, refusal) },
    element(
      "div.cards",
      editors.map((editor) => editor.node),
    ),
    top.node,
    refusal,
    element("p.buttons", element("button", text("Send"))),
    sent,
    inForce,
  );
}
