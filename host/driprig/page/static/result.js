// A result: its report, the files that came with it, and the way to a PDF that can be signed.

import { action, api, button, download, element, fold, refusalLine, text } from "./common.js";
import { fieldset } from "./fields.js";

const baseName = (name) => name.split("/").at(-1);
const fileButton = (name) =>
  button(
    `↓ ${baseName(name)}`,
    action(() => download(`download?file=${encodeURIComponent(name)}`, baseName(name))),
  );

// `details` holds what was typed for the cover, and is kept by the caller from one result to the next.
export async function resultCard({ report, files = [] }, details = {}) {
  const written = files.length > 0 && element("p.buttons", files.map(fileButton));
  if (!report) return element("article.result", element("h2", text("Your files")), written);
  const path = report.slice(1);
  const summary = await api(path);
  const name = summary.title.replace(/[\\/:*?"<>|]+/g, " ");
  const buttons = element(
    "p.buttons",
    !summary.to_sign &&
      button(
        "PDF",
        action(() => download(`${path}/pdf`, `${name}.pdf`, {})),
      ),
    button(
      text("Spreadsheet"),
      action(() => download(`${path}/workbook`, `${name}.xlsx`, {})),
    ),
    element("a.button", { href: report, target: "_blank" }, text("Open the report")),
  );
  const read = element(
    "ul.read",
    summary.read.map((line) => element("li", line)),
  );
  return element(
    "article.result",
    summary.to_sign && coverForm(summary, `${path}/pdf`, `${name}.pdf`, details),
    buttons,
    written,
    summary.read.length > 0 && fold(text("What was read"), read),
    frame(report),
  );
}

function coverForm({ cover, lab }, path, name, details) {
  const fields = fieldset(cover);
  const refusal = refusalLine();
  const save = () => download(path, name, fields.values());
  fields.set(details);
  const form = element(
    "form",
    { onsubmit: action(() => fields.marking(save), refusal), oninput: () => Object.assign(details, fields.values()) },
    element("p.note", text("What you leave empty is filled in from the results, or left blank for a pen.")),
    fields.node,
    !lab &&
      element(
        "p.note",
        element(
          "a",
          { href: "#lab/lab.set" },
          text("Give your laboratory's name and logo once, and every report will carry them."),
        ),
      ),
    refusal,
    element("button", text("Download the PDF")),
  );
  const folded = fold(text("Make the report to sign"), form);
  folded.className = "to-sign";
  return folded;
}

// It is as tall as its report, so that a phone has one thing to scroll. No script runs in it.
function frame(src) {
  const made = element("iframe.report", { title: text("Report"), sandbox: "allow-same-origin", src });
  const waiting = element("p.note", { ariaBusy: "true" }, text("Drawing the report…"));
  made.onload = () => {
    waiting.remove();
    const page = made.contentDocument?.documentElement;
    if (page) new ResizeObserver(() => (made.style.height = `${page.offsetHeight + 4}px`)).observe(page);
  };
  return [waiting, made];
}
