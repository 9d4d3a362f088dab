import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

export default defineConfig(js.configs.recommended, typescript.configs.strict, {
  // tsc checks names, and knows which globals each kind of script has.
  rules: { "no-undef": "off" },
});
