// Builds a form from the server's description of its fields.

import { action, button, element, fill, fold, formulas, option, text } from "./common.js";
import * as folder from "./folder.js";

export const changed = (node) => node.dispatchEvent(new Event("change", { bubbles: true }));
let helps = 0;

// `row` gives the node to take away.
export function removeButton(row) {
  const remove = () => {
    const list = row().parentNode;
    row().remove();
    changed(list);
  };
  return Object.assign(button("×", remove, ".quiet"), { ariaLabel: text("Remove") });
}

// Each kind of field gives a node, and `get` and `set` for its value.
function typed(field) {
  const type = ["date", "time"].includes(field.kind) ? field.kind : "text";
  const node = element("input", { type, name: field.key, placeholder: field.default ?? "", autocomplete: "off" });
  return { node, get: () => node.value, set: (value) => (node.value = [value ?? ""].flat().join("; ")) };
}

function ticked(field) {
  const node = element("input", { type: "checkbox", name: field.key, checked: field.default === true });
  return { node, get: () => node.checked, set: (value) => (node.checked = value ?? field.default === true) };
}

function chosen(field, choices) {
  const usual = choices.some(([value]) => value === field.default) ? field.default : null;
  const blank = usual === null && !field.required ? [option("", "–")] : [];
  const node = element(
    "select",
    { name: field.key },
    blank,
    choices.map(([value, label]) => option(value, label)),
  );
  const set = (value) => (node.value = value ?? usual ?? node.options[0]?.value);
  set();
  return { node, get: () => node.value, set };
}

function several(field, choices) {
  const boxes = choices.map(([value]) => element("input.unseen", { type: "checkbox", name: field.key, value }));
  return {
    node: element(
      "div.chips",
      choices.map(([, label], at) => element("label", boxes[at], label)),
    ),
    get: () => boxes.filter((box) => box.checked).map((box) => box.value),
    set: (values) => boxes.forEach((box) => (box.checked = (values ?? []).includes(box.value))),
  };
}

function file(field) {
  const select = element("select.file", { name: field.key });
  select.relist = (kept = select.value) => {
    const names = new Set([kept, ...folder.listing.filter((name) => folder.isKind(name, field.suffixes))]);
    names.delete("");
    fill(
      select,
      option("", "–"),
      [...names].map((name) => option(name, folder.shortName(name))),
    );
    select.value = kept;
  };
  select.relist();
  const take = async (files) => {
    const names = await folder.upload(files);
    select.relist(names.find((name) => folder.isKind(name, field.suffixes)) ?? names[0] ?? select.value);
    changed(select);
  };
  // A product sheet comes with its tables.
  const input = folder.picker((files) => action(() => take(files))(), { multiple: field.suffixes.includes(".toml") });
  input.tabIndex = -1;
  const node = element(
    "div.beside",
    select,
    button(text("Upload"), () => input.click()),
    input,
  );
  return { node, get: () => select.value, set: (value) => select.relist(value ?? "") };
}

// As many files as are chosen. There is always room for one more.
function files(field) {
  const node = element("div");
  let rows = [];
  const get = () => rows.map((row) => row.get()).filter(Boolean);
  const set = (names) => {
    rows = [...[names ?? []].flat(), ""].map((name) => {
      const row = file(field);
      row.set(name);
      return row;
    });
    fill(
      node,
      rows.map((row) => row.node),
    );
  };
  node.onchange = (event) => event.target.matches("select") && setTimeout(() => set(get()));
  set();
  return { node, get, set };
}

// Rows of a name and a value. Each is sent as NAME=VALUE.
function pairs(field) {
  const rows = element("div");
  const add = (name = "", value = "") => {
    const known = field.names.some(([one]) => one === name) || !name ? field.names : [[name, name], ...field.names];
    const left = field.names.length
      ? element(
          "select",
          known.map((one) => option(...one)),
        )
      : element("input", { placeholder: field.sides[0] });
    if (name) left.value = name;
    const remove = removeButton(() => row);
    const row = element(
      "div.beside",
      left,
      "=",
      element("input", { value, placeholder: field.sides[1], ariaLabel: field.label }),
      remove,
    );
    left.ariaLabel = field.sides[0];
    rows.append(row);
  };
  const set = (items) => {
    fill(rows);
    for (const item of items ?? []) add(...item.split(/=(.*)/));
  };
  const filled = () => [...rows.children].map((row) => [...row.children].map((one) => one.value));
  const get = () => filled().flatMap(([name, value]) => (value ? [`${name}=${value}`] : []));
  return {
    node: element(
      "div",
      rows,
      button(text("Add"), () => add(), ".quiet"),
    ),
    get,
    set,
  };
}

function partsOf(field, box) {
  const fits = (part) => field.parts.includes("any") || field.parts.includes(part.kind ?? part.unit);
  return [...box.sensors, ...box.outputs].filter(fits).map(({ name }) => [name, box.labels[name]]);
}

function inputFor(field, box) {
  const choices = field.kind === "part" ? partsOf(field, box) : field.choices;
  if (field.names) return pairs(field);
  if (["choice", "part"].includes(field.kind)) return (field.many ? several : chosen)(field, choices);
  return ({ switch: ticked, written: ticked, file: field.many ? files : file }[field.kind] ?? typed)(field);
}

// One field, with its label and its help. `box` describes the box whose parts it may offer.
export function control(field, box) {
  const { node: input, get, set } = inputFor(field, box);
  const label = element("span.label", field.label, field.unit && element("i", ` (${field.unit})`));
  label.classList.toggle("needed", field.required);
  const listed = field.many && input.type === "text" && text("Put semicolons between several.");
  const help =
    (field.help || listed) &&
    element(`small#help-${++helps}`, formulas([field.help, listed].filter(Boolean).join(" ")));
  const main = input.matches("input, select") ? input : !field.many && input.querySelector("select.file");
  if (main && help) main.setAttribute("aria-describedby", help.id);
  if (main) main.ariaRequired = field.required;
  const look = input.type === "checkbox" ? ".tick" : input.matches("div") || field.kind === "remark" ? ".wide" : "";
  const labelled = main
    ? element("label", label, input)
    : element("div", { role: "group", ariaLabel: field.label }, label, input);
  return { node: element(`div.field${look}`, labelled, help), get, set };
}

// All the fields of a form, under their headings, with the rarely used ones folded away.
export function fieldset(fields, box) {
  const controls = new Map(fields.map((field) => [field.key, control(field, box)]));
  const grid = (some) =>
    element(
      "div.fields",
      some.map((field) => controls.get(field.key).node),
    );
  const grouped = (some, by) =>
    [...new Set(some.map((field) => field[by]))].map((key) => [key, some.filter((one) => one[by] === key)]);
  const open = fields.filter((field) => !field.panel && field.kind !== "written");
  const node = element(
    "div",
    grouped(open, "heading")
      .sort(([a], [b]) => !!a - !!b)
      .flatMap(([heading, some]) => [heading && element("h3", heading), grid(some)]),
    grouped(
      fields.filter((field) => field.panel),
      "panel",
    ).map(([panel, some]) => fold(panel, grid(some))),
    grid(fields.filter((field) => !field.panel && field.kind === "written")),
  );
  node.oninput = (event) => event.target.closest(".wrong")?.classList.remove("wrong");
  return {
    node,
    control: (key) => controls.get(key),
    values: () => Object.fromEntries([...controls].map(([key, one]) => [key, one.get()])),
    set: (values) => Object.entries(values ?? {}).forEach(([key, value]) => controls.get(key)?.set(value)),
    clear: () => controls.forEach((one) => one.set(null)),
    // Does the work, and marks the field that the server finds fault with.
    async marking(work) {
      for (const one of controls.values()) one.node.classList.remove("wrong");
      try {
        return await work();
      } catch (error) {
        const wrong = controls.get(error.field)?.node;
        wrong?.classList.add("wrong");
        if (wrong?.closest("details")) wrong.closest("details").open = true;
        throw error;
      }
    },
  };
}
