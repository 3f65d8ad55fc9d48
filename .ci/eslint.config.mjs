// The rules for scripts that are newer than the release. .ci/javascript installs what this imports.

import js from "@eslint/js";
import globals from "globals";

// Django's catalogue and the two libraries that pages load as plain scripts.
const provided = ["gettext", "ngettext", "pgettext", "interpolate", "Plotly", "htmx"];

export default [
  js.configs.recommended,
  {
    languageOptions: {
      globals: { ...globals.browser, ...Object.fromEntries(provided.map((name) => [name, "readonly"])) },
    },
    rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" },
  },
];
