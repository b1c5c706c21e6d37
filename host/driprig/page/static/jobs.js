// The forms that need no box: one for each command, and one for a product.

import { action, api, button, download, element, fill, fold, formulas, refusalLine, show, text } from "./common.js";
import { fieldset } from "./fields.js";
import * as folder from "./folder.js";
import { resultCard } from "./result.js";
import { sheetView } from "./sheet.js";

export const isSheet = (name) => folder.isKind(name, [".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"]);
export const blankSheet = (test, title) => action(() => download(`template/${test}`, `${title}.xlsx`));

function turnTo(card) {
  card.scrollIntoView({ behavior: "smooth" });
}

// A form beside its result. `submit` gives an answer to show, or a question, or nothing.
// A result that no longer answers the form is faded, and cannot be downloaded.
function layout({ title, about }, fields, submit, label, ...beside) {
  const refusal = refusalLine();
  const results = element("div");
  const go = element("button.go", label);
  let cover = {};
  let [edits, runs] = [0, 0];
  const outdate = () => {
    edits += 1;
    results.inert = true;
  };
  const form = element("form", { oninput: outdate, onchange: outdate }, fields, refusal, go);
  form.onsubmit = action(async () => {
    outdate();
    const asked = edits;
    const run = ++runs;
    const answer = await submit().catch((error) => {
      if (run !== runs) return;
      fill(results);
      throw error;
    });
    const card = !answer || answer instanceof Node ? answer : await resultCard(answer, cover);
    if (run !== runs) return;
    fill(results, card);
    results.inert = edits !== asked;
    if (answer && results.getBoundingClientRect().top > innerHeight / 2) turnTo(results);
    await folder.refresh();
  }, refusal);
  const card = element("article", element("h2", title), element("p.note", formulas(about)), form);
  const node = element("div.job", card, element("div.outcome", ...beside, results));

  // For another file, which is another sample.
  function clear() {
    cover = {};
    outdate();
    fill(results);
    show(refusal, "");
  }

  function run() {
    go.ariaBusy = null; // it takes over from any earlier run
    form.requestSubmit(go);
  }

  return { node, clear, run };
}

// `passOn` takes a file that turns out to hold another test.
export function commandJob(command, { reading, templates }, passOn) {
  const fields = fieldset(command.fields);
  const fileKey = command.fields.find((field) => field.kind === "file")?.key;
  const file = () => [fields.control(fileKey)?.get()].flat()[0] ?? ""; // of several, the first
  const ready = () => command.fields.every((field) => !field.required || fields.control(field.key).get());
  const request = () => ({ file: file(), test: command.test, rated_flow: fields.control("rated-flow")?.get() });
  const sheet = sheetView({ form: fields, reading, request, corrected: () => (ready() ? job.run() : sheet.load()) });
  const showsSheet = () => Boolean(command.test) && isSheet(file());
  const another = button(text("It holds another test"), () => passOn(file()), ".quiet");
  const sheetCard = element(
    "article",
    { hidden: true },
    element("h2", text("How the sheet is read")),
    sheet.node,
    another,
  );

  async function submit() {
    sheetCard.hidden = !showsSheet();
    const read = sheetCard.hidden ? null : await sheet.load();
    try {
      return await fields.marking(() => api("command", { name: command.name, values: fields.values() }));
    } catch (error) {
      if (read?.question && !error.field) return turnTo(sheetCard); // it asks the same, beside the cells in question
      if (error.choices) return sheet.questionCard(error.question, error.choices);
      throw error;
    }
  }

  // Corrections belong to one file.
  function fileChosen() {
    sheet.forget();
    job.clear();
    sheetCard.hidden = !showsSheet();
    if (command.fields[0].kind === "file" && file() && ready()) job.run();
    else if (showsSheet()) sheet.load();
  }

  const blank =
    templates.includes(command.test) &&
    element("p", button(`↓ ${text("A blank sheet for this test")}`, blankSheet(command.test, command.title), ".quiet"));
  const tryIt = () => {
    fields.clear();
    fields.set(command.example);
    job.run();
  };
  const example =
    command.view === "design" &&
    Object.keys(command.example).length > 0 &&
    element("p", button(text("Try an example"), tryIt, ".quiet"));
  const labels = { files: text("Analyse"), design: text("Calculate") };
  const label = command.stored ? text("Save") : (labels[command.view] ?? text("Go"));
  const job = layout(command, [blank, example, fields.node], submit, label, sheetCard);
  fields.set(command.stored);
  fields
    .control(fileKey)
    ?.node.addEventListener("change", (event) => event.target.matches("select") && setTimeout(fileChosen));
  return {
    node: job.node,
    opened: () => !command.fields.length && job.run(),
    take(name) {
      fields.control(fileKey).set(name);
      fileChosen();
    },
  };
}

export async function productJob(about, { reading }) {
  const { sections, tests, profile } = await api("product");
  const described = sections.flatMap(({ heading, fields }) => fields.map((field) => ({ ...field, heading })));
  const fields = fieldset([...described, { ...profile, panel: text("More") }]);
  const tables = Object.entries(tests).map(([key, test]) => {
    const form = fieldset(reading);
    const file = () => fields.control(key).get();
    const request = () => ({ file: file(), test, rated_flow: fields.control("rated_flow_lph").get() });
    const sheet = sheetView({ form, reading, request, corrected: load });
    const label = described.find((field) => field.key === key).label;
    const card = element(
      "article",
      { hidden: true },
      fold(text("How the sheet is read: {test}", { test: label }), sheet.node, form.node),
    );
    async function load() {
      job.clear();
      card.hidden = !isSheet(file());
      const read = card.hidden ? {} : await sheet.load();
      if (!read || read.question) card.firstChild.open = true;
      return read?.question;
    }
    fields.control(key).node.addEventListener("change", () => {
      sheet.forget();
      load();
    });
    form.node.onchange = load;
    return { key, card, sheet, load };
  });

  async function submit() {
    const readings = Object.fromEntries(tables.map(({ key, sheet }) => [key, sheet.values()]));
    try {
      return await fields.marking(() => api("product", { values: fields.values(), readings }));
    } catch (error) {
      for (const table of error.choices ? tables : []) {
        if (await table.load()) return turnTo(table.card);
      }
      throw error;
    }
  }

  const job = layout(
    about,
    fields.node,
    submit,
    text("Judge the product"),
    tables.map((one) => one.card),
  );
  return { node: job.node };
}
