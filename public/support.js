// Tells a browser that is too old for the app so. It is a classic script in old syntax, so that any browser runs it.

(function () {
  /** The smallest WebAssembly module that has a SIMD type: one function type, from nothing to a v128. */
  const simd = [0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123];

  /** @type {() => boolean} */
  function isSupported() {
    if (typeof WebAssembly !== "object" || typeof CSS !== "object") return false;
    return WebAssembly.validate(new Uint8Array(simd)) && CSS.supports("selector(:has(a))") && CSS.supports("grid-template-rows", "subgrid");
  }

  const note = document.getElementById("loading");
  if (note && !isSupported()) {
    note.setAttribute("role", "alert");
    note.setAttribute("data-unsupported", "");
    note.textContent =
      "This browser is too old for Steadycharge, or has WebAssembly switched off. " +
      "It needs Chrome or Edge 117, Firefox 121, Safari 16.4, or a later one. Whatever you saved here is untouched.";
  }
})();
