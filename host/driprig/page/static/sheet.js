// A user's sheet, with each cell coloured by how it was read. A correction goes into the fields that say how to read it.

import { action, api, button, element, fill, fold, option, refusalLine, text } from "./common.js";

const MOST_COLUMNS = 60;
const letters = (column) =>
  column ? letters(Math.floor((column - 1) / 26)) + String.fromCharCode(65 + ((column - 1) % 26)) : "";
const address = ({ row, column }) => `${letters(column)}${row}`;

// `form` is a fieldset that has the `reading` fields. `request` gives the file and the test. `corrected` follows a correction.
export function sheetView({ form, reading, request, corrected }) {
  const content = element("div");
  const refusal = refusalLine();
  const tools = element("div.tools");
  const node = element("div.sheet", refusal, content);
  let latest = 0;
  let picked = []; // one cell, or two corners

  const values = () => Object.fromEntries(reading.map(({ key }) => [key, form.control(key).get()]));
  const forget = () => reading.forEach(({ key }) => form.control(key)?.set(null));

  function startAfresh(sheetName) {
    forget();
    return correct([["sheet", sheetName]]);
  }

  // A column joins those already named, and takes its letter from any other name. Cells to pass over add up.
  function correct(changes) {
    for (const [key, value] of changes) {
      const field = form.control(key);
      if (value?.constructor === Object) {
        const stays = (item) =>
          !(item.split("=")[0] in value) && (key !== "column" || !Object.values(value).includes(item.split("=")[1]));
        field.set([...field.get().filter(stays), ...Object.entries(value).map((pair) => pair.join("="))]);
      } else field.set(["skip", "keep"].includes(key) && field.get() ? `${field.get()},${value}` : value);
    }
    return corrected();
  }

  function questionCard(question, choices) {
    const buttons = choices.map((choice) =>
      button(
        choice.reading,
        action(() => correct(choice.values)),
      ),
    );
    return element("div.question", element("p", question), element("p.buttons", buttons));
  }

  function pick(cell, sheet) {
    picked = picked.length === 1 ? (address(picked[0]) === address(cell) ? [] : [picked[0], cell]) : [cell];
    showPicked(sheet);
  }

  function showPicked(sheet) {
    const [first, last] = [Math.min, Math.max].map((end) => ({
      row: end(...picked.map((one) => one.row)),
      column: end(...picked.map((one) => one.column)),
    }));
    for (const cell of content.querySelectorAll(".cells td")) {
      const { row, column } = cell.place;
      cell.classList.toggle(
        "picked",
        first.row <= row && row <= last.row && first.column <= column && column <= last.column,
      );
    }
    const afresh =
      Object.entries(values()).some(([key, value]) => key !== "sheet" && (value.length || value === true)) &&
      button(
        text("Undo my corrections"),
        action(() => startAfresh(values().sheet)),
        ".quiet",
      );
    if (!picked.length)
      return fill(
        tools,
        element("span.note", text("Is something misread? Tap a cell, or two corners of a range.")),
        afresh,
      );
    const range = picked.length > 1 ? `${address(first)}:${address(last)}` : address(first);
    const columns = [...new Set([first.column, last.column])].map(letters).join(":");
    const holds = element(
      "select",
      option("", text("Column {column} holds…", { column: columns })),
      sheet.names.map((one) => option(...one)),
    );
    holds.ariaLabel = holds.options[0].text;
    holds.onchange = action(() => correct([["column", { [holds.value]: columns }]]));
    const setting = (label, key, value) =>
      button(
        label,
        action(() => correct([[key, value]])),
      );
    fill(
      tools,
      holds,
      picked.length > 1 && setting(text("Only {cells} hold readings", { cells: range }), "cells", range),
      setting(text("Pass over {cells}", { cells: range }), "skip", range),
      picked.length === 1 && setting(text("Keep row {row} as readings", { row: first.row }), "keep", String(first.row)),
      picked.length === 1 && setting(text("Pass over row {row}", { row: first.row }), "skip", String(first.row)),
      picked.length === 1 && setting(text("Pass over column {column}", { column: columns }), "skip", columns),
      afresh,
    );
  }

  function grid(sheet) {
    const cells = new Map(sheet.cells.map(([row, column, ...rest]) => [`${row} ${column}`, rest]));
    const rows = [...new Set(sheet.cells.map(([row]) => row))].sort((a, b) => a - b);
    const columns = Array.from({ length: Math.min(sheet.columns, MOST_COLUMNS) }, (_, at) => at + 1);
    const names = new Map(sheet.names);
    const cellAt = (row, column) => {
      const [words, role, name] = cells.get(`${row} ${column}`) ?? [];
      const title = [sheet.roles[role], names.get(name)].filter(Boolean).join(" · ");
      const cell = element(
        "td",
        { className: role ? `is-${role}` : "", title, place: { row, column }, tabIndex: words ? 0 : -1 },
        words,
      );
      cell.onclick = () => pick(cell.place, sheet);
      cell.onkeydown = (event) => event.key === "Enter" && cell.click();
      return cell;
    };
    // A column whose cells were all taken for one thing says so under its letter.
    const heading = (column) => {
      const held = new Set(
        sheet.cells.filter((one) => one[1] === column && one[3] !== "heading" && one[4]).map((one) => one[4]),
      );
      return element("th", letters(column), held.size === 1 && element("small", names.get([...held][0])));
    };
    const lines = rows.map((row) =>
      element(
        "tr",
        element("th", String(row)),
        columns.map((column) => cellAt(row, column)),
      ),
    );
    return element(
      "div.cells",
      element("table", element("thead", element("tr", element("th"), columns.map(heading))), element("tbody", lines)),
    );
  }

  function listing(title, rows) {
    const line = (row) =>
      element(
        "tr",
        row.map((words) => element("td", words)),
      );
    return fold(title, element("div.listing", element("table", element("tbody", rows.map(line)))));
  }

  // Once it is saved, later sheets with the same headings are read by it.
  function layoutCard(sheet) {
    const name = element("input", { placeholder: text("Name of the layout"), value: sheet.layout_name ?? "" });
    name.ariaLabel = name.placeholder;
    const save = action(() => load({ save_layout: name.value.trim() || text("My form") }));
    return element(
      "div.layout",
      listing(text("The layout"), sheet.layout),
      sheet.layout_name &&
        element("p.note", text("Sheets with these headings are read by “{name}”.", { name: sheet.layout_name })),
      element("p.buttons", name, button(text("Save this layout"), save, ".quiet")),
    );
  }

  function draw(sheet) {
    const used = Object.entries(sheet.roles).filter(([role]) => sheet.cells.some((cell) => cell[3] === role));
    const turnTo = (name) => action(() => startAfresh(name));
    const tabs = sheet.sheets.map((name) =>
      button(name, turnTo(name), name === sheet.sheet ? ".quiet.here" : ".quiet"),
    );
    const partial =
      sheet.cells.at(-1)?.[0] > 2 * new Set(sheet.cells.map(([row]) => row)).size + 20 || sheet.columns > MOST_COLUMNS;
    fill(
      content,
      sheet.question && questionCard(sheet.question, sheet.choices),
      tabs.length > 1 && element("p.buttons", tabs),
      element(
        "p.legend",
        used.map(([role, words]) => element("span", { className: `is-${role}` }, words)),
      ),
      grid(sheet),
      partial && element("p.note", text("Only a part of this large sheet is shown. All of it is read.")),
      tools,
      sheet.left_out.length > 0 && listing(text("Left out of the table"), sheet.left_out),
      sheet.layout.length > 0 && layoutCard(sheet),
    );
    picked = [];
    showPicked(sheet);
  }

  // Gives the sheet as it is read, or null if it cannot be opened.
  async function load(more = {}) {
    const turn = ++latest;
    let sheet = null;
    await action(async () => {
      sheet = await api("sheet", { ...request(), values: values(), ...more }).catch((error) => {
        if (!more.save_layout) fill(content);
        throw error;
      });
      if (turn === latest) draw(sheet);
    }, refusal)();
    return sheet;
  }

  return { node, load, forget, values, questionCard };
}
