// A pane shows the answer to the present inputs, or that it is being computed. It never shows an older one.
import { Gone, request } from "./server.js";

const PNG_SCALE = 3;
const SMALLER_LETTERS = ["12px", "11px"];

function paragraph(text, style) {
  return Object.assign(document.createElement("p"), { textContent: text, className: style });
}

export class Pane {
  constructor(name) {
    this.name = name;
    this.element = document.getElementById(name);
    this.turn = 0;
    this.key = "";
    this.element.addEventListener("click", (event) => savePlot(event.target));
    this.element.addEventListener("input", (event) => lookUp(event.target));
  }

  say(text, style = "quiet") {
    this.turn += 1;
    this.replace(text ? [paragraph(text, style)] : []);
    this.element.removeAttribute("aria-busy");
  }

  replace(nodes) {
    for (const plot of this.element.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
    this.element.replaceChildren(...nodes);
  }

  // Resolves to whether the answer was shown. With the key of a fit's `report`, nothing is started.
  async compute(address, report = null) {
    this.say(this.name === "answer" ? "Working … " : "");
    const turn = this.turn;
    const bar = document.createElement("progress");
    this.element.firstChild?.append(bar);
    this.element.setAttribute("aria-busy", "true");
    try {
      let state = { isGone: !report };
      this.key = report ?? this.key;
      while (state.html === undefined) {
        if (state.isGone && report) throw new Error("The report of that fit is no longer kept.");
        if (state.isGone) this.key = (await request("/answers", { address, pane: this.name, instead_of: this.key })).key;
        if (turn !== this.turn) return false;
        state = await request(`/answers/${this.key}`);
        if (turn !== this.turn) return false;
        if (state.total) Object.assign(bar, { max: state.total, value: state.done });
      }
      this.show(state.html);
      return true;
    } catch (error) {
      if (turn === this.turn) this.say(error instanceof Gone ? "" : error.message, "error");
      return false;
    }
  }

  show(html) {
    this.element.innerHTML = html;
    this.element.removeAttribute("aria-busy");
    this.element.querySelectorAll(".scrolls").forEach(fitWidth);
    for (const plot of this.element.querySelectorAll(".plot")) {
      const { data, layout } = JSON.parse(plot.dataset.figure);
      const removed = ["toImage", "sendChartToCloud", "select2d", "lasso2d"];
      Plotly.newPlot(plot, data, layout, { displaylogo: false, responsive: true, modeBarButtonsToRemove: removed });
    }
  }
}

// A table with many columns or long names gets smaller letters before it gets a scroll bar.
function fitWidth(frame) {
  for (const size of SMALLER_LETTERS) {
    if (frame.scrollWidth > frame.clientWidth) frame.firstElementChild.style.fontSize = size;
  }
}

function savePlot(button) {
  const format = button.dataset.saves;
  if (!format) return;
  const plot = button.closest("figure").querySelector(".plot");
  const scale = format === "png" ? PNG_SCALE : 1;
  Plotly.downloadImage(plot, { format, scale, width: 900, height: 600, filename: plot.dataset.title });
}

// A name is looked up by its CAS number, so that NMP finds N-methylpyrrolidone. Any other text finds all rows with it.
async function lookUp(box) {
  if (box.type !== "search") return;
  const part = box.closest(".rows");
  const rows = [...part.querySelectorAll("tbody tr")];
  const typed = box.value.trim();
  const show = (matching) => {
    for (const row of rows) row.hidden = !matching.has(row);
    part.querySelector("output").textContent = typed ? `${matching.size} of ${rows.length} rows` : "";
  };
  show(new Set(rows.filter((row) => row.textContent.toLowerCase().includes(typed.toLowerCase()))));
  const found = typed && (await request(`/identity?${new URLSearchParams({ text: typed })}`).catch(() => null));
  const exact = rows.filter((row) => [...row.cells].some((cell) => cell.textContent === found?.cas));
  if (exact.length && box.value.trim() === typed) show(new Set(exact));
}
