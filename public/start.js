// Starts the app. The content security policy allows no inline script.

/** @type {() => Promise<void>} */
async function start() {
  if (document.querySelector("[data-unsupported]")) return;
  const bindings = "./app.js";
  /** @type {{ default: () => Promise<unknown> }} */
  const app = await import(bindings);
  await app.default();
}

start().catch((/** @type {unknown} */ error) => {
  const note = document.getElementById("loading");
  if (note) {
    note.textContent = `Steadycharge could not start. Reload, or try a current browser. (${String(error)})`;
  }
});
