// The files in the page's folder.

import { api, element } from "./common.js";

export let listing = [];
export const isKind = (name, suffixes) => !suffixes.length || suffixes.some((end) => name.toLowerCase().endsWith(end));

// A file in an upload's folder, or a form's, is called by that folder and its own name.
export const shortName = (name) => name.replace(/^(uploads|results)\//, "");

export async function refresh() {
  listing = (await api("files")).files;
  for (const chooser of document.querySelectorAll("select.file")) chooser.relist();
}

// Files that are sent together are kept together. Gives their names in the folder.
export async function upload(files) {
  if (!files.length) return [];
  const content = new FormData();
  for (const file of files) content.append("file", file);
  const { files: names } = await api("upload", content);
  await refresh();
  return names;
}

// An unseen input, for a label or a button to open. `chosen` gets the files.
export function picker(chosen, properties) {
  const input = element("input.unseen", { type: "file", ...properties });
  input.onchange = async (event) => {
    await chosen([...input.files], event);
    input.value = "";
  };
  return input;
}
