// The address holds all inputs. Each change goes to the server, which answers with the new address and its form.
import { showForm } from "./form.js";
import { Pane } from "./panes.js";
import { connectPicker } from "./picker.js";
import { Gone, request, watchServer } from "./server.js";

// In ms: a pause in typing after which the text counts, without Enter.
const PAUSE = 700;
const answer = new Pane("answer");
const about = new Pane("about");
const notice = document.getElementById("notice");
const unsent = new Map();
const address = () => location.search.slice(1);
let queue = Promise.resolve();
let waiting = 0;
let timer;
let lastEdited = "";

function tell(text, style) {
  Object.assign(notice, { textContent: text ?? "", className: style, hidden: !text });
}

async function showAnswers(form, isAsked) {
  if (form.isOfTheMixture) about.compute(form.address);
  else about.say("");
  const report = isAsked ? null : form.report;
  if (form.waitsFor && !isAsked && !report) return answer.say(`Press “${form.waitsFor}”.`);
  // A new table changes the lists and the next free name.
  if ((await answer.compute(form.address, report)) && form.saves) change({ action: "look" }, { keepsAnswer: true });
}

// Changes are sent one by one, since each starts from the address that the last one left. Resolves to its success.
function change(fields, { path = "/change", keepsAnswer = false } = {}) {
  if (!keepsAnswer) answer.say("Working …");
  waiting += 1;
  queue = queue.then(async () => {
    let form;
    let isTaken = true;
    try {
      form = await request(path, { address: address(), ...fields });
      if (fields.action !== "look") tell(form.notice, "warning");
    } catch (error) {
      isTaken = false;
      if (!(error instanceof Gone)) tell(error.message, "error");
      form = await request("/change", { address: address(), action: "look" }).catch(() => null);
    }
    waiting -= 1;
    if (!form) {
      answer.say("");
      return false;
    }
    if (unsent.get(fields.name) === fields.typed) unsent.delete(fields.name);
    // Back undoes the typing in one box as a whole.
    const replaces = fields.action === "look" || (fields.isTyped && fields.name === lastEdited);
    if (form.address !== address()) history[replaces ? "replaceState" : "pushState"](null, "", `?${form.address}`);
    lastEdited = fields.isTyped ? fields.name : "";
    document.title = form.title;
    showForm(form.html, unsent);
    if (!keepsAnswer && !waiting && !unsent.size) showAnswers(form, fields.action === "ask");
    return isTaken;
  });
  return queue;
}

const sent = new Map();
function sendTyped() {
  clearTimeout(timer);
  for (const [name, typed] of unsent) {
    if (sent.get(name) === typed) continue;
    sent.set(name, typed);
    change({ action: "set", name, typed, isTyped: "1" }).then(() => sent.get(name) === typed && sent.delete(name));
  }
}

function upload(input) {
  const [file] = input.files;
  input.value = "";
  if (file?.size > Number(document.body.dataset.largestUpload)) tell(document.body.dataset.tooLarge, "error");
  else if (file) change({ file }, { path: `/upload/${input.dataset.upload}` });
}

document.addEventListener("input", ({ target }) => {
  if (target.type !== "text" || !target.name) return;
  unsent.set(target.name, target.value);
  answer.say("Working …");
  clearTimeout(timer);
  timer = setTimeout(sendTyped, PAUSE);
});
document.addEventListener("change", ({ target }) => {
  sendTyped();
  if (target.type === "file") upload(target);
  else if (target.type === "checkbox") change({ action: "set", name: target.name, typed: target.checked ? "on" : "" });
  else if (target.matches("select")) change({ action: "set", name: target.name, typed: target.value });
});
document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) if (!menu.contains(target)) menu.open = false;
  const { action, chooses, confirm: question, keepsAnswer } = target.dataset;
  if (chooses) document.getElementById(chooses).click();
  if (!action || (question && !confirm(question))) return;
  sendTyped();
  change({ action, name: target.value }, { keepsAnswer: keepsAnswer !== undefined });
});
document.addEventListener("keydown", ({ target, key }) => {
  if (key === "Enter" && target.type === "text" && target.name) {
    sendTyped();
    // A fit makes a table, so it starts only by its button.
    if (target.closest("#fields") && !["refine", "regress"].includes(new URLSearchParams(address()).get("view"))) {
      document.getElementById("ask")?.click();
    }
  }
  if (key === "Escape" && target.closest(".menu[open]")) {
    target.closest(".menu").open = false;
    document.getElementById("more-tables").focus();
  }
  const neighbour = { ArrowLeft: target.previousElementSibling, ArrowRight: target.nextElementSibling }[key];
  if (target.closest("#tabs")) neighbour?.focus();
});

function look() {
  clearTimeout(timer);
  unsent.clear();
  tell("", "");
  change({ action: "look" });
}

window.addEventListener("popstate", look);
connectPicker((name) => change({ action: "add_component", name }));
watchServer(() => (unsent.size ? sendTyped() : look()));
look();
