import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import tseslint from "typescript-eslint";

const PURE = "Engines take the time and a seeded generator as arguments, so that a round replays.";

export default defineConfig(
  globalIgnores([".build/", "dist/", "**/generated/"]),
  js.configs.recommended,
  tseslint.configs.strictTypeChecked,
  {
    languageOptions: {
      parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname },
    },
    rules: {
      // The compiler finds unknown names, in JavaScript too.
      "no-undef": "off",
      eqeqeq: "error",
      "@typescript-eslint/consistent-type-assertions": ["error", { assertionStyle: "never" }],
      "@typescript-eslint/restrict-template-expressions": [
        "error",
        { allowNumber: true, allowAny: false, allowBoolean: false, allowNullish: false },
      ],
    },
  },
  {
    files: ["src/engines/**"],
    rules: {
      // Hot loops index typed arrays within bounds that the compiler cannot see.
      "@typescript-eslint/no-non-null-assertion": "off",
      "no-restricted-properties": [
        "error",
        { object: "Date", property: "now", message: PURE },
        { object: "performance", property: "now", message: PURE },
        { object: "Math", property: "random", message: PURE },
      ],
      "no-restricted-syntax": [
        "error",
        { selector: "NewExpression[callee.name='Date'][arguments.length=0]", message: PURE },
        { selector: "CallExpression[callee.name='Date']", message: PURE },
      ],
    },
  },
  {
    files: ["test/**", "*.js", "*.ts", ".*.js"],
    extends: [tseslint.configs.disableTypeChecked],
  },
);
