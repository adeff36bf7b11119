// Puts the server's form into the page. Parts that did not change stay, so that no click or keystroke is lost.

const drawnFrom = new WeakMap();

function updateRegion(region, fresh) {
  const old = new Map([...region.children].map((child) => [child.dataset.key, child]));
  const wanted = [...fresh.children].map((child) => {
    const before = old.get(child.dataset.key);
    if (before && drawnFrom.get(before) === child.outerHTML) return before;
    drawnFrom.set(child, child.outerHTML);
    if (before?.id && before.open) child.open = true;
    return child;
  });
  for (const child of old.values()) if (!wanted.includes(child)) child.remove();
  wanted.forEach((child, place) => {
    if (region.children[place] !== child) region.insertBefore(child, region.children[place] ?? null);
  });
}

// `unsent` has the texts that were typed since the server drew this form, by their boxes' ids.
export function showForm(html, unsent) {
  const focused = document.activeElement;
  const selection = focused.type === "text" ? [focused.selectionStart, focused.selectionEnd] : null;
  const template = Object.assign(document.createElement("template"), { innerHTML: html });
  for (const fresh of template.content.querySelectorAll("[data-region]")) {
    updateRegion(document.getElementById(fresh.dataset.region), fresh);
  }
  for (const box of document.querySelectorAll("input[type=text][name]")) {
    const text = unsent.get(box.id) ?? box.defaultValue;
    // The server drops a blank at the end, which the next word needs.
    const isBeingTyped = box.id === focused.id && focused.value.trim() === text.trim();
    const shown = isBeingTyped ? focused.value : text;
    if (box.value !== shown) box.value = shown;
  }
  if (focused.isConnected) return;
  const successor = document.getElementById(focused.dataset.thenFocus ?? focused.id) ?? document.getElementById("picker");
  successor.focus();
  if (selection && successor.type === "text") successor.setSelectionRange(...selection);
}
