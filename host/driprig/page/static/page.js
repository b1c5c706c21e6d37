// The frame: the views, Stop, and the poll that also tells the server that this tab is still in sight.

import * as bench from "./bench.js";
import { TAB, action, api, button, element, fill, language, show, text } from "./common.js";
import { design, files, lab } from "./desk.js";
import * as greenhouse from "./greenhouse.js";

const VIEWS = { bench, greenhouse, files, design, lab };
const POLL_MS = 500;
const YEAR_S = 365 * 86_400;
let first = "bench"; // the view for an address that names none

const named = () => location.hash.slice(1).split("/")[0];
const current = () => (Object.hasOwn(VIEWS, named()) ? named() : first);

const links = Object.entries(VIEWS).map(([name, view]) => element("a", { href: `#${name}` }, view.title));
const banner = (look, ...content) => Object.assign(element(`p${look}.banner`, ...content), { hidden: true });
const offline = banner(
  "#offline.bad",
  text("driprig does not answer, so Stop cannot work here. What is shown is old."),
);
const paused = banner(
  "#paused",
  element("a", { href: "#greenhouse" }, text("Dosing is stopped. Resume it in Greenhouse.")),
);
const asking = banner("#asking", element("a", { href: "#bench" }, text("A test is waiting for you at the bench.")));
const error = banner("#error.bad", { role: "alert", onclick: () => show(error, "") });

function languageButton(lang) {
  const choose = () => {
    document.cookie = `driprig_lang=${lang}; max-age=${YEAR_S}; samesite=strict`;
    location.reload();
  };
  return button(new Intl.DisplayNames([lang], { type: "language" }).of(lang), choose, ".quiet.language");
}

// It never waits for an earlier press.
const stop = button(text("Stop"), () => action(() => api("stop", {}))(), "#stop");
stop.title = text("Switch off every output of every box, and stop dosing");

function turn() {
  Object.entries(VIEWS).forEach(([name, view], at) => {
    view.node.hidden = name !== current();
    links[at].classList.toggle("here", name === current());
  });
  scrollTo(0, 0);
  action(() => VIEWS[current()].open?.())();
}

// Gives the boxes, if it has heard of them.
async function poll() {
  try {
    if (document.hidden) return;
    const { boxes } = await api(`state?tab=${TAB}`, null, AbortSignal.timeout(5000));
    offline.hidden = true;
    paused.hidden = !boxes.some((box) => box.dosing?.paused);
    asking.hidden = current() === "bench" || !boxes.some((box) => box.job?.prompt);
    queueMicrotask(() => VIEWS[current()].update?.(boxes)); // a fault in drawing is no sign that the server is gone
    return boxes;
  } catch {
    offline.hidden = false;
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

const others = language.languages.filter((lang) => lang !== language.lang).map(languageButton);
const bar = element("div.bar", element("strong", "driprig"), element("nav", links), others, stop);
const main = element(
  "main",
  { hidden: true },
  Object.values(VIEWS).map((view) => view.node),
);
document.documentElement.lang = language.tag;
fill(document.body, element("header", bar, offline, paused, asking, error), main);

const boxes = (await poll()) ?? [];
first = !boxes.length ? "files" : boxes.every((box) => box.dosing) ? "greenhouse" : "bench";
main.hidden = false;
addEventListener("hashchange", turn);
turn();
