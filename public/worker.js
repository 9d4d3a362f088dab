// Loads the WebAssembly module that this worker is named after, and hands it each message.

/**
 * @typedef {((options: { module_or_path: string }) => Promise<unknown>) & { answer(message: unknown): void }} Bindings
 */

importScripts(`${self.name}.js`);
/** @type {Bindings} */
// @ts-expect-error -- the script imported above declares it
const engine = wasm_bindgen;
const loaded = engine({ module_or_path: `${self.name}_bg.wasm` });

self.addEventListener("message", (/** @type {MessageEvent<unknown>} */ event) => {
  // A reported error reaches the page, which then replaces this worker.
  loaded.then(() => engine.answer(event.data)).catch(reportError);
});
