// Requests to the page's server, and the banner that says when it is gone.

export class Refusal extends Error {}
export class Gone extends Error {}

export async function request(path, fields) {
  let response;
  const body = new FormData();
  for (const [name, value] of Object.entries(fields ?? {})) body.append(name, value);
  try {
    response = await fetch(path, fields ? { method: "POST", body } : {});
  } catch {
    document.getElementById("gone").hidden = false;
    throw new Gone();
  }
  const isJson = response.headers.get("Content-Type")?.includes("json");
  if (response.ok) return response.json();
  throw new Refusal(isJson ? (await response.json()).error : `The server failed (${response.status}).`);
}

// Calls `resume` once a server that was gone answers again.
export function watchServer(resume) {
  const banner = document.getElementById("gone");
  setInterval(async () => {
    const isAlive = await request("/alive").then(() => true, () => false);
    if (isAlive && !banner.hidden) {
      banner.hidden = true;
      resume();
    }
  }, 3000);
}
