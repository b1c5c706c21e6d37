// What the Bench and Greenhouse views both show of a box: the job that it is doing, and the forms that start one.

import { action, api, button, element, figure, fill, option, redraw, refusalLine, show, text } from "./common.js";
import { fieldset } from "./fields.js";
import * as folder from "./folder.js";
import { resultCard } from "./result.js";

export const nameOf = (box) => `${box.label} (${box.simulated ? text("simulated") : (box.id ?? "–")})`;
export const simulatedBanner = () =>
  element("p.banner.simulated.wide", { hidden: true }, text("SIMULATED: no physical rig stands behind these figures."));

function clock(seconds) {
  const two = (number) => String(Math.floor(number) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

function promptForm({ number, text: words, answers, typed: isTyped }, post) {
  const typed = element("input", { autocomplete: "off", ariaLabel: words, hidden: !isTyped });
  const answer = (given) => post("answer", { number, text: given }).then(() => (form.hidden = true));
  const fixed = answers.map(([given, label]) =>
    button(
      label,
      action(() => answer(given)),
    ),
  );
  const yesOrNo = answers.some(([given]) => given === "no");
  const form = element(
    "form.prompt",
    { onsubmit: action(() => answer(typed.value)) },
    element("p.prompt-text", words),
    element("div.beside", !yesOrNo && [typed, element("button", text("Continue"))], fixed),
  );
  return form;
}

// `post` sends a request to the box. The panel's `update` takes the box's job.
export function jobPanel(post) {
  const [title, doing, left, message] = ["h2", "span.doing", "b.left", "p.job-message"].map((kind) => element(kind));
  const progress = element("progress");
  const prompt = element("div", { ariaLive: "assertive" });
  const ending = element("div");
  const node = element(
    "article.job-panel.wide",
    { hidden: true },
    title,
    element("p", doing, " ", left),
    progress,
    prompt,
    message,
    ending,
  );

  function endingOf({ running, failed, file, report }) {
    if (running) return null;
    if (failed)
      return (
        file?.endsWith(".run") &&
        button(
          text("Resume"),
          action(() => post("run", { resume: file })),
        )
      );
    const open = button(
      text("Show the result"),
      action(async () => fill(ending, await resultCard({ report }))),
      "",
    );
    return report && open;
  }

  function update(job) {
    node.hidden = !job;
    if (!job) return;
    const timed = job.running && job.total_s > 0;
    show(title, job.title);
    show(doing, job.running ? job.doing : "");
    show(left, timed ? text("{time} left", { time: clock(Math.max(0, Math.round(job.total_s - job.done_s))) }) : "");
    Object.assign(progress, { hidden: !job.running || Boolean(job.prompt), max: job.total_s || 1 });
    timed ? (progress.value = job.done_s) : progress.removeAttribute("value");
    show(message, job.message);
    message.classList.toggle("prompt-text", job.running && !job.prompt); // a balance gives its instructions so
    message.classList.toggle("failed", job.failed);
    redraw(prompt, [job.title, job.file, job.prompt], () => job.prompt && promptForm(job.prompt, post));
    redraw(ending, [job.running, job.failed, job.file, job.report], () => endingOf(job));
  }

  return { node, update };
}

// A card that offers the box's commands of one view. `box` is the box's description, and `started` follows a start.
export function commandCard(box, view, post, started) {
  const offered = box.commands.filter((command) => command.view === view);
  if (!offered.length) return null;
  const choice = element(
    "select",
    { name: "command", ariaLabel: offered[0].heading },
    offered.map((one) => option(one.name, one.title)),
  );
  const place = element("div");

  function build() {
    const command = offered[choice.selectedIndex];
    const fields = fieldset(command.fields, box);
    const refusal = refusalLine();
    const planned = element("p.planned");
    const send = (more) =>
      fields.marking(() => post("command", { name: command.name, values: fields.values(), ...more }));
    const estimate = async () => {
      const { plan, report } = await send({ plan: true });
      const words = text("It takes about {hours} h and {litres} L of water.", {
        hours: figure(plan.duration_s / 3600),
        litres: figure(plan.water_l),
      });
      fill(planned, words, " ", element("a", { href: report, target: "_blank" }, text("See the steps")));
    };
    const buttons = element(
      "p.buttons",
      element("button", text("Start")),
      command.can_plan && button(text("Estimate duration"), action(estimate, refusal)),
    );
    const form = element("form", element("p.note", command.about), fields.node, refusal, buttons, planned);
    Object.assign(form, { onsubmit: action(() => send().then(started), refusal), oninput: () => fill(planned) });
    fill(place, form);
    if (command.fields.some((field) => field.kind === "file")) action(folder.refresh)();
  }

  choice.onchange = build;
  build();
  return element(`article.${view}`, element("h2", offered[0].heading), choice, place);
}

export const poster = (number) => (path, content) => api(`boxes/${number}/${path}`, content);
