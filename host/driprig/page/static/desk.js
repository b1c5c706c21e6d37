// The views that need no box. Each is a menu of jobs, and shows one of them at a time.

import { chosen } from "./bench.js";
import { action, api, button, element, fill, formulas, show, text } from "./common.js";
import * as folder from "./folder.js";
import { blankSheet, commandJob, isSheet, productJob } from "./jobs.js";
import { resultCard } from "./result.js";

const MOST_RUNS = 8;
const offer = await api("commands");
const PRODUCT = {
  name: "product",
  title: text("Judge a product"),
  about: text("Give its rating and its measurements, and get a verdict on every limit of the standard."),
  view: "files",
  heading: offer.commands.find((command) => command.view === "files")?.heading,
};
const commands = [PRODUCT, ...offer.commands];
const jobs = new Map(); // each keeps what was typed into it
let waiting = null; // a file that was dropped, until a job takes it

const placeOf = (command) => `#${command.view}/${command.name.replaceAll(" ", ".")}`;

const question = element("p.banner", { hidden: true });

// Keeps a file for the job that is opened next, and asks which that is.
function ask(name) {
  waiting = name;
  show(question, name && text("What does {file} hold? Choose a test below.", { file: folder.shortName(name) }));
  if (name) location.hash = "files";
}

function menu(view) {
  const offered = commands.filter((command) => command.view === view);
  const card = (command) =>
    element("a", { href: placeOf(command) }, element("b", command.title), element("small", formulas(command.about)));
  return [...new Set(offered.map((command) => command.heading))].flatMap((heading) => [
    element("h2.heading", heading),
    element("div.menu", offered.filter((command) => command.heading === heading).map(card)),
  ]);
}

// `above` and `below` stand around the menu.
function desk(view, title, above = [], below = []) {
  const home = element("div", above, menu(view), below);
  const back = element("a.back", { href: `#${view}` }, `‹ ${title}`);
  const node = element(`section#${view}`, home, back);

  async function open() {
    await folder.refresh();
    const command = commands.find((one) => placeOf(one) === location.hash);
    if (command && !jobs.has(command)) {
      jobs.set(command, await (command === PRODUCT ? productJob : commandJob)(command, offer, ask));
      node.append(jobs.get(command).node);
    }
    home.hidden = Boolean(command);
    back.hidden = !command;
    for (const [one, job] of jobs) job.node.hidden = one !== command;
    jobs.get(command)?.opened?.();
    if (waiting && command?.fields?.[0]?.kind === "file") jobs.get(command).take(waiting);
    if (command) ask(null);
  }

  return { node, title, open };
}

// Uploads the files. Gives the main one's name, and for a table the test that it seems to hold.
async function identify(files) {
  const names = await folder.upload(files);
  const name = names.find((one) => folder.isKind(one, [".toml"])) ?? names[0];
  const sheet = name && isSheet(name) ? await api("sheet", { file: name }).catch(() => null) : null;
  return { name, test: sheet?.test };
}

function measurements() {
  const shown = element("div");
  const runs = element("div");

  async function analyseRun(file) {
    fill(shown);
    fill(shown, await resultCard(await api("analyse", { file })));
    shown.scrollIntoView({ behavior: "smooth" });
  }

  // A run and a product sheet say what they are. What a table holds is guessed, or else asked.
  async function take(files) {
    fill(shown, element("p.banner", { ariaBusy: "true" }, text("Reading…")));
    const { name, test } = await identify(files).finally(() => fill(shown));
    if (!name) return;
    if (folder.isKind(name, [".run"])) return analyseRun(name);
    const command = commands.find((one) =>
      folder.isKind(name, [".toml"]) ? one.name === "emitter verdict" : test && one.test === test,
    );
    if (!command) return ask(name);
    waiting = name;
    location.hash = placeOf(command);
  }

  function listRuns() {
    const resume = (file) => api(`boxes/${chosen()}/run`, { resume: file }).then(() => (location.hash = "bench"));
    const line = (file) =>
      element(
        "li",
        element("span", folder.shortName(file)),
        button(
          text("Report"),
          action(() => analyseRun(file)),
        ),
        button(
          text("Resume"),
          action(() => resume(file)),
          ".quiet",
        ),
      );
    const names = folder.listing.filter((name) => folder.isKind(name, [".run"])).slice(0, MOST_RUNS);
    fill(
      runs,
      names.length > 0 && [element("h2.heading", text("The latest runs")), element("ul.runs", names.map(line))],
    );
  }

  const drop = element(
    "label#drop",
    element("b", text("Drop a spreadsheet here, or choose one")),
    element(
      "small",
      text("Your own layout will do. A recorded run, or a product sheet with its tables, can be dropped too."),
    ),
    folder.picker((files) => action(() => take(files))(), { id: "upload", multiple: true }),
  );
  const tested = commands.filter((one) => one.view === "files" && offer.templates.includes(one.test));
  const blanks = element(
    "p.buttons",
    tested.map((one) => button(`↓ ${one.title}`, blankSheet(one.test, one.title))),
  );
  const view = desk(
    "files",
    text("Analyse"),
    [drop, shown, question],
    [element("h2.heading", text("Blank sheets")), blanks, runs],
  );
  view.node.ondragover = (event) => event.preventDefault();
  view.node.ondrop = action((event) => {
    const files = [...event.dataTransfer.files];
    location.hash = "files";
    return take(files);
  });
  return { ...view, open: () => view.open().then(listRuns) };
}

export const files = measurements();
export const design = desk("design", text("Design"));
export const lab = desk("lab", text("Laboratory"));
