// Prints the innermost scope of each character of a file, line by line, as VS Code's own engine finds it.
const fs = require("fs");
const path = require("path");

const [extension, file] = process.argv.slice(2);
const installed = (name) => path.join(extension, "node_modules", name);
const textmate = require(installed("vscode-textmate"));
const oniguruma = require(installed("vscode-oniguruma"));

const onigLib = oniguruma.loadWASM(fs.readFileSync(installed("vscode-oniguruma/release/onig.wasm"))).then(() => ({
  createOnigScanner: (patterns) => new oniguruma.OnigScanner(patterns),
  createOnigString: (text) => new oniguruma.OnigString(text),
}));
const manifest = require(path.join(extension, "package.json")).contributes.grammars[0];
const grammarFile = path.join(extension, manifest.path);
const loadGrammar = async () => textmate.parseRawGrammar(fs.readFileSync(grammarFile, "utf8"), grammarFile);

new textmate.Registry({ onigLib, loadGrammar }).loadGrammar(manifest.scopeName).then((grammar) => {
  let state = textmate.INITIAL;
  const lines = fs.readFileSync(file, "utf8").split("\n").map((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return [...line].map((_, at) => tokens.find((token) => at < token.endIndex).scopes.at(-1));
  });
  console.log(JSON.stringify(lines));
});
