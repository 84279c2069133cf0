import js from "@eslint/js";

// tsc knows the browser's names, and finds any that are not defined.
export default [js.configs.recommended, { rules: { "no-undef": "off", eqeqeq: "error", "no-var": "error", "prefer-const": "error" } }];
