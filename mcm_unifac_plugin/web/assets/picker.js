// The box that adds a component. Enter takes what was typed, unless the arrow keys have moved to a suggestion.
import { request } from "./server.js";

export function connectPicker(add) {
  const box = document.getElementById("picker");
  const list = document.getElementById("suggestions");
  let active = -1;

  function offer(names) {
    const items = names.map((name, place) => {
      const item = Object.assign(document.createElement("li"), { textContent: name, id: `suggestion-${place}` });
      item.setAttribute("role", "option");
      return item;
    });
    list.replaceChildren(...items);
    list.hidden = !names.length;
    box.setAttribute("aria-expanded", String(!list.hidden));
    moveTo(-1);
  }

  function moveTo(place) {
    active = Math.max(-1, Math.min(place, list.children.length - 1));
    [...list.children].forEach((item, at) => item.setAttribute("aria-selected", String(at === active)));
    box.setAttribute("aria-activedescendant", list.children[active]?.id ?? "");
  }

  async function take(name) {
    box.value = "";
    offer([]);
    // A name that is refused comes back for correction, unless the next one is being typed.
    if (name.trim() && !(await add(name)) && !box.value) {
      box.value = name;
      box.select();
    }
  }

  box.addEventListener("input", async () => {
    const text = box.value;
    moveTo(-1);
    const names = await request(`/suggestions?${new URLSearchParams({ text })}`).catch(() => []);
    if (box.value === text && document.activeElement === box) offer(names);
  });
  box.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      moveTo(active + step);
    }
    if (event.key === "Enter") take(list.children[active]?.textContent ?? box.value);
    if (event.key === "Escape") offer([]);
  });
  box.addEventListener("blur", () => offer([]));
  list.addEventListener("mousedown", (event) => {
    event.preventDefault();
    if (event.target.matches("li")) take(event.target.textContent);
  });
}
